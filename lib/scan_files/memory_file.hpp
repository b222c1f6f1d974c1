#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <string_view>

namespace kerf::scan_files {

/// Bytes behind the read and seek callbacks of a C library.
struct MemoryFile {
  std::string_view bytes;
  std::uint64_t at = 0;

  static MemoryFile& of(void* handle) { return *static_cast<MemoryFile*>(handle); }

  /// Returns how many bytes there were.
  std::size_t read(void* into, std::size_t count) {
    if (at >= bytes.size()) return 0;
    count = bytes.copy(static_cast<char*>(into), count, at);
    at += count;
    return count;
  }
  std::uint64_t seek(std::uint64_t offset, int whence) {
    if (whence == SEEK_END) at = bytes.size();
    if (whence == SEEK_SET) at = 0;
    return at += offset;
  }
};

}  // namespace kerf::scan_files
