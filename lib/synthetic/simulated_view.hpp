#pragma once

#include "scan/capture.hpp"
#include "synthetic/virtual_scanner.hpp"

namespace kerf::synthetic {

/// What a scanner with this pose, looking down its Z axis, sees of the virtual part.
scan::View simulated_view(const VirtualScanner& scanner, const Pose& workpiece_from_scanner,
                          std::size_t points, std::uint64_t exposure);

/// About `points` in all: a view from each position, or if there are none, `count` views from the
/// usual directions, in the scan's frame.
std::vector<scan::View> simulated_views(const VirtualScanner& scanner,
                                        const scan::Positions& positions, std::size_t points,
                                        std::size_t count);

}  // namespace kerf::synthetic
