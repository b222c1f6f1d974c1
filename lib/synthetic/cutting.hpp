#pragma once

#include <span>

#include "documents/machine/galvo.hpp"
#include "documents/trimming/virtual_part.hpp"
#include "optics/removal.hpp"

namespace kerf::synthetic {

/// Removes from a part what its own law says of the fluence at each place. Flash that is cut loose
/// falls, unless something lies below it. Where the beam ablates the body, that is kept as a scar,
/// whether or not flash lay in the way.
void cut_part(VirtualPart& part, std::span<const optics::Exposure> exposures, const Galvo& galvo);

}  // namespace kerf::synthetic
