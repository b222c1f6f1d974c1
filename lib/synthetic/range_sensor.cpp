#include "synthetic/range_sensor.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"

namespace kerf::synthetic {
namespace {

constexpr double projector_angle = 25;  // degrees
// Degrees of incidence beyond which too little light comes back.
constexpr double steepest_plain = 80;
constexpr double steepest_shadowed = 70;
constexpr double jump_pitches = 3;  // a larger step in depth is between two surfaces

constexpr std::size_t spot_rings = 3;
constexpr std::size_t spot_spokes = 6;
constexpr std::size_t spot_rays = spot_rings * spot_spokes;
/// In standard deviations, the RMS radii of three rings that hold equal shares of a Gaussian spot.
constexpr std::array<double, spot_rings> ring_radii{0.615, 1.193, 2.049};

}  // namespace

struct RangeSensor::Grid {
  Vec2 corner;
  double pitch;
  int columns;
  int rows;
  std::vector<Echo> echoes;

  Vec2 pixel(int column, int row) const { return corner + pitch * Vec2(column, row); }
  std::size_t index(int column, int row) const {
    return static_cast<std::size_t>(row) * columns + column;
  }
  Echo at(int column, int row) const {
    const bool inside = column >= 0 && column < columns && row >= 0 && row < rows;
    return inside ? echoes[index(column, row)] : Echo{};
  }

  /// Whether the pixels `step` away lie in one plane with this one, so that a mean over the spot is
  /// the depth at its middle to well under a micrometre; or whether all are empty.
  bool is_even(int column, int row, int step) const {
    constexpr double most_bend = 0.004;  // mm
    const double middle = at(column, row).depth;
    return std::ranges::all_of(
        std::array<std::pair<int, int>, 4>{{{step, 0}, {0, step}, {step, step}, {step, -step}}},
        [&](const auto& way) {
          const double before = at(column - way.first, row - way.second).depth;
          const double after = at(column + way.first, row + way.second).depth;
          if (middle == infinity) return before == infinity && after == infinity;
          return std::abs(before + after - 2 * middle) < most_bend;
        });
  }

  /// How far the surface falls from this pixel to the deepest one beside it.
  double fall(int column, int row) const {
    double deepest = at(column, row).depth;
    for (const Echo& beside :
         {at(column - 1, row), at(column + 1, row), at(column, row - 1), at(column, row + 1)}) {
      if (beside.depth < infinity) deepest = std::max(deepest, beside.depth);
    }
    return deepest - at(column, row).depth;
  }

  /// A copy with each echo replaced by `echo(column, row, random)`.
  Grid mapped(std::uint64_t seed, const auto& echo) const {
    Grid result = *this;
    parallel_for(rows, [&](std::size_t line) {
      Random random(seed, line);
      const int row = static_cast<int>(line);
      for (int column = 0; column < columns; ++column)
        result.echoes[index(column, row)] = echo(column, row, random);
    });
    return result;
  }
};

RangeSensor::RangeSensor(const Mesh& scene, const MeshSearch& search, const Mat3& camera,
                         const SensorDefects& defects)
    : scene_(scene),
      search_(search),
      camera_(camera),
      defects_(defects),
      toward_projector_(camera * Vec3(std::sin(radians(projector_angle)), 0,
                                      std::cos(radians(projector_angle)))) {
  for (const Vec3& vertex : scene.vertices) window_.extend(camera.transpose() * vertex);
}

Vec3 RangeSensor::point_at(const Vec2& pixel, double depth) const {
  return camera_ * Vec3(pixel.x(), pixel.y(), window_.max().z() + 1 - depth);
}

std::optional<MeshPoint> RangeSensor::cast(const Vec2& pixel) const {
  return search_.cast(point_at(pixel, 0), -camera_.col(2));
}

bool RangeSensor::is_measured(const MeshPoint& hit) const {
  Vec3 normal = scene_.normal(hit.triangle);
  if (normal.dot(camera_.col(2)) < 0) normal = -normal;
  const double least = std::cos(radians(defects_.shadows ? steepest_shadowed : steepest_plain));
  if (normal.dot(camera_.col(2)) < least) return false;
  if (!defects_.shadows) return true;
  const double clearance = 1e-5 * window_.diagonal().norm();  // above the rounding of floats
  return normal.dot(toward_projector_) >= least &&
         !search_.cast(hit.point + clearance * normal, toward_projector_);
}

RangeSensor::Grid RangeSensor::sharp_image(double pitch) const {
  constexpr double most_pixels = 4e8;
  const Vec2 counts = (window_.sizes().head<2>() / pitch).array().ceil() + 2;
  if (!(counts.prod() <= most_pixels)) {
    throw InputError("a view would have {:.3g} pixels, but the limit is {:g}; lower --points",
                     counts.prod(), most_pixels);
  }
  Grid grid{window_.min().head<2>().array() - pitch / 2, pitch, static_cast<int>(counts.x()),
            static_cast<int>(counts.y()),
            std::vector<Echo>(static_cast<std::size_t>(counts.prod()))};
  return grid.mapped(0, [&](int column, int row, Random& /*random*/) {
    const auto hit = cast(grid.pixel(column, row));
    return hit ? Echo{hit->distance, is_measured(*hit)} : Echo{};
  });
}

/// The mean depth of the nearest surface that returns a quarter of the light.
RangeSensor::Echo RangeSensor::over_spot(const Vec2& pixel, double jump, Random& random) const {
  std::vector<MeshPoint> hits;
  hits.reserve(spot_rays);
  const double phase = random.uniform(0, 2 * pi);
  for (std::size_t i = 0; i < spot_rays; ++i) {
    const double turn = phase + 2 * pi * static_cast<double>(i) / spot_rays;
    const double radius = defects_.spot * ring_radii.at(i % spot_rings);
    if (const auto hit = cast(pixel + radius * Vec2(std::cos(turn), std::sin(turn))))
      hits.push_back(*hit);
  }
  std::ranges::sort(hits, {}, &MeshPoint::distance);
  double sum = 0;
  for (std::size_t first = 0, i = 0; i < hits.size(); ++i) {
    sum += hits[i].distance;
    if (i + 1 < hits.size() && hits[i + 1].distance - hits[i].distance <= jump) continue;
    const std::size_t count = i + 1 - first;
    if (4 * count >= spot_rays)
      return {sum / static_cast<double>(count), is_measured(hits[first + count / 2])};
    first = i + 1;
    sum = 0;
  }
  return {};
}

RangeSensor::Grid RangeSensor::blurred(const Grid& sharp, std::uint64_t seed) const {
  const double reach = ring_radii.back() * defects_.spot / sharp.pitch;
  const int step = static_cast<int>(std::ceil(std::min(reach, 1e4)));
  return sharp.mapped(seed, [&](int column, int row, Random& random) {
    if (sharp.is_even(column, row, step)) return sharp.at(column, row);
    return over_spot(sharp.pixel(column, row), jump_pitches * sharp.pitch, random);
  });
}

RangeImage RangeSensor::points_of(const Grid& image) const {
  RangeImage result;
  for (int row = 0; row < image.rows; ++row) {
    for (int column = 0; column < image.columns; ++column) {
      const Echo echo = image.at(column, row);
      if (!echo.measured) continue;
      const auto slope = [&](const Echo& before, const Echo& after) {
        const auto joins = [&](const Echo& other) {
          return other.measured && std::abs(other.depth - echo.depth) < jump_pitches * image.pitch;
        };
        const int steps = int{joins(before)} + int{joins(after)};
        if (steps == 0) return infinity;
        return ((joins(after) ? after : echo).depth - (joins(before) ? before : echo).depth) /
               (steps * image.pitch);
      };
      const Vec3 normal(slope(image.at(column - 1, row), image.at(column + 1, row)),
                        slope(image.at(column, row - 1), image.at(column, row + 1)), 1);
      result.points.push_back(point_at(image.pixel(column, row), echo.depth));
      result.normals.push_back(normal.allFinite() ? Vec3(camera_ * normal.normalized())
                                                  : Vec3::Zero());
    }
  }
  return result;
}

double RangeSensor::seen_area() const {
  constexpr double pixels_across = 100;
  const double pitch = window_.sizes().head<2>().maxCoeff() / pixels_across;
  if (!(pitch > 0)) return 0;
  const Grid coarse = sharp_image(pitch);
  return square(pitch) *
         static_cast<double>(std::ranges::count(coarse.echoes, true, &Echo::measured));
}

RangeImage RangeSensor::expose(double pitch, double noise, std::uint64_t seed) const {
  Random seeds(seed);
  Grid image = sharp_image(pitch);
  if (const std::uint64_t own = seeds.bits(); defects_.spot > 0) image = blurred(image, own);
  return points_of(image.mapped(seeds.bits(), [&](int column, int row, Random& random) {
    Echo echo = image.at(column, row);
    if (!echo.measured) return echo;
    const double fall = image.fall(column, row);
    if (fall > jump_pitches * pitch && random.uniform() < defects_.flying)
      echo.depth += random.uniform(0, fall / 2);
    echo.depth += defects_.bias + noise * random.normal();
    return echo;
  }));
}

Pose misalignment_of(std::span<const Vec3> points, double rms, Random& random) {
  const Vec3 centre = centroid_of(points);
  const Vec3 axis = random_vector(random).normalized();
  double arm = 0;
  for (const Vec3& point : points) arm += axis.cross(point - centre).squaredNorm();
  arm = std::sqrt(arm / static_cast<double>(points.size()));
  const double half = rms / std::numbers::sqrt2;
  Pose move = Pose::Identity();
  if (arm > 0) move.linear() = rotation_by(half / arm * axis);
  move.translation() = centre - move.linear() * centre + half * random_vector(random).normalized();
  return move;
}

}  // namespace kerf::synthetic
