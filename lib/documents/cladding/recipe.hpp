#pragma once

#include "documents/cladding/cladding.hpp"

/// How feed, power and powder go together, so that a bead keeps the size that is wanted.
namespace kerf {

/// Exponents for a recipe that has no law. The width goes as P / √V, and the section as F / V,
/// which is the mass balance at a steady catchment.
inline constexpr BeadLaw usual_bead_law{{1, 1, -0.5, 0}, {1, -1, -0.5, 1}};

/// Shares of the recipe's values.
struct CladSetting {
  double feed = 1;
  double power = 1;
  double powder = 1;
};

/// In mm, at the recipe's own power, feed and powder.
double size_of(const BeadSize& size, const CladProcess& recipe);

/// For a bead `share` times as wide and as high as ever, on the same powder.
CladSetting setting_for_width(const CladProcess& recipe, double share);
/// For the same bead at `share` times the feed.
CladSetting setting_for_feed(const CladProcess& recipe, double share);

/// The least and greatest shares of the width that the recipe's window allows, in whole twentieths.
Vec2 width_range(const CladProcess& recipe, double most_power = infinity);
/// The least share of the feed that it allows, likewise.
double least_feed_share(const CladProcess& recipe);

inline constexpr double setting_step = 0.05;

}  // namespace kerf
