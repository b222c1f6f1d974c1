#include "cladding/worn_tip.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/mesh_topology.hpp"
#include "geometry/moments.hpp"
#include "geometry/statistics.hpp"

namespace kerf::cladding {
namespace {

// Lengths in mm, but for those in widths of the bead.
constexpr double widest_tip = 8;  // widths
constexpr double steps_in_width = 8;
constexpr double most_bend = 3;
constexpr double most_undercut = 0.5;  // the slope by which a wall may lead away under the face
constexpr double wall_height = 6;      // below the ground, over which the bend is measured
constexpr double slab = 0.3;           // holds a ground face with its noise and slope
constexpr std::size_t fewest_on_top = 5;
constexpr double most_misfit = 0.15;
constexpr int chord_terms = 4;
constexpr int term_count = 2 * (chord_terms + 3);

std::size_t station_of(const Strip& strip, const Vec3& point) {
  const auto away = [&](const Vec3& station) { return (station - point).squaredNorm(); };
  return std::ranges::min_element(strip.points, {}, away) - strip.points.begin();
}

/// The least depth at which points lie close together, which strays do not.
std::optional<double> first_crowd(std::vector<double> depths) {
  std::ranges::sort(depths);
  for (auto first = depths.begin(); first != depths.end(); ++first) {
    const auto count_to = [&](double more) {
      return static_cast<std::size_t>(std::ranges::upper_bound(depths, *first + more) - first);
    };
    const std::size_t crowd = count_to(slab / 2);
    if (crowd >= fewest_on_top && 5 * crowd >= count_to(2 * slab))
      return median_of({first, first + static_cast<std::ptrdiff_t>(count_to(slab))});
  }
  return std::nullopt;
}

}  // namespace

WornTip::WornTip(const Surface& face, Strip top, double bead_width)
    : face_(&face),
      top_(std::move(top)),
      middle_(top_),
      bead_width_(bead_width),
      tip_from_model_(Pose::Identity()),
      bend_(Vector::Zero(term_count)) {}

double WornTip::depth_of(const Vec3& point) const {
  const SurfacePoint foot = face_->closest(point);
  return foot.normal.dot(foot.point - point);
}

bool WornTip::is_under(const Vec3& point) const {
  const SurfacePoint foot = face_->closest(point);
  const double depth = foot.normal.dot(foot.point - point);
  return depth > -most_bend &&
         foot.normal.cross(foot.point - point).norm() < most_bend + most_undercut * depth;
}

double WornTip::ground_at(const Vec3& point) const {
  const auto bins = static_cast<double>(ground_.size());
  const double share = static_cast<double>(station_of(middle_, point)) /
                       static_cast<double>(middle_.points.size() - 1);
  const double place = std::clamp(share * bins - 0.5, 0.0, bins - 1);
  const auto bin = static_cast<std::size_t>(place);
  return std::lerp(ground_[bin], ground_[std::min(bin + 1, ground_.size() - 1)],
                   place - std::floor(place));
}

void WornTip::take_walls(const Mesh& part, double reach) {
  const Box face = bounds_of(face_->mesh().vertices);
  const auto keep = [&](const Mesh& mesh, const auto& is_wanted) {
    Indices kept(mesh.triangles.size());
    std::iota(kept.begin(), kept.end(), 0);
    std::erase_if(kept, [&](std::uint32_t i) { return !is_wanted(mesh, i); });
    return part_of(mesh, kept);
  };
  const auto is_near = [&](const Mesh& mesh, std::uint32_t i) {
    return bounds_of(std::array{mesh.corner(i, 0), mesh.corner(i, 1), mesh.corner(i, 2)})
               .exteriorDistance(face) < reach;
  };
  Mesh near = keep(part, is_near);
  subdivide(near, most_bend);
  walls_ = {keep(near, [&](const Mesh& mesh, std::uint32_t i) {
    return is_near(mesh, i) && is_under(mesh.centre(i));
  })};
  walls_.values.resize(walls_.vertices.size());
  parallel_for(
      walls_.values.size(), [&](std::size_t i) { walls_.values[i] = depth_of(walls_.vertices[i]); },
      256);
}

std::optional<Strip> WornTip::section_in(std::span<const Course> courses, double level) const {
  std::vector<Cloud> outlines;
  for (const Course& course : courses) {
    if (course.level != level || (course.points.front() - course.points.back()).norm() > 1e-6)
      continue;
    outlines.emplace_back(course.points.begin(), course.points.end() - 1);
  }
  // Cooling holes and passages are bridged.
  std::ranges::sort(outlines, std::greater(), &Cloud::size);
  outlines.resize(std::min<std::size_t>(outlines.size(), top_.closed ? 2 : 1));
  std::optional<Strip> strip = strip_of(
      outlines, [&](const Vec3& point) { return face_->closest(point).normal; }, top_.step,
      1.5 * widest_tip * bead_width_);
  if (strip && 2 * station_of(top_, strip->points.front()) > top_.points.size()) {
    for (Cloud* list : {&strip->points, &strip->normals, &strip->lefts})
      std::ranges::reverse(*list);
    std::ranges::reverse(strip->widths);
    for (Vec3& left : strip->lefts) left = -left;
  }
  return strip;
}

std::vector<Strip> WornTip::sections(double lowest, double rise, int count) const {
  const std::vector<Course> courses = level_curves(walls_, lowest, rise, std::nullopt);
  std::vector<Strip> strips;
  strips.reserve(count);
  for (int k = 0; k < count; ++k) {
    const std::optional<Strip> section =
        lowest - k * rise > rise / 10 ? section_in(courses, -k) : top_;
    // A hole that breaks through a wall divides one section.
    strips.push_back(section.value_or(k > 0 ? strips.back() : middle_));
  }
  return strips;
}

std::vector<WornTip::Sounding> WornTip::find_ground(std::span<const Sounding> soundings,
                                                    bool is_straightened) {
  const auto bins = static_cast<std::size_t>(std::ceil(middle_.length() / bead_width_));
  std::vector<std::vector<Sounding>> binned(bins);
  const PointSearch search(middle_.points);
  for (const Sounding& sounding : soundings) {
    const std::size_t i = search.nearest(sounding.point);
    const double aside = std::abs(middle_.lefts[i].dot(sounding.point - middle_.points[i]));
    // Once it is known where the walls are, their points are left out.
    if (!is_straightened || aside < 0.4 * middle_.widths[i] + 0.05)
      binned[i * bins / middle_.points.size()].push_back(sounding);
  }
  std::vector<Sounding> on_top;
  ground_.assign(bins, infinity);
  for (std::size_t bin = 0; bin < bins; ++bin) {
    std::vector<double> depths(binned[bin].size());
    std::ranges::transform(binned[bin], depths.begin(), &Sounding::depth);
    ground_[bin] = first_crowd(std::move(depths)).value_or(infinity);
    std::ranges::copy_if(binned[bin], std::back_inserter(on_top), [&](const Sounding& sounding) {
      return std::abs(sounding.depth - ground_[bin]) < slab / 2;
    });
  }
  return on_top;
}

/// Sideways, a cubic along the chord; along it, an affine motion. Each may change with height.
WornTip::Terms WornTip::terms_at(const Vec3& point) const {
  const Vec3 local = tip_from_model_ * point;
  const Vec2 place = local.head<2>() * 2 / top_.length();
  Terms terms = Terms::Zero(3, term_count);
  for (int k = 0; k < chord_terms; ++k) terms(1, k) = std::pow(place.x(), k);
  terms.block<1, 3>(0, chord_terms) << 1, place.x(), place.y();
  for (int k = 0; k < term_count / 2; ++k)
    terms.col(term_count / 2 + k) = terms.col(k) * local.z() / wall_height;
  return tip_from_model_.linear().transpose().lazyProduct(terms);
}

Vec3 WornTip::bent(const Vec3& point) const {
  Vec3 real = point;
  for (int round = 0; round < 3; ++round) real = point + terms_at(real).lazyProduct(bend_);
  return real;
}

/// The top's points put the middle roughly right, whichever walls were seen. Point-to-plane ICP on
/// the walls then does the rest.
void WornTip::fit_bend(std::span<const Sounding> on_top, std::span<const Sounding> soundings) {
  constexpr double stiffness = 0.05;  // against motions that nothing fixes, in points
  constexpr int rounds = 10;
  const Moments moments = moments_of(middle_.points);
  const Vec3 up = centroid_of(middle_.normals).normalized();
  const Vec3 across = up.cross(principal_axes(moments.covariance()).directions.col(2)).normalized();
  tip_from_model_.linear() << across.cross(up), across, up;
  tip_from_model_.translation() = moments.mean();
  tip_from_model_ = tip_from_model_.inverse();

  Matrix normal;
  Vector right;
  const auto begin = [&] {
    normal = stiffness * Matrix::Identity(term_count, term_count);
    right = Vector::Zero(term_count);
  };
  const auto add = [&](const Vec3& point, const Vec3& target, const Vec3& way, double weight) {
    const Vector row = terms_at(point).transpose().lazyProduct(way);
    normal += (weight * row).lazyProduct(row.transpose());
    right += weight * way.dot(point - target) * row;
  };
  begin();
  normal.diagonal().tail(term_count / 2 + 3).array() += static_cast<double>(on_top.size());
  for (const Sounding& sounding : on_top) {
    const std::size_t i = station_of(middle_, sounding.point);
    add(sounding.point, middle_.points[i], middle_.lefts[i], 1);
  }
  bend_ = Cholesky(normal).solve(right);

  Cloud on_walls;
  for (const auto& [point, depth] : soundings) {
    const double below = depth - ground_at(point);
    if (below > slab && below < wall_height) on_walls.push_back(point);
  }
  constexpr std::size_t enough = 4000;
  if (on_walls.size() < enough / 20) return;
  on_walls = random_sample(on_walls, enough);
  const MeshSearch search(walls_);
  std::vector<double> misfits{most_bend};
  for (int round = 0; round < rounds; ++round) {
    const double scale = std::max(3 * median_of(std::exchange(misfits, {})), 0.03);
    begin();
    for (const Vec3& point : on_walls) {
      const MeshPoint foot = *search.closest(point - terms_at(point).lazyProduct(bend_));
      misfits.push_back(foot.distance);
      add(point, foot.point, walls_.normal(foot.triangle), 1 / (1 + square(foot.distance / scale)));
    }
    bend_ = Cholesky(normal).solve(right);
  }
  if (const double misfit = median_of(misfits); misfit > most_misfit) {
    throw Rejection(
        "the walls under the worn face are {:.2f} mm from the model's however it is bent, and the "
        "limit is {}; check that it is the same part, and give --registration",
        misfit, most_misfit);
  }
}

std::optional<Strip> WornTip::top_of(const Surface& face, double bead_width) {
  return strip_of(
      outlines_of(face.mesh()), [&](const Vec3& point) { return face.closest(point).normal; },
      bead_width / steps_in_width, widest_tip * bead_width);
}

std::optional<WornTip> WornTip::find(const Surface& face, const Mesh& part,
                                     std::span<const Vec3> scan, const WearOptions& options,
                                     double bead_width) {
  std::optional<Strip> top = top_of(face, bead_width);
  if (!top) return std::nullopt;
  WornTip tip(face, std::move(*top), bead_width);
  const double reach = options.deepest + wall_height;
  const Box box = bounds_of(face.mesh().vertices);
  Cloud near;
  std::ranges::copy_if(scan, std::back_inserter(near),
                       [&](const Vec3& point) { return box.exteriorDistance(point) < reach; });
  const std::vector<std::uint32_t> chosen = one_per_cell(near, tip.top_.step / 2);
  std::vector<Sounding> soundings(chosen.size());
  parallel_for(
      chosen.size(),
      [&](std::size_t i) {
        const Vec3& point = near[chosen[i]];
        soundings[i] = {point, tip.is_under(point) ? tip.depth_of(point) : infinity};
      },
      256);
  std::erase_if(soundings, [&](const Sounding& sounding) { return sounding.depth > reach; });

  const auto seen_bins = [&] {
    std::vector<double> seen = tip.ground_;
    std::erase_if(seen, [&](double depth) { return depth > options.deepest; });
    return seen;
  };
  tip.find_ground(soundings, false);
  const std::vector<double> rough = seen_bins();
  if (2 * rough.size() < tip.ground_.size() || std::ranges::max(rough) < options.least)
    return std::nullopt;
  tip.take_walls(part, reach);
  if (tip.walls_.triangles.empty()) return std::nullopt;
  const double usual = std::max(median_of(rough), slab);
  const auto middle = tip.section_in(level_curves(tip.walls_, usual, slab, std::nullopt), 0);
  if (!middle) return std::nullopt;
  tip.middle_ = *middle;
  const std::vector<Sounding> on_top = tip.find_ground(soundings, false);
  for (double& depth : tip.ground_) depth = std::min(depth, options.deepest);
  tip.fit_bend(on_top, soundings);

  for (Sounding& sounding : soundings)
    sounding.point -= tip.terms_at(sounding.point).lazyProduct(tip.bend_);
  tip.find_ground(soundings, true);
  // Walls that only stop, as they do in a clamp, have no top between them.
  if (2 * seen_bins().size() < tip.ground_.size()) return std::nullopt;
  const std::vector<double> seen = tip.ground_;
  for (std::size_t bin = 0; bin < seen.size(); ++bin) {
    if (seen[bin] <= options.deepest) continue;
    // A thin edge may be too narrow for a few points to fall on.
    const auto beside = std::span(seen).subspan(bin - std::min<std::size_t>(bin, 2));
    tip.ground_[bin] = std::ranges::min(beside.first(std::min<std::size_t>(beside.size(), 5)));
    if (tip.ground_[bin] <= options.deepest) continue;
    throw Rejection(
        "the scan shows no top within {:g} mm of the model's near {}; scan it from above and more "
        "finely, or raise --max-wear",
        options.deepest,
        to_text(tip.middle_.points[bin * tip.middle_.points.size() / seen.size()]));
  }
  return tip.deepest() > options.least ? std::optional(std::move(tip)) : std::nullopt;
}

}  // namespace kerf::cladding
