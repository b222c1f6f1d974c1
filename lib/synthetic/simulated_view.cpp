#include "synthetic/simulated_view.hpp"

#include <fmt/format.h>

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

std::vector<scan::View> simulated_views(const VirtualScanner& scanner,
                                        const scan::Positions& positions, std::size_t points,
                                        std::size_t count) {
  if (positions.empty()) {
    if (scanner.takes_range_images()) return scan::numbered_views(scanner.views(points, count));
    std::vector<Cloud> one(1);
    one[0] = scanner.scan(points, count);
    return scan::numbered_views(std::move(one));
  }
  std::vector<scan::View> views;
  for (const scan::Position& position : positions) {
    views.push_back(simulated_view(scanner, position.workpiece_from_scanner,
                                   points / positions.size() + 1, views.size()));
    if (!position.file.empty()) views.back().name = position.file;
  }
  return views;
}

}  // namespace kerf::synthetic
