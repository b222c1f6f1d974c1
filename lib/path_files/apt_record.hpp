#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/lines.hpp"

namespace kerf::path_files {

/// One statement of an APT source or CL file, in lower case.
struct AptRecord {
  std::size_t line = 0;
  std::string word;                    ///< the major word
  std::vector<std::string> arguments;  ///< split at commas, slashes and brackets
  std::vector<double> numbers;         ///< those arguments that are numbers

  bool has(std::string_view minor_word) const;
  /// The number that follows a minor word.
  std::optional<double> after(std::string_view minor_word) const;
};

/// The next statement, with its continuation lines joined and without comments.
std::optional<AptRecord> next_apt_record(Lines& lines);

}  // namespace kerf::path_files
