#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/text.hpp"
#include "kinematics/s_curve.hpp"
#include "sim/protocol.hpp"

namespace kerf::sim {
namespace {

constexpr char soft_reset = 0x18;
constexpr std::size_t planner_blocks = 15;
constexpr char feed_to_100 = '\x90';
constexpr double boot_time = 0.7;
constexpr std::string_view axis_order = "XYZABC";
enum Status {
  ok = 0,
  expected_letter = 1,
  bad_number = 2,
  bad_statement = 3,
  no_homing = 5,
  locked = 9,
  too_long = 11,
  unsupported = 20,
  no_feed = 22
};

struct BlockWords {
  std::vector<double> g, m;
  std::map<char, double> values;
};

Status parse(std::string_view line, BlockWords& words) {
  std::string text;
  for (const char letter : line.substr(0, line.find_first_of("(;"))) {
    if (letter != ' ') text += static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  for (std::size_t at = 0; at < text.size();) {
    const char letter = text[at];
    if (letter < 'A' || letter > 'Z') return expected_letter;
    const std::size_t end = std::min(text.find_first_not_of("+-.0123456789", at + 1), text.size());
    const std::optional<double> value = parse_number(text.substr(at + 1, end - at - 1));
    if (!value) return bad_number;
    if (letter == 'G' || letter == 'M') {
      (letter == 'G' ? words.g : words.m).push_back(*value);
    } else {
      words.values[letter] = *value;
    }
    at = end;
  }
  return ok;
}

/// grbl 1.1 in laser mode, with the habits of its protocol.c, report.c and spindle_control.c. Bytes
/// beyond its receive buffer are lost.
class Grbl final : public Protocol {
 public:
  Grbl(Cell& cell, bool hal, bool arduino)
      : cell_(cell),
        axes_(cell.axes),
        hal_(hal),
        arduino_(arduino),
        zero_(Joints::Zero(axes_.position.size())),
        g92_(zero_) {
    axes_.pulsed = true;
    if (hal) settings_[22] = 5;
    for (std::size_t place = 0; place < (hal ? 6U : 3U); ++place)
      settings_[110 + place] = settings_[120 + place] = 1000;
    for (const JointLimits& joint : cell.limits()) {
      settings_[110 + axis_order.find(joint.name)] = 60 * joint.velocity;
      settings_[120 + axis_order.find(joint.name)] = joint.acceleration;
    }
  }

  std::string hear(std::string_view bytes) override {
    if (awake_at_) {
      if (cell_.now() < *awake_at_) return {};
      restart();
    }
    for (const char byte : bytes) {
      if (byte == soft_reset) {
        reset();
      } else if (!deaf_) {
        take(byte);
      }
    }
    while (take_line()) cell_.advance(cell_.now());
    if (door_ || (spindle_ != 3 && (axes_.held || !axes_.busy()))) axes_.gate = false;
    return std::exchange(said_, {});
  }

  void raise_alarm() override {
    stop();
    alarm_ = deaf_ = true;
    said_ += "ALARM:1\r\n[MSG:Reset to continue]\r\n";
  }
  void open_interlock() override {
    door_ = axes_.held = true;
    axes_.gate = false;
  }
  void suffer(Change change) override {
    if (change == Change::feed_override || change == Change::slow)
      axes_.feed_share = overridden_feed;
    if (change == Change::slow) dragging_ = true;
    if (change == Change::hold) axes_.held = true;
    if (change == Change::offset) g92_[0] += stray_offset;
    if (change == Change::unhome) restart();
    if (change == Change::setting) settings_[31] = 100;
    reports_ = 0;
  }
  void opened() override {
    if (!arduino_) return;
    stop();
    awake_at_ = cell_.now() + boot_time;
  }
  void repair() override {
    stop();
    alarm_ = deaf_ = door_ = dragging_ = axes_.held = false;
    if (settings_[22] != 0) zero_.setZero();
    axes_.feed_share = 1;
    settings_[31] = 0;
    g92_.setZero();
    reports_ = 0;
  }

 private:
  void take(char byte) {
    if (byte == '?') {
      said_ += report();
    } else if (byte == '!' || byte == '~') {
      if (!alarm_ && !door_) axes_.held = byte == '!';
    } else if (byte == feed_to_100) {
      axes_.feed_share = 1;
      reports_ = 0;
    } else if (static_cast<unsigned char>(byte) < 0x80 &&
               received_.size() < (hal_ ? 1024U : 128U)) {
      received_ += byte;
    }
  }

  void stop() {
    axes_.queue.clear();
    axes_.gate = false;
    received_.clear();
    spindle_ = 5;
  }

  void reset() {
    if (axes_.busy() && !axes_.held) {
      alarm_ = true;
      said_ += "ALARM:3\r\n";
    }
    stop();
    axes_.held = door_;
    axes_.feed_share = 1;
    inverse_time_ = deaf_ = false;
    g92_.setZero();
    reports_ = 0;
    said_ += fmt::format("\r\n{} ['$' for help]\r\n", hal_ ? "GrblHAL 1.1f" : "Grbl 1.1h");
    if (alarm_) said_ += "[MSG:'$H'|'$X' to unlock]\r\n";
  }

  /// It wakes at zero wherever the head is, and is locked only if it can home.
  void restart() {
    stop();
    awake_at_.reset();
    zero_ = axes_.position;
    alarm_ = settings_[22] != 0;
    reset();
  }

  std::string listed(const Joints& joints) const {
    std::vector<double> values(hal_ ? 6 : 3);
    for (int i = 0; i < joints.size(); ++i) {
      const std::size_t place = axis_order.find(cell_.limits()[i].name);
      if (place < values.size()) values[place] = joints[i];
    }
    return fmt::format("{:.3f}", fmt::join(values, ","));
  }

  /// The offset and the overrides come only now and then, and soon after a change.
  std::string report() {
    std::string_view state = axes_.busy() ? "Run" : "Idle";
    if (axes_.held) state = door_ ? "Door:1" : "Hold:0";
    if (alarm_) state = "Alarm";
    std::string extra;
    if (reports_ % 10 == 0) extra = "|WCO:" + listed(g92_);
    if (reports_++ % 10 == 1)
      extra = fmt::format("|Ov:{:.0f},100,100", dragging_ ? 100 : 100 * axes_.feed_share);
    return fmt::format("<{}|MPos:{}|FS:0,0{}>\r\n", state, listed(axes_.position - zero_), extra);
  }

  /// False if there is no line, or it must wait for the planner.
  bool take_line() {
    const std::size_t end = received_.find_first_of("\r\n");
    if (end == std::string::npos || axes_.queue.size() >= planner_blocks) return false;
    const std::string line = received_.substr(0, end);
    BlockWords words;
    Status status = line.size() >= (hal_ ? 256U : 80U) ? too_long : ok;
    if (status == ok && !line.starts_with('$')) status = parse(line, words);
    const bool waits = !words.m.empty() || std::ranges::count(words.g, 4) > 0;
    if (waits && axes_.busy()) return false;

    received_.erase(0, end + (hal_ && received_.substr(end, 2) == "\r\n" ? 2 : 1));
    if (status == ok) status = line.starts_with('$') ? system(line) : execute(words);
    said_ += status == ok ? "ok\r\n" : fmt::format("error:{}\r\n", static_cast<int>(status));
    return true;
  }

  Status system(std::string_view line) {
    const std::vector<std::string_view> sides = split(line.substr(1), '=');
    if (line == "$$") {
      for (const auto& [number, value] : settings_)
        said_ += fmt::format("${}={:g}\r\n", number, value);
    } else if (line == "$G") {
      said_ += "[GC:G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0]\r\n";
    } else if (line == "$H") {
      if (settings_[22] == 0) return no_homing;
      axes_.position = zero_.setZero();
      alarm_ = false;
    } else if (line == "$X") {
      alarm_ = false;
    } else {
      const auto setting = std::ranges::find_if(
          settings_, [&](const auto& entry) { return std::to_string(entry.first) == sides[0]; });
      const auto value = parse_number(sides.back());
      if (sides.size() != 2 || setting == settings_.end() || !value) return bad_statement;
      setting->second = *value;
    }
    return ok;
  }

  Status execute(BlockWords& words) {
    if (alarm_) return locked;
    for (const double code : words.g) {
      if (code == 0 || code == 1) {
        rapid_ = code == 0;
      } else if (code == 93 || code == 94) {
        inverse_time_ = code == 93;
      } else if (code == 4) {
        axes_.queue.push_back({.seconds = std::max(0.0, words.values['P'])});
      } else if (code != 17 && code != 21 && code != 54 && code != 90 && code != 92) {
        return unsupported;
      }
    }
    for (const double code : words.m) {
      if (code != 2 && code != 3 && code != 4 && code != 5) return unsupported;
      spindle_ = code == 2 ? 5 : code;
    }
    words.values.erase('P');
    if (const auto word = words.values.extract('S')) power_ = duty_for(word.mapped());
    if (inverse_time_) feed_ = 0;
    if (const auto word = words.values.extract('F')) feed_ = word.mapped();
    return words.values.empty() ? ok : move(words.values, std::ranges::count(words.g, 92) > 0);
  }

  double duty_for(double speed) {
    constexpr double least = 1.0 / 255;
    if (speed <= 0) return 0;
    if (speed <= settings_[31]) return least;
    return std::min(1.0, (speed - settings_[31]) / (settings_[30] - settings_[31]));
  }

  /// With `declares` it does not move, but calls the place where it is by these coordinates.
  Status move(const std::map<char, double>& targets, bool declares) {
    const Joints from = axes_.destination();
    Joints to = from;
    double least_seconds = 0;
    const std::vector<JointLimits>& limits = cell_.limits();
    for (const auto& [letter, value] : targets) {
      const auto joint = std::ranges::find(limits, std::string(1, letter), &JointLimits::name);
      if (joint == limits.end() || (joint->rotary && !hal_)) return unsupported;
      const auto k = joint - limits.begin();
      if (declares) g92_[k] = from[k] - zero_[k] - value;
      to[k] = value + g92_[k] + zero_[k];
      least_seconds = std::max(
          least_seconds, 60 * std::abs(to[k] - from[k]) / settings_[110 + axis_order.find(letter)]);
    }
    if (declares) {
      reports_ = 0;
      return ok;
    }
    if (!rapid_ && feed_ <= 0) return no_feed;
    const double seconds = rapid_ ? kinematics::move_time(limits, from, to)
                                  : 60 * (inverse_time_ ? 1 : (to - from).norm()) / feed_;
    axes_.queue.push_back(
        {to, std::max(seconds, least_seconds), !rapid_ && spindle_ != 5 && power_ > 0, power_});
    return ok;
  }

  Cell& cell_;
  Stage& axes_;
  bool hal_;
  bool arduino_;
  std::map<std::size_t, double> settings_{{13, 0}, {22, 1}, {30, 1000}, {31, 0}, {32, 1}};
  Joints zero_;  ///< where the axes really are when it reports zero
  Joints g92_;
  std::size_t reports_ = 0;  ///< since the last change
  std::optional<double> awake_at_;
  bool deaf_ = false;  ///< after a hard limit, to all but a reset
  std::string received_, said_;
  bool alarm_ = false;
  bool dragging_ = false;  ///< whether it is slow with no override to show for it
  bool door_ = false;
  bool rapid_ = true;
  bool inverse_time_ = false;
  double spindle_ = 5;  ///< the M code in force
  double power_ = 0;
  double feed_ = 0;
};

}  // namespace

std::unique_ptr<Protocol> grbl_protocol(Cell& cell, bool hal, bool arduino) {
  return std::make_unique<Grbl>(cell, hal, arduino);
}

}  // namespace kerf::sim
