#include "registration/flash_wall.hpp"

#include <algorithm>
#include <numeric>

namespace kerf::registration {
namespace {

constexpr double finest_step = 0.1;  // mm
constexpr double steps_in_model = 2000;
constexpr std::size_t places_asked = 32;

/// For a contour with no wall below it.
bool is_said_to_be_left(const Path& line) {
  double turning = 0;
  for (std::size_t i = 0; line.closed && i < line.points.size(); ++i)
    turning += line.points[i].cross(line.points[line.next(i)]).dot(line.axis_at(0));
  return (turning >= 0) == (line.waste != WasteSide::outside);
}

}  // namespace

Wall::Wall(const Model& model, const Path& contour)
    : line_(subdivided(contour, std::max(finest_step, model.size() / steps_in_model))),
      length_(length_of(line_)) {
  find_normals();
  double leftward = 0;
  for (std::size_t k = 0; k < places_asked; ++k) {
    const std::size_t i = k * size() / places_asked;
    const auto wall = model.search().closest(at(i, 0, finest_step));
    leftward += model.mesh().normal(wall->triangle).dot(normals_[i]) / places_asked;
  }
  if (std::abs(leftward) > 0.25 ? leftward > 0 : is_said_to_be_left(line_)) return;
  std::ranges::reverse(line_.points);
  std::ranges::reverse(line_.axes);
  find_normals();
}

void Wall::find_normals() {
  normals_.assign(size(), Vec3::Zero());
  for (std::size_t i = 0; i < line_.segment_count(); ++i) {
    const std::size_t next = line_.next(i);
    const Vec3 left = line_.axis_at(i).cross(line_.points[next] - line_.points[i]);
    if (left.norm() < 1e-6) continue;  // a parting line may step straight down
    normals_[i] += left.normalized();
    normals_[next] += left.normalized();
  }
  for (Vec3& normal : normals_) normal.normalize();
}

std::size_t Wall::above(const Vec3& point, std::size_t near) const {
  const auto aside = [&](std::size_t i) {
    return (point - line_.points[i]).cross(line_.axis_at(i)).squaredNorm();
  };
  for (const std::size_t step : {std::size_t{1}, size() - 1}) {
    while (aside((near + step) % size()) < aside(near)) near = (near + step) % size();
  }
  return near;
}

std::vector<std::size_t> Wall::around(std::size_t station, double reach) const {
  std::vector<std::size_t> found{station};
  for (const bool forward : {true, false}) {
    double way = 0;
    for (std::size_t i = station; found.size() < size();) {
      if (!line_.closed && i == (forward ? size() - 1 : 0)) break;
      const std::size_t next = (i + (forward ? 1 : size() - 1)) % size();
      way += (line_.points[next] - line_.points[i]).norm();
      if (way > reach) break;
      found.push_back(i = next);
    }
  }
  return found;
}

std::vector<Wall::Run> Wall::runs_of(const std::vector<bool>& chosen) const {
  const std::size_t gap = std::ranges::find(chosen, false) - chosen.begin();
  const std::size_t first = line_.closed ? gap : 0;
  std::vector<Run> runs(1);
  for (std::size_t k = 0; k < size(); ++k) {
    const std::size_t i = (first + k) % size();
    Run& run = runs.back();
    if (chosen[i]) {
      if (!run.stations.empty())
        run.length += (line_.points[i] - line_.points[run.stations.back()]).norm();
      run.stations.push_back(i);
    } else if (!run.stations.empty()) {
      runs.emplace_back();
    }
  }
  runs[0].closed = line_.closed && gap == size();
  std::erase_if(runs, [](const Run& run) { return run.stations.size() < 2; });
  return runs;
}

std::vector<bool> Wall::widened(const std::vector<bool>& chosen, double reach) const {
  std::vector<bool> wider(size());
  for (std::size_t i = 0; i < size(); ++i) {
    if (!chosen[i]) continue;
    for (const std::size_t near : around(i, reach)) wider[near] = true;
  }
  return wider;
}

}  // namespace kerf::registration
