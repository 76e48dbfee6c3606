// Sliding minima of ranks, and the sums of their scores.
#pragma once

#include "simd/math.hpp"

namespace ef {
namespace {

template <class Narrow>
EF_LOOP void lagged_min(const Narrow* x, Index count, Index lag, Narrow* out) {
  Index i = 0;
  for (; i + kWidthOf<Narrow> <= count; i += kWidthOf<Narrow>)
    xsimd::min(load(x + i), load(x + i + lag)).store_unaligned(out + i);
  for (; i < count; ++i) out[i] = smaller(x[i], x[i + lag]);
}

constexpr Index kProductLanes = 16;

// Multiplies each lane's product by the next values of n - above. Two short ranks multiply exactly.
EF_INLINE void multiply(const std::uint16_t* above, Index n, double (&products)[kProductLanes]) {
  for (Index lane = 0; lane < kProductLanes; ++lane) {
    std::uint32_t pair;
    __builtin_memcpy(&pair, above + 2 * lane, sizeof pair);
    pair = static_cast<std::uint32_t>(n) * 0x10001 - pair;
    products[lane] *= static_cast<std::int32_t>((pair & 0xFFFF) * (pair >> 16));
  }
}

EF_INLINE void multiply(const std::uint32_t* above, Index n, double (&products)[kProductLanes]) {
  // Shifted, a rank converts as a signed number, for which there is a vector instruction.
  const double shifted = static_cast<double>(n) - 0x1p31;
  for (Index lane = 0; lane < kProductLanes; ++lane)
    products[lane] *= shifted - static_cast<std::int32_t>(above[lane] ^ 0x80000000);
}

// The sum of logarithms is the logarithm of a product, which is taken before it can overflow.
template <class Narrow>
EF_LOOP double log_score_sum(const Narrow* above, Index count, Index n) {
  constexpr Index step = kProductLanes * 4 / sizeof(Narrow), most_steps = 30;
  double sums[kProductLanes] = {}, scale = 0;
  Narrow deepest = 0;
  for (Index i = 0; i < count && !deepest; ++i) deepest = above[i];
  if (!deepest) return 0;  // Rounding would hide that the sum is exactly 0.
  for (Index start = 0; start < count; start += most_steps * step) {
    const Index size = smaller(count - start, most_steps * step), steps = (size + step - 1) / step;
    if (start == 0 || steps < most_steps)
      scale =
          __builtin_pow(static_cast<double>(n), -static_cast<double>(steps * step / kProductLanes));
    double products[kProductLanes];
    for (double& product : products) product = scale;
    for (Index i = 0; i + step <= size; i += step) multiply(above + start + i, n, products);
    if (size % step) {
      Narrow rest[step] = {};
      __builtin_memcpy(rest, above + start + size - size % step, size % step * sizeof(Narrow));
      multiply(rest, n, products);
    }
    for (Index lane = 0; lane < kProductLanes; lane += kWidth)
      (load(sums + lane) - log_in_range(load(products + lane))).store_unaligned(sums + lane);
  }
  double total = 0;
  for (const double sum : sums) total += sum;
  return total;
}

template <class Narrow>
double linear_score_sum(const Narrow* above, Index count, Index n) {
  std::uint64_t sum = 0;
  for (Index i = 0; i < count; ++i) sum += above[i];
  return static_cast<double>(sum) / static_cast<double>(n);
}

template <class Narrow>
constexpr RankLoops<Narrow> kRankLoops{lagged_min<Narrow>, log_score_sum<Narrow>,
                                       linear_score_sum<Narrow>};

}  // namespace
}  // namespace ef
