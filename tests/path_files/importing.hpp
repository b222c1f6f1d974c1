#pragma once

#include "base/error.hpp"
#include "path_files/path_file.hpp"
#include "support/shell.hpp"

namespace kerf::path_files {

inline std::vector<Path> cuts_of(std::string_view text, const ImportOptions& options = {}) {
  std::vector<Path> paths = import_paths(text, options).paths;
  std::erase_if(paths, [](const Path& path) { return !path.beam; });
  return paths;
}

inline testing::AssertionResult refused(std::string_view text, std::string_view cause) {
  return test::throws<InputError>(cause, [&] { import_paths(text); });
}

}  // namespace kerf::path_files
