#include "base/memory.hpp"

#include <malloc.h>
#include <sys/mman.h>

#include <array>
#include <memory>
#include <vector>

namespace kerf {

void prefer_huge_pages(void* start, std::size_t bytes) {
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (std::align(huge_page, huge_page, start, bytes) != nullptr)
    madvise(start, bytes - bytes % huge_page, MADV_HUGEPAGE);
}

void reuse_freed_memory() {
  constexpr int largest_kept = 32 << 20;  // bytes; the most that glibc allows
  mallopt(M_MMAP_THRESHOLD, largest_kept);
  mallopt(M_TRIM_THRESHOLD, 4 * largest_kept);
  // The heap keeps these blocks when they are freed, and the advice with them.
  std::array<std::vector<char>, 3> blocks;
  for (std::vector<char>& block : blocks) reserve_large(block, largest_kept / 2);
}

}  // namespace kerf
