#include "cladding/area.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/mesh_topology.hpp"

namespace kerf::cladding {
namespace {

/// The steepest that a solid is clad if the user chooses nothing: a melt pool sags beyond it.
constexpr double usual_slope = 60;
constexpr double most_triangles = 3e7;

std::array<Vec3, 3> corners_of(const Mesh& mesh, std::size_t i) {
  return {mesh.corner(i, 0), mesh.corner(i, 1), mesh.corner(i, 2)};
}

double area_facing(const Mesh& mesh, const Indices& patch, const Vec3& up, double steepest) {
  double area = 0;
  for (const std::uint32_t i : patch) {
    const double rise = mesh.normal(i).dot(up);
    // Of two faces alike, the one that is turned further up wins.
    if (rise > std::cos(radians(steepest))) area += mesh.area_vector(i).norm() * (1 + rise / 10);
  }
  return area;
}

/// A wall counts unless it is seen edge-on from the boundary, and a helix goes right round.
double steepest_reached(const Job& job, const CladOptions& options) {
  if (options.pattern == Pattern::helix) return 180;
  return job.boundary ? 89 : 91;
}

bool lies_down_and_gets_steep(const Mesh& mesh, const Indices& patch, const Vec3& up) {
  const double gentle = area_facing(mesh, patch, up, usual_slope);
  return gentle > 0.2 * area_facing(mesh, patch, up, 91) &&
         gentle < area_facing(mesh, patch, up, 180);
}

/// A tube's normals cancel too, but a third of the volume is missing without its ends. Here the
/// volume is taken along each axis in turn, and in a solid the three agree.
bool is_solid(const Mesh& mesh) {
  const Vec3 centre = centroid_of(mesh.vertices);
  Mat3 flux = Mat3::Zero();
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    flux += mesh.area_vector(i) * (mesh.centre(i) - centre).transpose();
  }
  const double volume = flux.trace() / 3;
  return mean_normal(mesh).norm() < 0.02 &&
         (flux - volume * Mat3::Identity()).norm() < 0.2 * volume;
}

/// A strip round what the boundary or the wear needs is kept, so that tracks enter it straight.
Indices needed_of(const Mesh& mesh, Indices patch, const Job& job, const Wear* wear,
                  double margin) {
  std::erase_if(patch, [&](std::uint32_t i) {
    const auto corners = corners_of(mesh, i);
    return (job.boundary && !job.boundary->may_reach(corners, margin)) ||
           (wear && bounds_of(corners).exteriorDistance(wear->bounds()) > margin);
  });
  return patch;
}

void turn_over(Mesh& mesh) {
  for (Triangle& triangle : mesh.triangles) std::swap(triangle[1], triangle[2]);
}

std::vector<double> inside_of(const Area& area, const Boundary* boundary,
                              std::optional<double> max_slope, const Vec3& up) {
  const Cloud& vertices = area.carrier.vertices;
  std::vector<double> inside(vertices.size(), 1);
  if (!boundary && !max_slope) return inside;
  const auto judge = [&](std::size_t i) {
    constexpr double mm_per_degree = 0.5;  // any scale has the same zero
    const Vec3 normal = area.side * area.surface->closest(vertices[i]).normal;
    inside[i] = max_slope ? mm_per_degree * (*max_slope - angle_between(normal, up)) : infinity;
    if (!boundary) return;
    inside[i] = std::min({inside[i], boundary->inside(vertices[i]),
                          mm_per_degree * (89 - angle_between(normal, boundary->direction()))});
  };
  parallel_for(vertices.size(), judge, 1024);
  return inside;
}

}  // namespace

std::vector<Area> choose_areas(const Job& job, const CladOptions& options, const Wear* wear,
                               double longest_edge, std::vector<std::string>& notes) {
  const Mesh& mesh = job.surface.mesh();
  const Vec3 up = job.boundary ? job.boundary->direction() : options.attitude.up;
  const Vec3 mean = mean_normal(mesh);
  const bool solid = !job.faces_chosen && is_solid(mesh);
  const bool upside_down = !job.faces_chosen && !wear && mean.dot(up) < -0.3;
  if (upside_down && !options.flip)
    notes.emplace_back("the surface faces down, so its back is clad; --flip takes the other side");
  const double side = upside_down != options.flip ? -1 : 1;

  std::vector<Indices> patches = smooth_patches(job.surface);
  std::optional<double> max_slope = options.max_slope;
  const auto needed = [&](const Indices& patch) {
    return needed_of(mesh, patch, job, wear, 4 * longest_edge);
  };
  if (solid && !wear) {
    const double steepest = steepest_reached(job, options);
    patches = {std::ranges::max(patches, {}, [&](const Indices& patch) {
      return area_facing(mesh, needed(patch), up, steepest);
    })};
    if (!max_slope && !job.boundary && options.pattern != Pattern::helix &&
        lies_down_and_gets_steep(mesh, patches[0], up))
      max_slope = usual_slope;
    notes.push_back(
        fmt::format("the part is a solid, so its largest smooth face that can be reached from "
                    "above is clad{}; --faces or --boundary choose another",
                    max_slope ? fmt::format(", up to a slope of {:g}°", *max_slope) : ""));
  }

  std::vector<Area> areas;
  for (const Indices& patch : patches) {
    Area area{.surface = &job.surface, .side = side, .carrier = {part_of(mesh, needed(patch))}};
    const double size = area_of(area.carrier);
    if (size < square(longest_edge) / 4) continue;
    if (4 * size / square(longest_edge) > most_triangles) {
      throw InputError(
          "{:.0f} mm² is too much for so narrow a bead; check --units and --width, or clad it in "
          "parts with --boundary",
          size);
    }
    if (patch.size() < mesh.triangles.size())
      area.surface = (area.own = job.surface.part(patch)).get();
    if (side < 0) turn_over(area.carrier);
    subdivide(area.carrier, longest_edge);
    area.inside = inside_of(area, job.boundary, max_slope, options.attitude.up);
    if (std::ranges::max(area.inside) > 0) areas.push_back(std::move(area));
  }
  if (areas.empty()) {
    throw InputError(
        "nothing is left to clad of a surface {:.3g} mm across; check --units, --boundary and "
        "--max-slope",
        bounds_of(mesh.vertices).sizes().norm());
  }
  return areas;
}

std::vector<Area> with_patterns(std::vector<Area> areas, const CladOptions& options,
                                const Beads& beads) {
  Pattern wanted = options.pattern;
  if (wanted == Pattern::automatic && (options.direction || options.layer_turn != 0))
    wanted = Pattern::surface;
  std::vector<Area> fitted;
  for (Area& area : areas) {
    area.fit = {wanted};
    if (wanted == Pattern::surface || wanted == Pattern::planes || wanted == Pattern::helix) {
      fitted.push_back(std::move(area));
      continue;
    }
    const auto normal_at = [&](const Vec3& point) -> Vec3 {
      return area.side * area.surface->closest(point).normal;
    };
    const Sheet region = clipped(area.carrier, area.inside);
    std::vector<Area> pieces;
    for (const Indices& patch : smooth_patches(region, 180)) {
      Area piece{area.own, area.surface, area.side, {part_of(region, patch)}};
      if (area_of(piece.carrier) < square(beads.width) / 16) continue;
      piece.inside.assign(piece.carrier.vertices.size(), 1);
      piece.fit = fit_pattern(wanted, piece.carrier, normal_at, beads);
      pieces.push_back(std::move(piece));
    }
    const auto is_parallel = [](const Area& piece) {
      return piece.fit.pattern == Pattern::surface;
    };
    if (std::ranges::all_of(pieces, is_parallel) && suits_parallel_tracks(region)) {
      area.fit = {};
      fitted.push_back(std::move(area));
    } else {
      std::ranges::move(pieces, std::back_inserter(fitted));
    }
  }
  return fitted;
}

}  // namespace kerf::cladding
