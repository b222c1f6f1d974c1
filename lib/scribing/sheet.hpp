#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "geometry/path.hpp"
#include "scribing/skin.hpp"

/// Ways to put a flat drawing on a part.
namespace kerf::scribing {

/// A smooth map from a drawing to the wall as it would be without its bosses, flanges and holes.
struct Sheet {
  std::function<Spot(const Vec2&)> at;
  double slack = 0;  ///< how far the surface strays from it, mm
  std::string span;  ///< for messages: where the wall runs, if that can be said

  Sheet moved(const Pose& pose) const;
};

/// Points along a path, in plan, no more than `spacing` apart.
std::vector<Vec2> plan_points(const Path& path, double spacing);

/// A sheet for each path, round the band of the wall that it lies on. x runs to the right, seen
/// from the masked side with the axis up, and y along the wall.
std::vector<Sheet> wrapped_sheets(std::span<const Path> drawing, const Wall& wall);

/// A sheet on the smooth face that most of the drawing falls on when it is seen from `up`. The
/// drawing's middle stays where it falls. `margin` is how far beyond the drawing the sheet is
/// needed.
Sheet laid_sheet(std::span<const Path> drawing, const Skin& skin, const Vec3& up, double margin);

/// The sheet slid along itself so that the area of some points is least stretched, by least
/// squares. It stays, and does not turn, at `anchor`.
Sheet relaxed(Sheet sheet, std::span<const Vec2> points, const Vec2& anchor);

}  // namespace kerf::scribing
