#pragma once

#include "scan/merging.hpp"
#include "synthetic/virtual_scanner.hpp"

namespace kerf::synthetic {

/// What a scanner with this pose, looking down its Z axis, sees of the virtual part.
scan::View simulated_view(const VirtualScanner& scanner, const Pose& workpiece_from_scanner,
                          std::size_t points, std::uint64_t exposure);

}  // namespace kerf::synthetic
