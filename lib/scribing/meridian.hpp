#pragma once

#include <span>
#include <vector>

#include "geometry/surface.hpp"
#include "scribing/revolution.hpp"

namespace kerf::scribing {

/// The profile of one band of a wall, between its steps and flanges. Its points are (radius, z), in
/// the order of z. Its parameter is a flat pattern's y: the distance along it from z = 0. Beyond
/// its ends it runs straight on.
class Meridian {
 public:
  /// Points within `slack` of one line are a cylinder or cone.
  Meridian(std::vector<Vec2> points, double slack);

  Vec2 at(double y) const;
  /// The unit normal away from the axis. It turns over 2 mm at a crease.
  Vec2 normal_at(double y) const;
  double low() const { return along_.front(); }
  double high() const { return along_.back(); }
  bool is_straight() const { return points_.size() == 2; }
  double distance_to(const Vec2& place) const;

 private:
  std::vector<Vec2> points_;
  std::vector<double> along_;
};

/// Where to look for a wall.
struct WallSearch {
  Spindle spindle;
  double side = 1;  ///< -1 for a bore
  double first_angle = 0;
  double sweep = 2 * pi;
  bool splits_at_fillets = true;
};

struct Profile {
  std::vector<Meridian> bands;
  double slack = 0;  ///< how far the surface strays from them, mm
};

/// The radius at each z on which rays at many angles agree, so that bosses and holes are outvoted.
Profile trace_profile(const Surface& surface, const WallSearch& search);

}  // namespace kerf::scribing
