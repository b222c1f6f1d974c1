#include "devices/live_scanner.hpp"

#include "base/error.hpp"
#include "devices/folder_watch.hpp"
#include "devices/gocator.hpp"
#include "devices/user_command.hpp"

namespace kerf::devices {
namespace {

void take_from_folder(const LiveSource& source, const LiveHooks& hooks, std::span<Cloud> views) {
  FolderWatch folder(source.folder, source.settle, source.existing);
  for (std::size_t i = 0; i < views.size(); ++i) {
    hooks.say(fmt::format("waiting for view {} of {} in {}", i + 1, views.size(), source.folder));
    folder.next(source.timeout,
                [&](const Source& file) { views[i] = hooks.read_scan(file.bytes); });
  }
}

void take_from_gocator(const LiveSource& source, std::span<Cloud> views) {
  const Endpoint control = parse_endpoint(source.gocator, gocator::control_port);
  const int data =
      source.data_port.value_or(control.port + gocator::data_port - gocator::control_port);
  gocator::Sensor sensor =
      in_context(source.gocator, [&] { return gocator::Sensor(control, data, source.timeout); });
  for (Cloud& view : views) {
    if (!source.await_trigger) sensor.trigger();
    view = sensor.next_scan();
  }
}

void take_from_command(const LiveSource& source, std::span<const Joints> positions,
                       const LiveHooks& hooks, std::span<Cloud> views) {
  for (std::size_t i = 0; i < views.size(); ++i) {
    const Joints joints = positions.empty() ? Joints() : positions[i];
    const std::string bytes =
        run_user_command(source.command,
                         {{"KERF_VIEW", std::to_string(i + 1)},
                          {"KERF_JOINTS", fmt::format("{}", fmt::join(joints, ","))}},
                         source.timeout);
    views[i] = in_context("the output of --command", [&] { return hooks.read_scan(bytes); });
  }
}

}  // namespace

std::vector<Cloud> take_views(const LiveSource& source, std::size_t count,
                              std::span<const Joints> positions, const LiveHooks& hooks) {
  std::vector<Cloud> views(count);
  if (!source.folder.empty()) {
    take_from_folder(source, hooks, views);
  } else if (!source.command.empty()) {
    take_from_command(source, positions, hooks, views);
  } else if (positions.size() > 1 && !source.await_trigger) {
    throw InputError(
        "nothing would move the machine between the views; use --await-trigger, or take one view "
        "at each position");
  } else {
    take_from_gocator(source, views);
  }
  return views;
}

}  // namespace kerf::devices
