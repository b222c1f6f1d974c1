#include "base/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <exception>
#include <optional>
#include <thread>
#include <vector>

namespace kerf {
namespace {

#ifdef KERF_PLAIN_THREADS
// ThreadSanitizer cannot see how the packaged oneTBB synchronises, so its builds do without, and
// keep Embree and Open CASCADE from using it either.
const tbb::global_control no_workers(tbb::global_control::max_allowed_parallelism, 1);

void run_blocks(std::size_t blocks, const std::function<void(std::size_t)>& run) {
  const auto every_other = [&](std::size_t first) {
    for (std::size_t block = first; block < blocks; block += 2) run(block);
  };
  const std::jthread helper(every_other, 1);
  every_other(0);
}
#else
void run_blocks(std::size_t blocks, const std::function<void(std::size_t)>& run) {
  tbb::parallel_for(std::size_t{0}, blocks, run);
}
#endif

}  // namespace

void parallel_blocks(std::size_t count, std::size_t block_size,
                     const std::function<void(std::size_t, std::size_t)>& work) {
  const std::size_t blocks = (count + block_size - 1) / block_size;
  if (blocks == 1) work(0, count);
  if (blocks <= 1) return;

  std::vector<std::exception_ptr> failures(blocks);
  run_blocks(blocks, [&](std::size_t block) {
    try {
      work(block * block_size, std::min(count, (block + 1) * block_size));
    } catch (...) {
      failures[block] = std::current_exception();
    }
  });
  for (const auto& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void limit_threads(std::size_t count) {
  static std::optional<tbb::global_control> limit;
  limit.emplace(tbb::global_control::max_allowed_parallelism, count);
}

}  // namespace kerf
