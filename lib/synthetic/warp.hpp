#pragma once

#include <cstdint>
#include <vector>

#include "geometry/path.hpp"

namespace kerf::synthetic {

/// How much a fired part differs from its model. All zero is a perfect part.
struct WarpSize {
  /// The mean fraction of length; it varies by half with direction and place.
  double shrinkage = 0.006;
  double bow = 0.25;      ///< mm, of the middle against the ends
  double twist = 0.5;     ///< degrees from end to end
  double ripple = 0.015;  ///< mm, in waves of a third to two thirds of the length

  WarpSize times(double factor) const {
    return {factor * shrinkage, factor * bow, factor * twist, factor * ripple};
  }
};

/// A smooth distortion of the space round a model, along the longest side of its box.
class Warp {
 public:
  Warp(const Box& model, const WarpSize& size, std::uint64_t seed);

  /// Adds a wave that runs along the part and displaces it in a random direction.
  void add_ripple(double amplitude, double wavelength, Random& random);

  Vec3 operator()(const Vec3& point) const;
  Path operator()(Path path) const;

 private:
  struct Wave {
    Vec3 number;
    Vec3 amplitude;
    double phase;
  };

  Vec3 centre_;
  Vec3 lengthwise_;
  double half_length_;
  Vec3 shrinkage_;
  double shrinkage_slope_;
  Vec3 bow_;
  double twist_;
  std::vector<Wave> waves_;
};

}  // namespace kerf::synthetic
