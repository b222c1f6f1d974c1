#pragma once

#include "documents/paths.hpp"
#include "documents/plan.hpp"

namespace kerf::feed {

/// A plan that runs paths as they are, in order, and leaves acceleration to the controller. It
/// slows only where a joint would pass its velocity limit, and lowers the power in proportion
/// there. `feed` and `power` override what the paths prescribe.
Plan plan_at_constant_feed(const Paths& paths, const Machine& machine);

/// Throws the Rejection that planning would, if the machine cannot follow the paths and travel
/// between them.
void check_reach(const Paths& paths, const Machine& machine);

}  // namespace kerf::feed
