#pragma once

#include <string_view>

#include "documents/trimming/registration.hpp"

namespace kerf {

/// A pose as people give one: "identity", the 12 or 16 numbers of its rows with any brackets and
/// separators, or a JSON object with a "transform" or a "registration".
Pose read_pose(std::string_view bytes);

/// The same, with the field if `register` wrote it.
Registration read_registration(std::string_view bytes);

/// Whether an argument is such a pose, and not the name of a file that holds one.
bool is_spelt_out_pose(std::string_view argument);

}  // namespace kerf
