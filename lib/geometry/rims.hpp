#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/facets.hpp"
#include "geometry/path.hpp"

/// The rims of holes and slots, and other edges, of a tessellated part.
namespace kerf {

struct Rim {
  Path path;            ///< anticlockwise about its axis, with no id
  bool hidden = false;  ///< whether the part is in the way of a beam along the axis
  FacetSet edge;        ///< the triangles along it
};

/// The loops of sharp outer edges that surround an opening in a smooth region. Facets of a plain
/// mesh meet in a sharp edge if they turn by more than `crease` degrees.
std::vector<Rim> sharp_rims(const FacedMesh& part, double crease);
/// Those that no other body fills, with whether each is hidden.
std::vector<Rim> find_rims(const FacedMesh& part, double crease);

/// The direction that most rims face; of two opposite ones, the positive.
Vec3 busiest_side(std::span<const Rim> rims);

/// The loops that bound one CAD face, with no ids. Beyond outer edges is waste; so is the face
/// itself where it is a floor.
std::vector<Path> face_outlines(const FacedMesh& part, int face);

/// Every sharp or open edge, from fork to fork, with no ids. The axis is the normal of the side
/// that is turned most toward `facing`.
std::vector<Path> sharp_edges(const FacedMesh& part, double crease, const Vec3& facing);

/// The axis of the cylinder, prism or cone that has these normals along a loop, if there is one.
/// It points to the side of `outward`.
std::optional<Vec3> axis_along_wall(std::span<const Vec3> normals, std::span<const double> weights,
                                    const Vec3& outward);

}  // namespace kerf
