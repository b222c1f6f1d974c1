#include "run/console.hpp"

#include <fcntl.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/command_line.hpp"
#include "base/files.hpp"
#include "base/overloaded.hpp"
#include "base/text.hpp"

namespace kerf::run {
namespace {

std::string subject_of(const Step& step) {
  const Overloaded subject{
      [](const Move& /*move*/) { return std::string("dark"); },
      [](const Trace& trace) { return fmt::format("the trace of '{}'", trace.path); },
      [](const Burst& burst) { return counted(burst.meetings.size(), "track"); },
      [](const Mark& mark) {
        if (mark.strokes.empty()) return std::string("dark");
        return fmt::format("{} from '{}' on", counted(mark.strokes.size(), "stroke"),
                           mark.strokes.front().path);
      }};
  return std::visit(subject, step);
}

}  // namespace

Decision ask_operator(const Plan& plan, const PlanPosition& place, std::optional<Decision> given) {
  if (given) return *given;
  const std::string doubt = fmt::format("{} ({}) is in doubt: it was begun, but not seen to finish",
                                        place.text(), subject_of(plan.steps[place.step]));
  // Standard input may hold the plan, so the terminal is opened by name.
  std::ifstream terminal;
  if (isatty(STDERR_FILENO) != 0) terminal.open("/dev/tty");
  for (std::string answer; terminal.is_open();) {
    fmt::print(stderr, "{}. Look at the part, then type redo or skip: ", doubt);
    if (!std::getline(terminal, answer)) break;
    for (const Decision decision : {Decision::redo, Decision::skip}) {
      if (lower_case(trim(answer)) == name_of(decision)) return decision;
    }
  }
  throw InputError("{}; look at the part, then add --in-doubt redo or --in-doubt skip", doubt);
}

EventStream::EventStream(const std::filesystem::path& path) : name_(path.string()) {
  if (path.empty()) return;
  file_ = devices::Descriptor(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
  if (!file_) throw InputError("cannot write {}: {}", name_, std::strerror(errno));
}

void EventStream::write(const RunEvent& event) {
  if (file_) write_all(file_.get(), to_json(event, {}, JsonOut::Layout::one_line), name_);
}

Plan plan_of_views(const std::vector<std::string>& views) {
  Plan plan;
  for (const std::string& view : views) {
    std::vector<double> joints;
    for (const std::string_view text : split(view, ',')) {
      const double value = parse_number(trim(text)).value_or(infinity);
      if (!std::isfinite(value) || joints.size() == Joints::MaxRowsAtCompileTime) {
        throw InputError("--view '{}' is not a list of joint positions such as 0,0,50,30,90", view);
      }
      joints.push_back(value);
    }
    plan.steps.emplace_back(Move{Eigen::Map<Joints>(joints.data(), std::ssize(joints))});
  }
  return plan;
}

void run_at_view(const std::string& command, std::size_t view, const Joints& joints) {
  const pid_t process = start_command(
      command, {.variables = {{"KERF_VIEW", std::to_string(view)},
                              {"KERF_JOINTS", fmt::format("{:.6f}", fmt::join(joints, ","))}},
                .output = STDERR_FILENO});
  if (const int status = exit_status(process, true).value(); status != 0) {
    throw DeviceFault("the command for view {} failed with status {}", view, status);
  }
}

}  // namespace kerf::run
