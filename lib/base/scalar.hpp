#pragma once

#include <cstdint>

#include "base/bytes.hpp"

namespace kerf {

/// The type of a number in a binary file.
enum class Scalar { i8, u8, i16, u16, i32, u32, i64, u64, f32, f64 };

constexpr std::size_t size_of(Scalar type) {
  constexpr std::array<std::size_t, 10> sizes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8};
  return sizes[static_cast<std::size_t>(type)];
}

inline double load(Scalar type, const char* at, std::endian order = std::endian::little) {
  switch (type) {
    case Scalar::f32:
      return load<float>(at, order);
    case Scalar::f64:
      return load<double>(at, order);
    case Scalar::i8:
      return load<std::int8_t>(at, order);
    case Scalar::u8:
      return load<std::uint8_t>(at, order);
    case Scalar::i16:
      return load<std::int16_t>(at, order);
    case Scalar::u16:
      return load<std::uint16_t>(at, order);
    case Scalar::i32:
      return load<std::int32_t>(at, order);
    case Scalar::u32:
      return load<std::uint32_t>(at, order);
    case Scalar::i64:
      return static_cast<double>(load<std::int64_t>(at, order));
    case Scalar::u64:
      return static_cast<double>(load<std::uint64_t>(at, order));
  }
  return 0;
}

}  // namespace kerf
