#pragma once

#include "documents/paths.hpp"

namespace kerf {

/// The paths moved, with all that the document knows of the part.
Paths transformed(const Pose& pose, Paths document);

}  // namespace kerf
