#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/vec.hpp"

/// Searches and RANSAC by the Point Cloud Library, whose headers are slow to compile.
namespace kerf {

/// For each query, the distance to its `rank`-th nearest point of the cloud, counting from 1.
std::vector<double> neighbour_distances(std::span<const Vec3> cloud, std::span<const Vec3> queries,
                                        int rank);

/// The points within `tolerance` of the plane that has the most.
Cloud largest_plane(std::span<const Vec3> cloud, double tolerance);

/// The points within `tolerance` of the sphere, with a radius in the range, that has the most.
Cloud largest_sphere(std::span<const Vec3> cloud, double least_radius, double most_radius,
                     double tolerance);

}  // namespace kerf
