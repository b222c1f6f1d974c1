#pragma once

#include <string>

#include "cli/context.hpp"

namespace kerf::cli {

/// What to give in place of a machine or process file that does not exist: one beside it with a
/// like name, or a sample. It starts with "; ", or is empty.
std::string advice_on_missing(const Input& input);

}  // namespace kerf::cli
