// Single passes that compare values.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

Extent extent(const double* x, Index n) {
  const Doubles infinity(kInfinity), zero(0);
  Doubles lowest = infinity, highest = -infinity, magnitude = infinity;
  Extent result{0, kInfinity, -kInfinity, kInfinity};
  const auto take = [&](double value) {
    result.missing += value != value;
    result.lowest = smaller(value, result.lowest);
    result.highest = larger(value, result.highest);
    if (value != 0)
      result.smallest_magnitude = smaller(__builtin_fabs(value), result.smallest_magnitude);
  };
  const auto size = [&](Doubles v) { return xsimd::select(v == zero, infinity, xsimd::abs(v)); };
  Index i = 0;
  for (; i + 2 * kWidth <= n; i += 2 * kWidth) {
    prefetch_ahead(x + i);
    const Doubles a = load(x + i), b = load(x + i + kWidth);
    if (__builtin_expect(xsimd::any(xsimd::isnan(a) | xsimd::isnan(b)), 0)) {
      for (Index j = 0; j < 2 * kWidth; ++j) take(x[i + j]);
      continue;
    }
    lowest = xsimd::min(lowest, xsimd::min(a, b));
    highest = xsimd::max(highest, xsimd::max(a, b));
    magnitude = xsimd::min(magnitude, xsimd::min(size(a), size(b)));
  }
  for (; i < n; ++i) take(x[i]);
  return {result.missing, smaller(result.lowest, xsimd::reduce_min(lowest)),
          larger(result.highest, xsimd::reduce_max(highest)),
          smaller(result.smallest_magnitude, xsimd::reduce_min(magnitude))};
}

Index find_above(const double* x, Index n, double cut, std::int32_t* positions) {
  constexpr std::uint64_t last_bit = std::uint64_t{1} << 63;
  const Doubles cuts(cut);
  std::int32_t* next = positions;
  std::int32_t i = 0;
  for (; i + 64 <= n; i += 64) {
    std::uint64_t found = 0;
#pragma GCC unroll 32
    for (int j = 0; j < 64; j += kWidth) {
      if (j % 8 == 0) prefetch_ahead(x + i + j);
      found |= static_cast<std::uint64_t>((load(x + i + j) <= cuts).mask()) << j;
    }
    found = ~found;
    // Writing four at a time, wanted or not, leaves few branches to mispredict.
    std::int32_t* const end = next + __builtin_popcountll(found);
    do {
      for (int j = 0; j < 4; ++j, found &= found - 1)
        *next++ = i + __builtin_ctzll(found | last_bit);
    } while (next < end);
    next = end;
  }
  for (; i < n; ++i) {
    *next = i;
    next += !(x[i] <= cut);
  }
  return next - positions;
}

void fold_max(const double* __restrict x, Index n, double* __restrict maxima) {
  for (Index i = 0; i < n; ++i) maxima[i] = larger(x[i], maxima[i]);
}

void sort_keys(const double* __restrict x, Index n, Index first, KeyScale scale,
               std::uint64_t* __restrict out) {
  for (Index i = 0; i < n; ++i) {
    const auto bits = __builtin_bit_cast(std::int64_t, x[i]);
    const std::int64_t size = larger<std::int64_t>((bits & INT64_MAX) - scale.magnitude_floor, 0);
    const auto key = static_cast<std::uint64_t>(bits < 0 ? -size : size);
    out[i] = (static_cast<std::uint64_t>(scale.top) - key) >> scale.shift << 32 |
             static_cast<std::uint64_t>(first + i);
  }
}

}  // namespace
}  // namespace ef
