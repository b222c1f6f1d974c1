#include <algorithm>
#include <deque>

#include "base/text.hpp"
#include "devices/grbl_state.hpp"
#include "devices/nc_axes.hpp"

namespace kerf::devices {
namespace {

constexpr std::string_view soft_reset = "\x18";
constexpr std::string_view feed_hold = "!";
constexpr std::string_view overrides_to_100 = "\x90\x99";  // feed and spindle
constexpr int grbl_buffer = 127;
constexpr int grblhal_buffer = 1023;
constexpr double status_period = 0.02;
constexpr double boot_time = 3;         // opening the port restarts an Arduino
constexpr int reports_per_offset = 30;  // it gives its work offset at least this often
constexpr double same_offset = 0.002;   // mm; reports have three decimals

class Grbl final : public NcAxes {
 public:
  Grbl(Connection connection, const Machine& used)
      : NcAxes(used, Dialect::grbl),
        channel_(std::move(connection)),
        buffer_(used.devices.motion.buffer.value_or(
            used.devices.motion.driver == "grbl" ? grbl_buffer : grblhal_buffer)),
        offset_(joints) {
    for (const JointLimits& joint : joint_limits(used.mechanics)) letters_ += joint.name;
  }

  void start(const Demands& demands) override {
    confirm_halt();
    order("$$", boot_time);
    in_context(channel_.name(), [&] { settings_.check(demands, machine); });
    if (demands.home && !settings_.can_home())
      channel_.fail("it cannot home, as $22=0; set its position by hand, and leave out --home");
    if (demands.home) order("$H", homing_time);
    if (demands.lit_traces) channel_.send(overrides_to_100);
    read_offset();
    if (state_ != "Idle") {
      channel_.fail("its state is {}, so its position may be lost; home it, or give --home",
                    state_);
    }
    homed_ = demands.home;
    overrides_.clear();
    in_place_ = false;
    watching_ = true;
  }

  void check() override {
    while (hear(0)) {
    }
    if (seconds_now() - read_between.to >= status_period) read_status();
  }

  /// Only a reset turns the beam off at once, but one in motion loses the position.
  void halt() override {
    if (activity_ == Activity::none) return;
    channel_.send(activity_ == Activity::lit ? soft_reset : feed_hold);
  }
  void assume_lit() override { activity_ = Activity::lit; }

  /// A reset also erases G92 and selects G54, so there is none if it stands idle.
  void confirm_halt() override {
    watching_ = in_place_ = false;
    unsent_.clear();
    unanswered_.clear();
    in_flight_ = 0;
    channel_.drain();
    const bool answers = activity_ != Activity::lit && come_to_rest();
    if (answers && activity_ == Activity::none && !std::exchange(offset_known_, true)) {
      read_offset();
      if (state_ == "Idle" || state_ == "Alarm") order("$G", channel_.timeout());
    }
    if (answers && activity_ == Activity::none && state_ == "Idle") {
      order("M5", channel_.timeout());
    } else {
      reset();
    }
    activity_ = Activity::none;
    in_place_ = state_ == "Idle" && !restarted_;
  }

  bool is_referenced() const override {
    return homed_ || settings_.homes(machine.devices.motion.driver == "grblhal");
  }
  bool stopped_in_place() const override { return in_place_; }
  std::optional<Joints> work_offset() const override { return offset_; }

  /// Its PWM output gates a laser whose own setting is the trace's highest power.
  void trace(const Trace& trace, bool lit) override {
    if (!lit || machine.devices.laser.simulated()) {
      NcAxes::trace(trace, lit);
      return;
    }
    Trace scaled = trace;
    scaled.samples.back().power = 0;
    const double highest = std::ranges::max(scaled.samples, {}, &TraceSample::power).power;
    for (TraceSample& sample : scaled.samples) sample.power *= *machine.laser.max_power / highest;
    NcAxes::trace(scaled, lit);
  }

  void reconnect() override {
    restarted_ = true;
    booted_ = false;
    channel_.reopen();
  }

  bool work(double seconds) override {
    for (const double deadline = seconds_now() + seconds;;) {
      activity_ = lit_ ? Activity::lit : Activity::dark;
      feed();
      // "ok" only means queued, but the one for the dwell at the end waits for motion to end.
      if (unsent_.empty() && unanswered_.empty()) {
        read_status();
        if (state_ == "Idle") break;
      }
      if (seconds_now() >= deadline) return false;
      hear(deadline - seconds_now());
      check();
    }
    activity_ = Activity::none;
    return true;
  }

 private:
  enum class Activity { none, dark, lit };

  void load(Program program) override {
    unsent_.clear();
    for (std::string& line : program.lines) {
      if (line.size() >= buffer_) channel_.fail("the line '{}' does not fit its buffer", line);
      // grbl would act on a ! or ~ even in a comment.
      if (!line.empty() && line[0] != '(') unsent_.push_back(std::move(line));
    }
    unsent_.emplace_back("G4 P0");
    lit_ = program.lit;
  }

  void feed() {
    std::string bytes;
    for (; !unsent_.empty() && in_flight_ + unsent_.front().size() + 1 <= buffer_;
         unsent_.pop_front()) {
      bytes += unsent_.front() + '\n';  // CR LF would earn two replies
      in_flight_ += unsent_.front().size() + 1;
      unanswered_.push_back(std::move(unsent_.front()));
    }
    channel_.send(bytes);
  }

  void order(const std::string& line, double patience) {
    unsent_ = {line};
    feed();
    while (!unanswered_.empty()) {
      if (!hear(patience)) channel_.fail("no reply to '{}' within {:g} s", line, patience);
    }
  }

  /// False if it does not answer, as after a limit switch has tripped.
  bool come_to_rest() {
    for (const double deadline = seconds_now() + braking_time;; channel_.pause(status_period)) {
      if (!await_boot() && !status_within(channel_.timeout())) return false;
      booted_ = true;
      const bool braking = state_ == "Hold:1" || (state_ == "Run" && activity_ == Activity::dark);
      if (!braking || seconds_now() > deadline) return true;
    }
  }

  bool await_boot() {
    for (const double deadline = seconds_now() + boot_time; !booted_ && seconds_now() < deadline;) {
      if (status_within(boot_time / 10)) return true;
    }
    return false;
  }

  void reset() {
    const Joints offset = offset_;
    channel_.send(soft_reset);
    const double patience = channel_.timeout() + (std::exchange(booted_, true) ? 0 : boot_time);
    for (const double deadline = seconds_now() + patience;;) {
      const auto line = channel_.line_within(deadline - seconds_now());
      if (line && line->starts_with("Grbl")) break;
      if (seconds_now() > deadline) channel_.fail_silent("reset");
    }
    channel_.drain();
    read_offset();
    if (std::exchange(offset_known_, true) && !has_offset(offset)) restore(offset);
  }

  bool has_offset(const Joints& offset) const {
    return (offset_ - offset).lpNorm<Eigen::Infinity>() <= same_offset;
  }

  void restore(const Joints& offset) {
    if (state_ != "Idle" || restarted_) {
      warn(fmt::format(
          "{}: stopping it erased its work offset of {:.3f}; home it and set that again",
          channel_.name(), fmt::join(offset, " ")));
      return;
    }
    order("G21 " + coordinate_system_, channel_.timeout());
    read_offset();
    if (has_offset(offset)) return;
    std::string line = "G92";
    for (int i = 0; i < joints.size(); ++i)
      line += fmt::format(" {}{:.3f}", letters_[i], joints[i] + offset_[i] - offset[i]);
    order(line, channel_.timeout());
    read_offset();
  }

  void read_offset() {
    offset_heard_ = false;
    for (int i = 0; i <= reports_per_offset && !offset_heard_; ++i) read_status();
  }

  bool status_within(double seconds) {
    asked_ = seconds_now();
    channel_.send("?");
    for (const double before = read_between.to; read_between.to == before; feed_if_running()) {
      if (!hear(asked_ + seconds - seconds_now())) return false;
    }
    return true;
  }

  void read_status() {
    if (!status_within(channel_.patience())) channel_.fail_silent("?");
  }

  void feed_if_running() {
    if (!unanswered_.empty()) feed();
  }

  /// Takes in one line, if one comes in time.
  bool hear(double seconds) {
    const std::optional<std::string> line = channel_.line_within(seconds);
    if (!line) return false;
    if (line->starts_with('<') && line->ends_with('>')) {
      take_status(std::string_view(*line).substr(1, line->size() - 2));
    } else if (line->starts_with('$')) {
      settings_.read(*line);
    } else if (line->starts_with("[GC:")) {
      for (const std::string_view word : words(*line)) {
        if (word.starts_with("G5") && word.size() > 2) coordinate_system_ = printable(word);
      }
    } else if (*line == "ok" && !unanswered_.empty()) {
      in_flight_ -= unanswered_.front().size() + 1;
      unanswered_.pop_front();
    } else if (line->starts_with("error:") && !unanswered_.empty()) {
      channel_.fail("it answered {} to '{}'", printable(*line), unanswered_.front());
    } else if (line->starts_with("ALARM:") && (watching_ || !unanswered_.empty())) {
      activity_ = Activity::lit;  // only a reset is heard now
      channel_.fail("it raised {}", grbl_alarm(*line));
    } else if (watching_ && !line->starts_with('[')) {
      restarted_ = true;  // noise may be a spoilt banner
      if (line->starts_with("Grbl")) channel_.fail("it was reset, or lost power");
      channel_.fail_garbled(*line, unanswered_.empty() ? "?" : unanswered_.front());
    }
    return true;
  }

  void take_status(std::string_view report) {
    const std::vector<std::string_view> fields = split(report, '|');
    state_ = printable(fields.front());
    for (const std::string_view field : fields) {
      if (field.starts_with("WCO:")) take_offset(coordinates(field.substr(4)));
      if (field.starts_with("Ov:")) overrides_ = field.substr(3);
    }
    // Programs are in work coordinates, so those are the joints.
    if (fields.size() < 2 || fields[1].size() < 5) channel_.fail_garbled(report, "?");
    joints = coordinates(fields[1].substr(5));
    if (fields[1].starts_with("MPos:")) joints -= offset_;
    read_between = {asked_, seconds_now()};
    const bool overridden =
        !overrides_.empty() && !(overrides_.starts_with("100,") && overrides_.ends_with(",100"));
    if (watching_ && activity_ == Activity::lit && overridden) {
      channel_.fail("its feed, rapid and power overrides are {} %, which changes the dose",
                    printable(overrides_));
    }
    if (watching_ && state_ != "Idle" && state_ != "Run") {
      channel_.fail("its state is {}{}", state_,
                    state_.starts_with("Door") ? ": a door is open" : "");
    }
  }

  void take_offset(const Joints& offset) {
    const bool changed = !has_offset(offset);
    offset_ = offset;
    offset_heard_ = true;
    if (watching_ && changed)
      channel_.fail("its work offset changed to {:.3f} during the run", fmt::join(offset, " "));
  }

  Joints coordinates(std::string_view list) const {
    const std::vector<std::string_view> fields = split(list, ',');
    Joints values(joints.size());
    for (std::size_t i = 0; i < letters_.size(); ++i) {
      const std::size_t place = grbl_place(letters_[i], letters_, fields.size());
      if (place >= fields.size()) {
        channel_.fail("it has no axis {}; give the machine's kinematics.type", letters_[i]);
      }
      const std::optional<double> number = device_number(fields[place]);
      if (!number) channel_.fail_garbled(list, "?");
      values[static_cast<int>(i)] = *number;
    }
    return values;
  }

  Channel channel_;
  std::size_t buffer_;
  std::string letters_;
  Joints offset_;
  bool offset_heard_ = false;  ///< since it was last asked for
  bool offset_known_ = false;
  std::string coordinate_system_ = "G54";
  GrblSettings settings_;
  std::string state_, overrides_;
  double asked_ = 0;

  std::deque<std::string> unsent_, unanswered_;
  std::size_t in_flight_ = 0;  ///< the bytes of the unanswered lines
  bool lit_ = false;
  Activity activity_ = Activity::none;
  bool homed_ = false;
  bool in_place_ = false;
  bool restarted_ = false;  ///< whether it may have, during the run, and so have lost its zero
  bool watching_ = false;   ///< whether any state but idle or running is a fault
  bool booted_ = false;
};

}  // namespace

std::unique_ptr<AxesDriver> grbl_axes(Connection connection, const Machine& machine) {
  return std::make_unique<Grbl>(std::move(connection), machine);
}

}  // namespace kerf::devices
