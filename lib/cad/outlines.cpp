#include <BRepAdaptor_Curve.hxx>
#include <BRep_Tool.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <map>
#include <ranges>

#include "base/parallel.hpp"
#include "cad/horizon.hpp"
#include "cad/shape.hpp"
#include "geometry/point_search.hpp"
#include "geometry/sampling.hpp"

namespace kerf::cad {
namespace {

/// Loops are found on a coarse mesh with exact normals, and then put back on the model's edges.
class CoarsePart {
 public:
  /// `sag` is that of the edges, as a share of the model's size.
  explicit CoarsePart(const Shape& shape, double sag = 2e-4)
      : shape_(shape),
        sag_(2.5 * sag * shape.size),
        part_(tessellate(shape, {}, {sag * shape.size, sag_, 0.3})) {
    std::optional<Patch> patch;
    for (std::size_t i = 0; i < part_.faces.size(); ++i) {
      if (i == 0 || part_.faces[i] != part_.faces[i - 1]) patch.emplace(shape.face(part_.faces[i]));
      const auto& [a, b, c] = part_.parameters[i];
      const Vec2 middle = (a + b + c) / 3;
      part_.normals.push_back(
          {patch->normal(a, middle), patch->normal(b, middle), patch->normal(c, middle)});
    }
    const PointSearch vertices(part_.mesh.vertices);
    for (int edge = 1; edge <= shape.edges.Extent(); ++edge) note_chords(edge, vertices);
  }

  const FacedMesh& mesh() const { return part_; }

  Path refined(const Path& coarse, double tolerance) const {
    Path path{.closed = true, .axis = coarse.axis, .waste = coarse.waste};
    for (std::size_t i = 0; i < coarse.points.size(); ++i) {
      const std::size_t next = coarse.next(i);
      const auto add = [&](const Vec3& point, double share) {
        path.points.push_back(point);
        if (!path.axis)
          path.axes.push_back(
              ((1 - share) * coarse.axes[i] + share * coarse.axes[next]).normalized());
      };
      add(coarse.points[i], 0);
      const auto found = chords_.find({hash_of(coarse.points[i]), hash_of(coarse.points[next])});
      if (found == chords_.end()) continue;
      const auto& [edge, ends] = found->second;
      const BRepAdaptor_Curve curve(TopoDS::Edge(shape_.edges(edge)));
      const auto point = [&](double t) { return to_vec(curve.Value(t)); };
      const std::vector<double> parameters = chord_parameters(point, ends, tolerance);
      for (std::size_t k = 1; k + 1 < parameters.size(); ++k) {
        add(point(parameters[k]), (parameters[k] - ends[0]) / (ends[1] - ends[0]));
      }
    }
    return path;
  }

  /// Refines loops of a shadow, which may also cross the middle of a rounded face.
  void refine_shadows(std::vector<Path>& loops, const Model& model, double tolerance) const {
    const auto on_edge = [&](const Path& loop, std::size_t i) {
      return chords_.contains({hash_of(loop.points[i]), hash_of(loop.points[loop.next(i)])});
    };
    std::vector<Path*> crossing;
    for (Path& loop : loops) {
      const auto chords = std::views::iota(std::size_t{0}, loop.points.size());
      if (!std::ranges::all_of(chords, [&](std::size_t i) { return on_edge(loop, i); }))
        crossing.push_back(&loop);
    }
    const auto surface = crossing.empty() ? nullptr : model.surface({});
    parallel_for(crossing.size(), [&](std::size_t k) {
      Path& loop = *crossing[k];
      const Horizon horizon(*surface, *loop.axis, sag_);
      const std::size_t count = loop.points.size();
      Cloud corners = loop.points;
      for (std::size_t i = 0; i < count; ++i) {
        if (!on_edge(loop, i) && !on_edge(loop, (i + count - 1) % count))
          corners[i] = horizon.nearest(corners[i]);
      }
      Cloud points;
      for (std::size_t i = 0; i < count; ++i) {
        const Vec3& next = corners[loop.next(i)];
        if (!on_edge(loop, i) && (next - corners[i]).norm() < tolerance && !points.empty() &&
            !on_edge(loop, i - 1)) {
          continue;
        }
        points.push_back(corners[i]);
        if (!on_edge(loop, i)) horizon.add_between(corners[i], next, tolerance, points);
      }
      loop.points = std::move(points);
    });
    for (Path& loop : loops) loop = refined(loop, tolerance);
  }

 private:
  struct Chord {
    int edge;
    std::array<double, 2> ends;
  };

  void note_chords(int edge, const PointSearch& vertices) {
    Handle(Poly_PolygonOnTriangulation) polygon;
    Handle(Poly_Triangulation) facets;
    TopLoc_Location location;
    BRep_Tool::PolygonOnTriangulation(TopoDS::Edge(shape_.edges(edge)), polygon, facets, location);
    if (polygon.IsNull() || !polygon->HasParameters()) return;
    const auto key = [&](int i) {
      const gp_Pnt node = facets->Node(polygon->Node(i)).Transformed(location.Transformation());
      return hash_of(part_.mesh.vertices[vertices.nearest(to_vec(node))]);
    };
    for (int i = 1; i < polygon->NbNodes(); ++i) {
      chords_[{key(i), key(i + 1)}] = {edge, {polygon->Parameter(i), polygon->Parameter(i + 1)}};
      chords_[{key(i + 1), key(i)}] = {edge, {polygon->Parameter(i + 1), polygon->Parameter(i)}};
    }
  }

  const Shape& shape_;
  double sag_;
  Tessellation part_;
  std::map<std::pair<std::uint64_t, std::uint64_t>, Chord> chords_;
};

}  // namespace

std::vector<Rim> Model::rims(double tolerance) const {
  return guarded([&] {
    const CoarsePart part(*shape_);
    std::vector<Rim> found = find_rims(part.mesh(), crease_angle);
    for (Rim& rim : found) rim.path = part.refined(rim.path, tolerance);
    return found;
  });
}

Openings Model::openings(const std::optional<Vec3>& facing, double tolerance) const {
  return guarded([&] {
    const CoarsePart part(*shape_);
    Openings found = find_openings(Facets(part.mesh(), crease_angle), facing);
    part.refine_shadows(found.rims, *this, tolerance);
    return found;
  });
}

Parting Model::parting(const Vec3& direction, double tolerance) const {
  return guarded([&] {
    // Finer, since the corners where one edge passes over another stay where the chords cross.
    const CoarsePart part(*shape_, 2e-5);
    Parting found = find_parting(Facets(part.mesh(), crease_angle), direction);
    part.refine_shadows(found.lines, *this, tolerance);
    return found;
  });
}

std::vector<Path> Model::outlines(std::span<const int> numbers, double tolerance) const {
  return guarded([&] {
    const CoarsePart part(*shape_);
    std::vector<Path> paths;
    for (const int face : chosen(numbers, face_count(), "face")) {
      int count = 0;
      for (const Path& loop : face_outlines(part.mesh(), face)) {
        paths.push_back(part.refined(loop, tolerance));
        paths.back().id = fmt::format("face-{}-{}", face, ++count);
      }
    }
    return paths;
  });
}

}  // namespace kerf::cad
