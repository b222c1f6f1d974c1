#include "synthetic/sample_core.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace kerf::synthetic {
namespace {

// The face is a grid in (chord, span), divided into cells. A cell with an opening is meshed in
// rings from the rim out to the cell's border, so the mesh is watertight without a triangulator.
constexpr int columns = 3;
constexpr int root_rows = 5;
constexpr int pierced_rows = 20;
constexpr int rows = root_rows + pierced_rows + 1;
constexpr int steps_across = 20;  // per cell
constexpr int steps_along = 12;
constexpr int rings = 3;

struct Aerofoil {
  double chord, span, camber, twist, lean, thickness;

  Vec2 node(int across, int along) const {
    return {chord * across / (columns * steps_across), span * along / (rows * steps_along)};
  }
  Vec3 front(const Vec2& at) const {
    const double u = at.x() / chord;
    const double v = at.y() / span;
    const Vec3 section(at.x() - 0.3 * chord, camber * u * (0.35 - u), at.y());
    return rotation_by(Vec3::UnitZ() * twist * v) * section + Vec3(0, lean * v * v, 0);
  }
  Vec3 normal(const Vec2& at) const {
    const Vec2 du(1e-3, 0);
    const Vec2 dv(0, 1e-3);
    return (front(at + dv) - front(at - dv)).cross(front(at + du) - front(at - du)).normalized();
  }
  Vec3 back(const Vec2& at) const {
    return front(at) - thickness * (1 - 0.6 * at.x() / chord) * normal(at);
  }
};

/// A slot round the segment from `centre - half` to `centre + half` along the chord; or a hole.
struct Opening {
  Vec2 centre;
  double half_length, radius;

  Vec2 rim_toward(const Vec2& point) const {
    const Vec2 spine(std::clamp(point.x(), centre.x() - half_length, centre.x() + half_length),
                     centre.y());
    return spine + radius * (point - spine).normalized();
  }
};

class CoreBuilder {
 public:
  explicit CoreBuilder(const Aerofoil& aerofoil) : aerofoil_(aerofoil) {}

  /// The grid nodes round a block of cells, anticlockwise in (chord, span).
  std::vector<Vec2> border(int column, int row, int wide = 1, int high = 1) const {
    std::vector<Vec2> loop;
    Eigen::Vector2i at(column * steps_across, row * steps_along);
    Eigen::Vector2i heading(1, 0);
    for (int side = 0; side < 4; ++side) {
      for (int i = side % 2 == 0 ? wide * steps_across : high * steps_along; i > 0; --i) {
        loop.push_back(aerofoil_.node(at.x(), at.y()));
        at += heading;
      }
      heading = Eigen::Vector2i(-heading.y(), heading.x());
    }
    return loop;
  }

  void add_plain_row(int row) {
    for (int j = row * steps_along; j < (row + 1) * steps_along; ++j) {
      for (int i = 0; i < columns * steps_across; ++i) {
        add_faces(aerofoil_.node(i, j), aerofoil_.node(i + 1, j), aerofoil_.node(i + 1, j + 1),
                  aerofoil_.node(i, j + 1));
      }
    }
  }

  /// Returns the rim.
  std::vector<Vec2> add_pierced_cell(const std::vector<Vec2>& outer, const Opening& opening) {
    const auto at = [&](std::size_t index, int ring) -> Vec2 {
      const Vec2& edge = outer[index % outer.size()];
      return edge + (opening.rim_toward(edge) - edge) * ring / rings;
    };
    std::vector<Vec2> rim;
    for (std::size_t i = 0; i < outer.size(); ++i) {
      for (int ring = 0; ring < rings; ++ring) {
        add_faces(at(i, ring), at(i + 1, ring), at(i + 1, ring + 1), at(i, ring + 1));
      }
      rim.push_back(at(i, rings));
    }
    add_wall({rim.rbegin(), rim.rend()});
    return rim;
  }

  /// The material lies to the left of the loop.
  void add_wall(const std::vector<Vec2>& loop) {
    for (std::size_t i = 0; i < loop.size(); ++i) {
      const Vec2& a = loop[i];
      const Vec2& b = loop[(i + 1) % loop.size()];
      add_quad(soup_,
               {aerofoil_.front(a), aerofoil_.front(b), aerofoil_.back(b), aerofoil_.back(a)});
    }
  }

  Mesh mesh() const { return welded(soup_); }

 private:
  void add_faces(const Vec2& a, const Vec2& b, const Vec2& c, const Vec2& d) {
    add_quad(soup_,
             {aerofoil_.front(a), aerofoil_.front(d), aerofoil_.front(c), aerofoil_.front(b)});
    add_quad(soup_, {aerofoil_.back(a), aerofoil_.back(b), aerofoil_.back(c), aerofoil_.back(d)});
  }

  Aerofoil aerofoil_;
  Mesh soup_;
};

}  // namespace

SampleCore sample_core(std::uint64_t seed) {
  Random random(seed);
  const Aerofoil aerofoil{.chord = random.uniform(23, 26),
                          .span = random.uniform(92, 104),
                          .camber = random.uniform(6, 9),
                          .twist = radians(random.uniform(10, 18)),
                          .lean = random.uniform(1, 4),
                          .thickness = random.uniform(3.2, 3.9)};
  CoreBuilder builder(aerofoil);
  builder.add_wall(builder.border(0, 0, columns, rows));
  SampleCore core;
  for (int row = 0; row < rows; ++row) {
    if (row < root_rows || row >= root_rows + pierced_rows) {
      builder.add_plain_row(row);
      continue;
    }
    for (int column = 0; column < columns; ++column) {
      const bool slot = column == columns - 1;
      const std::vector<Vec2> outer = builder.border(column, row);
      const Vec2 jitter{random.uniform(-0.4, 0.4), random.uniform(-0.2, 0.2)};
      const Opening opening{(outer.front() + outer[outer.size() / 2]) / 2 + jitter,
                            slot ? random.uniform(1.4, 2.1) : 0,
                            slot ? random.uniform(0.55, 0.7) : random.uniform(0.6, 0.95)};
      Path contour{.id = slot ? fmt::format("slot-{}", row - root_rows + 1)
                              : fmt::format("hole-{}", 2 * (row - root_rows) + column + 1),
                   .closed = true,
                   .axis = aerofoil.normal(opening.centre)};
      for (const Vec2& at : builder.add_pierced_cell(outer, opening))
        contour.points.push_back(aerofoil.front(at));
      std::ranges::reverse(contour.points);  // anticlockwise about the axis
      core.contours.push_back(std::move(contour));
    }
  }
  core.mesh = builder.mesh();
  return core;
}

}  // namespace kerf::synthetic
