#pragma once

#include <optional>
#include <vector>

#include "documents/machine/galvo.hpp"
#include "geometry/path.hpp"

namespace kerf::trimming {

/// Keeps the rays to a piece of flash away from its wall: from the root, and from the rim above
/// it. A ray that clears both clears the wall between them. Everything is in a zone's frame, and
/// the waste lies to the left of the root.
class KeepOff {
 public:
  KeepOff(const Galvo& galvo, const Path& root, double from_root, const Path& rim, double from_rim);

  /// A line moved into the waste where it must be, without the points for which there is no room.
  std::vector<Path> cleared(const Path& line) const;

  struct RootCut {
    std::vector<Path> lines;
    double widest = 0;  ///< distance from the root
  };
  /// The line that is as near to the root as can be.
  RootCut beside_root() const;

 private:
  /// A wall as the rays see it, in the plane of the root.
  struct Edge {
    std::vector<Vec2> points;  ///< a loop repeats its first
    double room = 0;

    struct Foot {
      double distance;  ///< negative in the wall
      Vec2 away;
    };
    Foot foot_of(const Vec2& point) const;
  };

  Vec2 seen(const Vec3& place) const;
  Edge edge_of(const Path& wall, double room) const;
  std::optional<Vec3> cleared(const Vec3& place) const;
  void join(Cloud& line, const Vec3& next, int halvings) const;

  const Galvo& galvo_;
  Path root_;
  double level_;
  std::array<Edge, 2> edges_;  ///< the root and the rim
};

}  // namespace kerf::trimming
