#pragma once

#include <map>
#include <string>
#include <string_view>

#include "devices/driver.hpp"
#include "documents/machine/machine.hpp"

/// What grbl's settings and alarms mean for a plan. The numbers are those of grbl 1.1's wiki.
namespace kerf::devices {

class GrblSettings {
 public:
  /// Takes in a line of the answer to $$.
  void read(std::string_view line);

  bool can_home() const;
  /// Whether it starts locked in an alarm until it is homed.
  bool homes(bool is_hal) const;
  /// Throws unless the plan would run in its units, at its power and at its speed.
  void check(const Demands& demands, const Machine& machine) const;

 private:
  double value(double number, double otherwise = 0) const;

  std::map<double, double> values_;
};

/// The place of an axis in grbl's lists, such as its position and its settings from $110.
std::size_t grbl_place(char letter, std::string_view letters, std::size_t listed);

/// "ALARM:1 (a limit switch tripped)".
std::string grbl_alarm(std::string_view line);

}  // namespace kerf::devices
