#include "devices/a3200_queue.hpp"

#include <algorithm>

#include "base/text.hpp"

namespace kerf::devices {
namespace {

enum TaskState { task_running = 4, task_held = 5, task_paused = 6, queue_mode = 9 };
constexpr unsigned homed_bit = 0;
constexpr unsigned move_done_bit = 22;
constexpr std::size_t items_per_task = 4;
constexpr std::size_t items_per_axis = 4;
constexpr double queue_poll_period = 0.0005;
constexpr double hurried_reply_time = 0.01;

std::string as_lines(const std::vector<std::string>& commands) {
  return fmt::format("{}\n", fmt::join(commands, "\n"));
}

}  // namespace

A3200Queue::A3200Queue(Connection connection, Setup setup)
    : channel_(std::move(connection)),
      setup_(std::move(setup)),
      status_query_(fmt::format(
          "~STATUS ({0}, TaskState) ({0}, QueueLineCount) ({0}, TaskErrorCode) ({0}, MFO)",
          setup_.task)),
      position_(Joints::Zero(std::ssize(setup_.axes))) {
  for (const std::string& axis : setup_.axes) {
    status_query_ += fmt::format(
        " ({0}, AxisFault) ({0}, AxisStatus) ({0}, ProgramPositionFeedback) ({0}, "
        "PositionFeedback)",
        axis);
  }
}

std::string A3200Queue::data_of(const std::string& command) {
  const std::string reply = channel_.reply_to(command);
  if (reply[0] == '%') return reply.substr(1);
  if (reply != "!" && reply[0] != '#') channel_.fail_garbled(reply, command);
  refused_ = true;  // the reason is asked for once the beam is off
  channel_.fail("'{}' {}", printable(command), reply == "!" ? "is invalid" : "caused a fault");
}

std::string A3200Queue::exchange(const std::vector<std::string>& commands) {
  std::string data;
  for (auto next = commands.begin(); next != commands.end();) {
    const auto count = std::min<std::ptrdiff_t>(setup_.batch, commands.end() - next);
    channel_.send(as_lines({next, next + count}));
    for (const auto end = next + count; next != end; ++next) data = data_of(*next);
  }
  return data;
}

std::string A3200Queue::aside(const std::string& command) {
  exchange({fmt::format("~TASK {}", setup_.task + 1)});
  std::string data = exchange({command});
  exchange({fmt::format("~TASK {}", setup_.task)});
  return data;
}

A3200Queue::Status A3200Queue::read_status() {
  const double asked = seconds_now();
  const std::string data = exchange({status_query_});
  measured_ = {asked, seconds_now()};
  std::vector<double> items;
  for (const std::string_view word : words(data)) {
    const std::optional<double> number = device_number(word);
    if (!number || std::abs(*number) > 0x1p32) channel_.fail_garbled(data, "~STATUS");
    items.push_back(*number);
  }
  if (items.size() != items_per_task + items_per_axis * setup_.axes.size() || items[1] < 0) {
    channel_.fail_garbled(data, "~STATUS");
  }

  Status status{static_cast<int>(std::clamp(items[0], -1.0, 99.0)),
                static_cast<std::size_t>(items[1])};
  status.feed_override = items[3];
  if (items[2] != 0) status.fault = fmt::format("task {} has error {}", setup_.task, items[2]);
  for (int i = 0; i < position_.size(); ++i) {
    const auto axis = std::span(items).subspan(items_per_task + items_per_axis * i);
    const auto bits = [](double word) { return static_cast<std::uint32_t>(std::llround(word)); };
    if (axis[0] != 0) {
      status.fault = fmt::format("axis {} has fault {:#x}", setup_.axes[i], bits(axis[0]));
    }
    status.moving |= ((bits(axis[1]) >> move_done_bit) & 1U) == 0;
    if (((bits(axis[1]) >> homed_bit) & 1U) == 0) status.unhomed = setup_.axes[i];
    position_[i] = axis[2];
    if (const double offset = axis[3] - axis[2]; std::abs(offset) > setup_.in_position)
      status.offset = fmt::format("{:.3f} is active in axis {}", offset, setup_.axes[i]);
  }
  return status;
}

void A3200Queue::poll() {
  status_ = read_status();
  if (!status_.fault.empty()) {
    channel_.fail("{}; clear it at the controller, or with --home", status_.fault);
  }
  if (needs_home_ && !status_.unhomed.empty())
    channel_.fail("axis {} is not homed; home it at the controller, or give --home",
                  status_.unhomed);
  if (needs_home_ && !status_.offset.empty()) {
    channel_.fail("an offset of {}; a plan is in machine coordinates, so clear it", status_.offset);
  }
  // Aerotech's header does not say whether this is in per cent or a factor.
  if (firing_ && status_.feed_override != 100 && status_.feed_override != 1) {
    channel_.fail("the feed override of task {} is {:g} %, not 100 %, which changes the dose",
                  setup_.task, status_.feed_override);
  }
  if (status_.state == task_held || status_.state == task_paused) {
    channel_.fail("task {} was paused at the controller", setup_.task);
  }
  if (status_.state != queue_mode && status_.state != task_running) {
    channel_.fail("task {} has left queue mode (state {})", setup_.task, status_.state);
  }
}

void A3200Queue::start(const Demands& demands) {
  const bool home = demands.home;
  firing_ = demands.fire;
  confirm_halt();
  const std::string axes = fmt::format("{}", fmt::join(setup_.axes, " "));
  needs_home_ = !home;
  if (home) aside("ACKNOWLEDGEALL");
  exchange({fmt::format("~TASK {}", setup_.task), fmt::format("~INITQUEUE {}", setup_.task)});
  poll();
  load([&](std::deque<std::string>& lines) {
    lines = {"METRIC", "SECONDS", "ABSOLUTE", "WAIT MODE AUTO"};
    if (home) lines.insert(lines.end(), {"ENABLE " + axes, "HOME " + axes});
    return false;
  });
  if (!work(homing_time)) channel_.fail("it is not ready after {:g} s", homing_time);
  needs_home_ = true;
  poll();
}

void A3200Queue::load(Feed feed) {
  feed_ = std::move(feed);
  unsent_.clear();
  sent_ = trigger_line_ = 0;
}

/// Whether it sent anything.
bool A3200Queue::top_up() {
  const std::size_t room = setup_.buffer - std::min(setup_.buffer, status_.queued);
  while (feed_ && unsent_.size() < room) {
    if (!feed_(unsent_)) feed_ = nullptr;
  }
  std::vector<std::string> lines;
  if (status_.queued == 0 && gate_left_open_) ++underruns_;
  for (; lines.size() < room && !unsent_.empty(); unsent_.pop_front()) {
    const std::string& line = lines.emplace_back(std::move(unsent_.front()));
    ++sent_;
    if (line == setup_.gate_on || line == setup_.gate_off) gate_left_open_ = line == setup_.gate_on;
    if (line == setup_.await_trigger) trigger_line_ = sent_;
  }
  exchange(lines);
  return !lines.empty();
}

bool A3200Queue::work(double seconds) {
  for (const double deadline = seconds_now() + seconds;;) {
    if (!top_up()) channel_.pause(queue_poll_period);
    poll();
    if (!feed_ && unsent_.empty() && status_.queued == 0 && !status_.moving) return true;
    if (seconds_now() >= deadline) return false;
  }
}

std::vector<std::string> A3200Queue::stop_commands() const {
  // The queue stops first, so that it cannot open the gate again.
  std::vector commands{fmt::format("~STOPTASK {}", setup_.task),
                       fmt::format("~TASK {}", setup_.task + 1)};
  if (!setup_.gate_off.empty()) commands.push_back(setup_.gate_off);
  for (const std::string& axis : setup_.axes) commands.push_back("ABORT " + axis);
  return commands;
}

void A3200Queue::halt() {
  const std::vector<std::string> commands = stop_commands();
  for (auto next = commands.begin(); next != commands.end();) {
    // A controller that takes few lines at a time has a moment for each, but holds up no other.
    if (next != commands.begin()) channel_.line_within(hurried_reply_time);
    const auto count = std::min<std::ptrdiff_t>(setup_.batch, commands.end() - next);
    channel_.send(as_lines({next, next + count}));
    next += count;
  }
}

void A3200Queue::confirm_halt() {
  load(nullptr);
  gate_left_open_ = false;
  channel_.drain();
  if (std::exchange(refused_, false)) last_error_ = printable(exchange({"~LASTERROR"}));
  exchange(stop_commands());
  for (const double deadline = seconds_now() + braking_time; read_status().moving;) {
    if (seconds_now() > deadline) channel_.fail("the axes still move after ABORT");
    channel_.pause(queue_poll_period);
  }
}

std::string A3200Queue::coordinates(const Joints& position) const {
  std::vector<std::string> words;
  for (int i = 0; i < position.size(); ++i) {
    const std::string& axis = setup_.axes[i];  // a name such as X1 would run into its value
    words.push_back(fmt::format("{}{}{:.6f}", axis, axis.size() > 1 ? " " : "", position[i]));
  }
  return fmt::format("{}", fmt::join(words, " "));
}

bool A3200Queue::awaiting_trigger() const {
  return executed() < trigger_line_;
}

std::vector<std::string> A3200Queue::warnings() const {
  std::vector<std::string> warnings;
  if (!last_error_.empty()) warnings.push_back(fmt::format("{}: {}", channel_.name(), last_error_));
  if (underruns_ > 0) {
    warnings.push_back(fmt::format(
        "{}: its queue ran dry {} with the gate open, which burns deeper there; raise its buffer",
        channel_.name(), counted(underruns_, "time")));
  }
  return warnings;
}

}  // namespace kerf::devices
