#pragma once

#include <optional>
#include <span>

#include <vector>

#include "documents/machine/galvo.hpp"

namespace kerf::calibration {

struct GridMark {
  Vec2 nominal;
  Vec2 measured;
};

struct FieldFit {
  FieldCorrection correction;
  int degree = 0;
  std::vector<double> before;  ///< each mark's error, mm
  std::vector<double> after;   ///< the same, predicted by a fit that leaves that mark out
};

/// The marks as if the plate had been measured in the galvo's frame: the best shift and turn
/// removed.
std::vector<GridMark> aligned(std::span<const GridMark> marks);

/// The correction that replaces that of `galvo`, with which the grid was marked. Without a
/// `degree`, the one up to 5 that best predicts marks it was not given.
FieldFit fit_field(const Galvo& galvo, std::span<const GridMark> marks, std::optional<int> degree);

}  // namespace kerf::calibration
