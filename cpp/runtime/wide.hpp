// Unsigned integers of 128 bits, which not every compiler's run-time library supports.
#pragma once

#include <cstdint>

namespace ef {

struct Wide {
  std::uint64_t high = 0, low = 0;

  Wide& operator+=(Wide other) {
    low += other.low;
    high += other.high + (low < other.low);
    return *this;
  }

  Wide& operator-=(Wide other) {
    high -= other.high + (low < other.low);
    low -= other.low;
    return *this;
  }

  double value() const { return static_cast<double>(high) * 0x1p64 + static_cast<double>(low); }
};

inline Wide product_by_halves(std::uint64_t a, std::uint64_t b) {
  constexpr std::uint64_t half = 0xFFFFFFFF;
  const std::uint64_t first = (a >> 32) * (b & half) + ((a & half) * (b & half) >> 32);
  const std::uint64_t second = (a & half) * (b >> 32) + (first & half);
  return {(a >> 32) * (b >> 32) + (first >> 32) + (second >> 32), a * b};
}

inline Wide wide_product(std::uint64_t a, std::uint64_t b) {
#if defined(__SIZEOF_INT128__) && !defined(_WIN32)
  __extension__ using Native = unsigned __int128;
  return {static_cast<std::uint64_t>(Native{a} * b >> 64), a * b};
#else
  return product_by_halves(a, b);
#endif
}

}  // namespace ef
