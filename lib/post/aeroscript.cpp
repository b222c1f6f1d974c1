#include "post/aeroscript.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.hpp"
#include "kinematics/signs.hpp"
#include "post/words.hpp"

namespace kerf::post {
namespace {

constexpr int script_places = 6;

/// As the controller will read them.
Joints rounded(const Joints& joints) {
  return (joints * 1e6).array().round() / 1e6;
}

}  // namespace

AeroScript::AeroScript(const Machine& machine)
    : limits_(joint_limits(machine.mechanics)),
      signs_(Joints::Ones(std::ssize(limits_))),
      dominant_(signs_),
      galvo_(machine.post.galvo_axes) {
  const auto signs = kinematics::program_signs(machine.mechanics, usual_signs(Dialect::aeroscript));
  for (int i = 0; i < std::ssize(limits_); ++i) {
    all_.push_back(i);
    signs_[i] = signs.factors[i];
  }
  for (const std::string& name : machine.post.dependent_axes.value_or(Lines{})) {
    const auto joint = std::ranges::find(limits_, name, &JointLimits::name);
    if (joint == limits_.end())
      throw InputError("post.dependent_axes names '{}', which is no axis of the machine", name);
    dominant_[joint - limits_.begin()] = 0;
  }
  const auto is_free_name = [&](const std::string& name) {
    return name == identifier(name) && std::ranges::count(limits_, name, &JointLimits::name) == 0;
  };
  if (has_galvo() &&
      (galvo_.size() != 2 || galvo_[0] == galvo_[1] || !std::ranges::all_of(galvo_, is_free_name)))
    throw InputError(R"(post.galvo_axes must name the two mirrors' axes, such as ["GX", "GY"])");
}

std::string AeroScript::axes() const {
  Lines names;
  std::ranges::transform(limits_, std::back_inserter(names), &JointLimits::name);
  return fmt::format("[{}]", fmt::join(names, ", "));
}

std::string AeroScript::target(const Joints& to, const std::vector<int>& moved) const {
  Lines names;
  Lines values;
  for (const int joint : moved) {
    names.push_back(limits_[joint].name);
    values.push_back(decimal(signs_[joint] * to[joint], script_places));
  }
  return fmt::format("[{}], [{}]", fmt::join(names, ", "), fmt::join(values, ", "));
}

std::string AeroScript::rapid(const Joints& to, const std::vector<int>& moved) const {
  Lines speeds;
  std::ranges::transform(moved, std::back_inserter(speeds),
                         [&](int joint) { return decimal(limits_[joint].velocity, 3); });
  return fmt::format("MoveRapid({}, [{}])", target(to, moved), fmt::join(speeds, ", "));
}

AeroScript::Lines AeroScript::feed(const Joints& from, const Joints& to, double seconds) const {
  const Joints step = rounded(to) - rounded(from);
  const auto speed = [&](double length) {
    return decimal(std::max(length / seconds, 1e-9), 9);  // a dominant axis may barely move
  };
  // Dependent axes keep pace with the dominant ones, and have a speed only when they move alone.
  const double length = step.cwiseProduct(dominant_).norm();
  if (length > 0) return {fmt::format("MoveLinear({}, {})", target(to, all_), speed(length))};
  return {fmt::format("SetupDependentCoordinatedSpeed({})", speed(step.norm())),
          fmt::format("MoveLinear({})", target(to, all_))};
}

AeroScript::Lines AeroScript::mark(const Mark& mark) const {
  const std::string mirrors = fmt::format("[{}]", fmt::join(galvo_, ", "));
  const auto go = [&](std::string_view call, const Vec2& point) {
    return fmt::format("{}({}, [{}, {}])", call, mirrors, decimal(point.x(), 5),
                       decimal(point.y(), 5));
  };
  Lines lines{fmt::format("GalvoConfigureLaserOutputPeriod({}, {})", galvo_[0],
                          decimal(1e6 / mark.frequency, 3)),
              fmt::format("SetupCoordinatedSpeed({})", decimal(mark.speed, 3)),
              fmt::format("GalvoLaserOutput({}, GalvoLaser.Auto)", galvo_[0]),
              fmt::format("repeat {}", mark.passes)};
  for (const Stroke& stroke : mark.strokes) {
    for (const Vec2& point : stroke.points)
      lines.push_back("  " +
                      go(&point == stroke.points.data() ? "MoveRapid" : "MoveLinear", point));
  }
  lines.insert(lines.end(), {"end", fmt::format("WaitForMotionDone({})", mirrors), galvo_off()[0]});
  return lines;
}

AeroScript::Lines AeroScript::galvo_off() const {
  if (!has_galvo()) return {};
  return {fmt::format("GalvoLaserOutput({}, GalvoLaser.Off)", galvo_[0])};
}

}  // namespace kerf::post
