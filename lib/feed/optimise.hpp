#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include "documents/plan.hpp"
#include "documents/scribing/splines.hpp"
#include "feed/laser_law.hpp"
#include "feed/layout.hpp"

namespace kerf::feed {

struct OptimiseOptions {
  std::optional<double> feed;                ///< overrides what paths prescribe
  double usual_feed = ScribeProcess{}.feed;  ///< where they prescribe none
  std::optional<double> power;               ///< W at the highest feed, where there is no law
  std::optional<double> heat_speed, relax, chord_error;
  LayoutOptions layout;
  /// Loops are entered and left at speed, with no power, along their own line.
  bool run_up = false;
  /// Hears what is being done.
  std::function<void(std::string_view)> progress = [](std::string_view /*stage*/) {};
};

/// W at the highest feed, if nothing says otherwise: about the ideal duty of Liu et al. 2022.
inline constexpr double usual_power = 25;

struct PlanSample {
  Joints joints;
  double feed = 0;
  double power = 0;
};

/// Hears of the plan at every period, in order, a step at a time. `path` is empty in the dark.
using SampleSink = std::function<void(std::string_view path, std::span<const PlanSample>)>;

/// The quickest plan within the machine's limits, with the laser matched to the feed by `law`
/// or, without one, in proportion to it. Time starts with the first path, since the way there
/// depends on where the machine stands.
Plan optimise(const Splines& splines, const Machine& machine, const LaserLaw* law,
              const OptimiseOptions& options, const SampleSink& sink = {});

}  // namespace kerf::feed
