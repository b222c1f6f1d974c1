#pragma once

#include <span>
#include <vector>

#include "geometry/surface.hpp"

/// Operations on the mesh that carries the tracks.
namespace kerf::cladding {

using Indices = std::vector<std::uint32_t>;

/// A mesh with a value at each vertex.
struct Sheet : Mesh {
  std::vector<double> values;
};

/// The triangles of each region that no crease of more than `crease` degrees divides.
std::vector<Indices> smooth_patches(const Mesh& mesh, double crease = crease_angle);

/// The same for a surface, whose tessellation may be folded at a pole though it is smooth there.
std::vector<Indices> smooth_patches(const Surface& surface);

/// The vertices round each opening and outline, with the surface on their left.
std::vector<Indices> boundary_loops(const Mesh& mesh);

/// Their points.
std::vector<Cloud> outlines_of(const Mesh& mesh);

/// Halves edges until none is longer than `longest`. Vertices keep their numbers.
void subdivide(Mesh& mesh, double longest);

/// Spans the holes, so that tracks pass over them as if they were not there.
void span_holes(Mesh& mesh, double longest_edge);

/// The part in which `inside`, given at the vertices, is positive.
Sheet clipped(const Sheet& sheet, std::span<const double> inside);

}  // namespace kerf::cladding
