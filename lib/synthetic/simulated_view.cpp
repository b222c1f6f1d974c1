#include "synthetic/simulated_view.hpp"

namespace kerf::synthetic {

scan::View simulated_view(const VirtualScanner& scanner, const Pose& workpiece_from_scanner,
                          std::size_t points, std::uint64_t exposure) {
  scan::View view{fmt::format("view-{}.ply", exposure + 1),
                  scanner.view(workpiece_from_scanner.linear().col(2), points, exposure),
                  workpiece_from_scanner};
  const Pose scanner_from_workpiece = workpiece_from_scanner.inverse();
  for (Vec3& point : view.points) point = scanner_from_workpiece * point;
  return view;
}

}  // namespace kerf::synthetic
