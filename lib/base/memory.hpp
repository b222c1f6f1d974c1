#pragma once

#include <cstddef>

namespace kerf {

/// Asks the kernel to back memory that is not yet touched with huge pages. Faulting in a scan a
/// small page at a time takes longer than parsing it. Where that cannot be had, nothing happens.
void prefer_huge_pages(void* start, std::size_t bytes);

/// For a program that builds and drops many large tables in turn: what it frees is used again,
/// rather than handed to the kernel and faulted in anew.
void reuse_freed_memory();

/// `reserve`, for a vector or string that may run to many megabytes and will be filled.
template <class Container>
void reserve_large(Container& container, std::size_t count) {
  container.reserve(count);
  prefer_huge_pages(container.data(), count * sizeof(*container.data()));
}

}  // namespace kerf
