#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

#include "documents/machine/machine.hpp"

/// Numbers and text as controllers must have them.
namespace kerf::post {

/// Always with a decimal point if `places` is above 0; never an exponent or a negative zero.
std::string decimal(double value, int places = 4);

/// A user's text reduced to letters, digits and a few marks that end no comment in any dialect.
std::string inert(std::string_view text);

/// A program's name: letters, digits and underscores, starting with a letter, and no keyword.
std::string identifier(std::string_view text);

using Placeholders = std::initializer_list<std::pair<std::string_view, std::string>>;
/// A line from a machine file, with each {name} replaced. Throws an InputError on any other name.
std::string filled_in(std::string_view line, Placeholders values = {});

/// Turns watts into the number that a controller's power output takes.
class PowerScale {
 public:
  /// W at full scale, if the machine file does not say.
  PowerScale(const Machine& machine, double usual_full_scale, double usual_max_power);

  /// Throws a Rejection if the laser has not the power.
  double scaled(double power) const;
  void check(double power) const;
  /// What to tell the user if the scale was guessed; otherwise empty.
  std::string caveat() const;

 private:
  double full_scale_;
  double max_power_;
  bool guessed_;
};

/// The machine file's lines, unless it says that they are in another dialect.
PostCodes codes_for(const Machine& machine, Dialect dialect);

}  // namespace kerf::post
