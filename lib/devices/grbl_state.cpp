#include "devices/grbl_state.hpp"

#include "base/text.hpp"
#include "devices/channel.hpp"

namespace kerf::devices {
namespace {

constexpr double usual_full_scale = 1000;
constexpr double rounding = 1.01;  // of a speed or acceleration from a plan's samples
enum Setting {
  report_inches = 13,
  homing = 22,
  max_spindle_speed = 30,
  min_spindle_speed = 31,
  laser_mode = 32,
  first_max_rate = 110,
  first_acceleration = 120
};

}  // namespace

void GrblSettings::read(std::string_view line) {
  const std::vector<std::string_view> sides = split(line.substr(1), '=');
  if (const auto number = device_number(sides.front()))
    values_[*number] = device_number(sides.back().substr(0, sides.back().find('('))).value_or(0);
}

double GrblSettings::value(double number, double otherwise) const {
  return values_.contains(number) ? values_.at(number) : otherwise;
}

bool GrblSettings::can_home() const {
  return value(homing, 1) != 0;
}

bool GrblSettings::homes(bool is_hal) const {
  // In grblHAL it is a mask: bit 0 enables homing, and bit 2 requires it.
  return std::fmod(value(homing), 2) == 1 && (!is_hal || std::fmod(value(homing), 8) >= 4);
}

void GrblSettings::check(const Demands& demands, const Machine& machine) const {
  if (value(report_inches) != 0) throw DeviceFault("it reports in inches; set $13=0");
  if (!demands.lit_traces) return;
  const double full_scale = machine.post.full_scale.value_or(usual_full_scale);
  if (value(laser_mode) != 1 || value(max_spindle_speed) != full_scale) {
    throw DeviceFault(
        "cutting needs $32=1 and $30={:g} (post.full_scale), but they are {:g} and {:g}",
        full_scale, value(laser_mode), value(max_spindle_speed));
  }
  if (value(min_spindle_speed) != 0) {
    throw Rejection("$31 is {:g}, so the power would not be in proportion to S; set $31=0",
                    value(min_spindle_speed));
  }
  const std::vector<JointLimits> limits = joint_limits(machine.mechanics);
  std::string letters;
  for (const JointLimits& joint : limits) letters += joint.name;
  const auto listed = std::ranges::count_if(values_, [](const auto& entry) {
    return entry.first >= +first_max_rate && entry.first < +first_acceleration;
  });
  for (std::size_t i = 0; i < limits.size(); ++i) {
    const auto place = static_cast<double>(grbl_place(letters[i], letters, listed));
    const auto need = [&](double setting, double needed, std::string_view key) {
      if (needed <= rounding * value(setting, infinity)) return;
      throw Rejection(
          "${:g} is {:g}, but the plan needs {:.0f}, so the cut would be slow and deep; raise it, "
          "or lower axes.{}.{} in the machine file and plan again",
          setting, value(setting), needed, limits[i].name, key);
    };
    need(+first_max_rate + place, 60 * demands.joints[i].velocity, "velocity");
    need(+first_acceleration + place, demands.joints[i].acceleration, "acceleration");
  }
}

std::size_t grbl_place(char letter, std::string_view letters, std::size_t listed) {
  return (listed == letters.size() ? letters : "XYZABC").find(letter);
}

std::string grbl_alarm(std::string_view line) {
  static const std::map<std::string_view, std::string_view> meanings{
      {"ALARM:1", "a limit switch tripped"},
      {"ALARM:2", "a move would pass a soft limit"},
      {"ALARM:3", "it was reset in motion"},
      {"ALARM:6", "homing was broken off"},
      {"ALARM:7", "a door opened during homing"},
      {"ALARM:8", "homing did not clear a limit switch"},
      {"ALARM:9", "homing found no limit switch"},
      {"ALARM:10", "an emergency stop, or homing failed"}};
  if (!meanings.contains(line)) return printable(line);
  return fmt::format("{} ({})", line, meanings.at(line));
}

}  // namespace kerf::devices
