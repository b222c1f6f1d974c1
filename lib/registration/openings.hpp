#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/path.hpp"
#include "registration/model.hpp"

namespace kerf::registration {

/// The holes and slots of a model. Each was made by a pin or a tool of its own, so each may be
/// larger or smaller than drawn without having moved.
class Openings {
 public:
  struct Opening {
    Vec3 centre;  ///< of its wall
    Vec3 axis;
    double mouth;  ///< how far along the axis from the centre the wall reaches
  };

  /// Finds the walls under the closed `contours`, and under the model's own rims.
  Openings(const Model& model, std::span<const Path> contours);

  const std::vector<Opening>& all() const { return all_; }
  /// The opening whose wall a triangle is part of.
  std::optional<std::uint32_t> of_triangle(std::uint32_t triangle) const {
    return of_triangle_[triangle];
  }
  std::optional<std::uint32_t> of_contour(std::size_t contour) const {
    return of_contour_[contour];
  }

 private:
  std::optional<std::uint32_t> add(const Model& model, std::span<const std::uint32_t> seeds,
                                   const Vec3& axis);

  std::vector<Opening> all_;
  std::vector<std::optional<std::uint32_t>> of_triangle_;
  std::vector<std::optional<std::uint32_t>> of_contour_;
};

}  // namespace kerf::registration
