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

/// The points within `tolerance` of the plane that has the most. One that holds less than
/// `least_share` of the cloud may be missed.
Cloud largest_plane(std::span<const Vec3> cloud, double tolerance, double least_share = 0.05);

/// The sets of points that are more than `gap` from each other, largest first.
std::vector<Cloud> clusters_of(std::span<const Vec3> cloud, double gap);

/// The points within `tolerance` of the sphere, with a radius in the range, that has the most.
Cloud largest_sphere(std::span<const Vec3> cloud, double least_radius, double most_radius,
                     double tolerance);

}  // namespace kerf
