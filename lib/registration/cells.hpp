#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "geometry/vec.hpp"

namespace kerf::registration {

/// One of 26 directions, each about 45 degrees wide.
inline std::uint32_t direction_bin(const Vec3& direction) {
  const auto third = [](double value) {
    return (value > -1 / 3.0 ? 1U : 0U) + (value > 1 / 3.0 ? 1U : 0U);
  };
  return (third(direction.x()) * 3 + third(direction.y())) * 3 + third(direction.z());
}

/// What tells one cell of a surface from another: a cube of space, a direction, and any `label`.
inline std::uint64_t cell_key(const Vec3& place, double width, const Vec3& direction,
                              std::uint64_t label = 0) {
  std::uint64_t key = label * 27 + direction_bin(direction);
  for (const double along : place)
    key = key * 0x9e3779b97f4a7c15 +
          static_cast<std::uint64_t>(static_cast<std::int64_t>(std::floor(along / width + 0.5)) +
                                     (1 << 20));
  return key;
}

/// Numbers keys from zero, in the order in which they first come.
class Numbering {
 public:
  explicit Numbering(std::size_t most_keys)
      : slots_(std::bit_ceil(most_keys * 3 / 2 + 2), unused) {}

  std::uint32_t operator()(std::uint64_t key) {
    std::size_t slot = (key * 0x9e3779b97f4a7c15 >> 32U) & (slots_.size() - 1);
    while (slots_[slot] != unused && keys_[slots_[slot]] != key)
      slot = (slot + 1) & (slots_.size() - 1);
    if (slots_[slot] == unused) {
      slots_[slot] = static_cast<std::uint32_t>(keys_.size());
      keys_.push_back(key);
    }
    return slots_[slot];
  }
  std::size_t count() const { return keys_.size(); }

 private:
  static constexpr std::uint32_t unused = ~0U;
  std::vector<std::uint32_t> slots_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace kerf::registration
