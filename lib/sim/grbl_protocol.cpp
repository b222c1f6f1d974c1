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
constexpr double full_scale = 1000;
constexpr std::string_view axis_order = "XYZABC";
enum Status {
  ok = 0,
  expected_letter = 1,
  bad_number = 2,
  bad_statement = 3,
  locked = 9,
  too_long = 11,
  unsupported = 20,
  no_feed = 22
};

struct Words {
  std::vector<double> g, m;
  std::map<char, double> values;
};

Status parse(std::string_view line, Words& words) {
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

/// grbl 1.1 in laser mode. Bytes beyond its receive buffer are lost, as on the real one.
class Grbl final : public Protocol {
 public:
  Grbl(Cell& cell, bool hal) : cell_(cell), axes_(cell.axes), hal_(hal) {}

  std::string hear(std::string_view bytes) override {
    for (const char byte : bytes) {
      if (byte == '?') {
        said_ += report();
      } else if (byte == soft_reset) {
        reset();
      } else if (byte == '!' || byte == '~') {
        if (!alarm_ && !door_) axes_.held = byte == '!';
      } else if (received_.size() < (hal_ ? 1024U : 128U)) {
        received_ += byte;
      }
    }
    while (take_line()) cell_.advance(cell_.now());
    if (door_ || (spindle_ != 3 && (axes_.held || !axes_.busy()))) axes_.gate = false;
    return std::exchange(said_, {});
  }

  void raise_alarm() override {
    stop();
    alarm_ = true;
    said_ += "ALARM:1\r\n[MSG:Reset to continue]\r\n";
  }
  void open_interlock() override {
    door_ = axes_.held = true;
    axes_.gate = false;
  }
  void repair() override {
    stop();
    alarm_ = door_ = axes_.held = false;
  }

 private:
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
    inverse_time_ = false;
    said_ += fmt::format("\r\n{} ['$' for help]\r\n", hal_ ? "GrblHAL 1.1f" : "Grbl 1.1h");
    if (alarm_) said_ += "[MSG:'$H'|'$X' to unlock]\r\n";
  }

  std::string report() const {
    std::string_view state = axes_.busy() ? "Run" : "Idle";
    if (axes_.held) state = door_ ? "Door:1" : "Hold:0";
    if (alarm_) state = "Alarm";
    std::vector<double> position(hal_ ? 6 : 3);
    for (int i = 0; i < axes_.position.size(); ++i) {
      const std::size_t place = axis_order.find(cell_.limits()[i].name);
      if (place < position.size()) position[place] = axes_.position[i];
    }
    return fmt::format("<{}|MPos:{:.3f}|FS:0,0>\r\n", state, fmt::join(position, ","));
  }

  /// False if there is no line, or it must wait for the planner.
  bool take_line() {
    const std::size_t end = received_.find_first_of("\r\n");
    if (end == std::string::npos || axes_.queue.size() >= planner_blocks) return false;
    const std::string line = received_.substr(0, end);
    Words words;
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
    if (line == "$$") {
      said_ += "$13=0\r\n$30=1000\r\n$32=1\r\n";
      return ok;
    }
    if (line != "$H" && line != "$X") return bad_statement;
    if (line == "$H") axes_.position.setZero();
    alarm_ = false;
    return ok;
  }

  Status execute(Words& words) {
    if (alarm_) return locked;
    for (const double code : words.g) {
      if (code == 0 || code == 1) {
        rapid_ = code == 0;
      } else if (code == 93 || code == 94) {
        inverse_time_ = code == 93;
      } else if (code == 4) {
        axes_.queue.push_back({.seconds = std::max(0.0, words.values['P'])});
      } else if (code != 17 && code != 21 && code != 90) {
        return unsupported;
      }
    }
    for (const double code : words.m) {
      if (code != 2 && code != 3 && code != 4 && code != 5) return unsupported;
      spindle_ = code == 2 ? 5 : code;
    }
    words.values.erase('P');
    if (const auto word = words.values.extract('S')) power_ = word.mapped() / full_scale;
    if (inverse_time_) feed_ = 0;
    if (const auto word = words.values.extract('F')) feed_ = word.mapped();
    return words.values.empty() ? ok : move(words.values);
  }

  Status move(const std::map<char, double>& targets) {
    const Joints from = axes_.destination();
    Joints to = from;
    const std::vector<JointLimits>& limits = cell_.limits();
    for (const auto& [letter, value] : targets) {
      const auto joint = std::ranges::find(limits, std::string(1, letter), &JointLimits::name);
      if (joint == limits.end() || (joint->rotary && !hal_)) return unsupported;
      to[joint - limits.begin()] = value;
    }
    if (!rapid_ && feed_ <= 0) return no_feed;
    const double seconds = rapid_ ? kinematics::move_time(limits, from, to)
                                  : 60 * (inverse_time_ ? 1 : (to - from).norm()) / feed_;
    axes_.queue.push_back({to, seconds, !rapid_ && spindle_ != 5 && power_ > 0, power_});
    return ok;
  }

  Cell& cell_;
  Stage& axes_;
  bool hal_;
  std::string received_, said_;
  bool alarm_ = false;
  bool door_ = false;
  bool rapid_ = true;
  bool inverse_time_ = false;
  double spindle_ = 5;  ///< the M code in force
  double power_ = 0;
  double feed_ = 0;
};

}  // namespace

std::unique_ptr<Protocol> grbl_protocol(Cell& cell, bool hal) {
  return std::make_unique<Grbl>(cell, hal);
}

}  // namespace kerf::sim
