#include "sim/served_scanner.hpp"

#include "synthetic/simulated_view.hpp"

namespace kerf::sim {
namespace {

constexpr std::size_t usual_views = 7;

synthetic::SimulationOptions scene_for(const ScannerOptions& options) {
  synthetic::SimulationOptions scene{.seed = options.seed};
  if (options.on_head) scene.scan_from_model = Pose::Identity();
  return scene;
}

}  // namespace

ServedScanner::ServedScanner(const Mesh& model, std::vector<Path> contours, Machine machine,
                             const ScannerOptions& options)
    : machine_(std::move(machine)),
      options_(options),
      scanner_(model, std::move(contours), scene_for(options)),
      joints_(Joints::Zero(std::ssize(joint_limits(machine_.mechanics)))),
      server_(0, 0, [this](std::size_t /*since_start*/) { return expose(); }) {}

void ServedScanner::follow(const Joints& joints) {
  const std::scoped_lock lock(mutex_);
  joints_ = joints;
}

Cloud ServedScanner::expose() {
  const std::size_t exposure = exposures_++;
  if (!options_.on_head) {
    return scanner_.view(scanner_.usual_directions(usual_views)[exposure % usual_views],
                         options_.points, exposure);
  }
  std::unique_lock lock(mutex_);
  const Pose pose = scan::scanner_pose(machine_, joints_);
  lock.unlock();
  return synthetic::simulated_view(scanner_, pose, options_.points, exposure).points;
}

}  // namespace kerf::sim
