#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "scan_files/memory_file.hpp"

namespace kerf::scan_files {

bool is_gzip(std::string_view bytes);
std::string gunzipped(std::string_view bytes);

/// The bytes must outlive it.
class ZipArchive {
 public:
  explicit ZipArchive(std::string_view bytes);
  ZipArchive(const ZipArchive&) = delete;
  ZipArchive& operator=(const ZipArchive&) = delete;

  /// The member of that name, in any letter case, if there is one.
  std::optional<std::string> read(const std::string& name);

 private:
  MemoryFile file_;
  std::unique_ptr<void, int (*)(void*)> handle_;
};

}  // namespace kerf::scan_files
