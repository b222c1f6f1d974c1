#include "cladding/wear.hpp"

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "geometry/mesh_search.hpp"
#include "geometry/statistics.hpp"

namespace kerf::cladding {
namespace {

constexpr std::size_t votes = 9;  // a median of so many passes over strays

struct Soundings {
  Cloud feet;
  std::vector<double> depths;
};

Soundings sound(const Surface& model, const Mesh& part, std::span<const Vec3> scan, double grain,
                const WearOptions& options) {
  const MeshSearch whole(part);
  const std::vector<std::uint32_t> chosen = one_per_cell(scan, grain / 2);
  std::vector<SurfacePoint> feet(chosen.size());
  parallel_for(
      chosen.size(), [&](std::size_t i) { feet[i] = model.closest(scan[chosen[i]]); }, 256);
  Soundings soundings;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    const double depth = feet[i].normal.dot(feet[i].point - scan[chosen[i]]);
    const bool beyond_edge = feet[i].distance > 1.05 * std::abs(depth) + grain / 10;
    if (beyond_edge || feet[i].distance > options.deepest) continue;
    const bool on_another_face =
        feet[i].distance > 1.5 * options.least && whole.closest(scan[chosen[i]], options.least);
    if (on_another_face) continue;
    soundings.feet.push_back(feet[i].point);
    soundings.depths.push_back(depth);
  }
  return soundings;
}

/// A face may be worn all over, so the rest of the part has its say.
void check_registered(const Mesh& part, std::span<const Vec3> scan, const Soundings& soundings,
                      const WearOptions& options) {
  constexpr std::size_t enough = 5000;
  const MeshSearch whole(part);
  std::size_t near = 0;
  std::size_t sound = 0;
  for (const Vec3& point : random_sample(scan, enough)) {
    const auto foot = whole.closest(point, options.deepest);
    near += foot ? 1 : 0;
    sound += foot && foot->distance < options.least ? 1 : 0;
  }
  const auto count_if = [&](const auto& holds) {
    return std::ranges::count_if(soundings.depths, holds);
  };
  const bool stands_proud = count_if([&](double depth) { return depth < -options.least; }) >
                            count_if([&](double depth) { return depth > -options.least; }) / 2;
  if (soundings.feet.size() < votes || 5 * sound < near || stands_proud) {
    throw Rejection(
        "{} of {} scan points near the model lie within {} mm of it{}; register the scan and give "
        "--registration, or raise --min-wear",
        sound, near, options.least, stands_proud ? ", and many stand above the face" : "");
  }
}

/// The median depth round places a grain apart. Where the scanner saw nothing of the surface, the
/// nearest soundings are strays, which neither lie close together nor agree.
std::vector<std::pair<Vec3, double>> agreed_depths(const Soundings& soundings, double grain) {
  const PointSearch search(soundings.feet);
  const std::vector<std::uint32_t> places = one_per_cell(soundings.feet, grain);
  std::vector<double> depths(places.size());
  std::vector<double> radii(places.size());
  std::vector<double> scatters(places.size());
  const auto vote = [&](std::size_t i) {
    const Vec3& place = soundings.feet[places[i]];
    std::vector<double> near;
    for (const std::uint32_t k : search.nearest(place, votes)) {
      near.push_back(soundings.depths[k]);
      radii[i] = (soundings.feet[k] - place).norm();
    }
    depths[i] = median_of(near);
    for (double& depth : near) depth = std::abs(depth - depths[i]);
    scatters[i] = median_of(near);
  };
  parallel_for(places.size(), vote, 256);
  const double usual_radius = median_of(radii);
  std::vector<std::pair<Vec3, double>> agreed;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (radii[i] < 3 * usual_radius && scatters[i] < usual_radius)
      agreed.emplace_back(soundings.feet[places[i]], depths[i]);
  }
  return agreed;
}

}  // namespace

Wear::Wear(const Surface& model, const Mesh& part, std::span<const Vec3> scan,
           const WearOptions& options, double grain, double margin)
    : grain_(grain) {
  const Soundings soundings = sound(model, part, scan, grain, options);
  check_registered(part, scan, soundings, options);
  for (const auto& [foot, depth] : agreed_depths(soundings, grain)) {
    nodes_.push_back(foot);
    depths_.push_back(depth);
  }
  if (nodes_.empty()) throw Rejection("the scan is too noisy to measure wear");
  if (deepest() < options.least) {
    throw Rejection("nothing is missing: the deepest wear is {:.3f} mm, and --min-wear is {}",
                    std::max(deepest(), 0.0), options.least);
  }

  search_.emplace(nodes_);
  widened_ = depths_;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    if (depths_[i] < options.least) continue;
    bounds_.extend(nodes_[i]);
    for (const std::uint32_t k : search_->within(nodes_[i], margin))
      widened_[k] = std::max(widened_[k], depths_[i]);
  }
}

bool Wear::is_seen(const Vec3& point) const {
  return (nodes_[search_->nearest(point)] - point).norm() < 4 * grain_;
}

double Wear::blend(const std::vector<double>& values, const Vec3& point) const {
  double sum = 0;
  double weights = std::exp(-square(5));  // lets the depth fall to nothing away from the scan
  for (const std::uint32_t i : search_->nearest(point, 12)) {
    const double weight = std::exp(-(nodes_[i] - point).squaredNorm() / square(grain_));
    sum += weight * values[i];
    weights += weight;
  }
  return sum / weights;
}

}  // namespace kerf::cladding
