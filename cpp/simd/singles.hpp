// Loops in single precision, for the automatic estimator. The compiler vectorises them, and no
// order of operations depends on the vectors' width.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

void fourth_powers(const Rank* __restrict above, Index count, Index n, float* __restrict out) {
  const float step = 1 / static_cast<float>(n);
  for (Index i = 0; i < count; ++i) {
    // Halved, a rank converts as a signed number, for which there is a vector instruction.
    const float f = 1 - 2 * step * static_cast<float>(static_cast<std::int32_t>(above[i] / 2));
    out[i] = f * f * (f * f);
  }
}

double sum_floats(const float* x, Index n) {
  constexpr Index lanes = 16;
  float sums[lanes] = {};
  Index i = 0;
  for (; i + lanes <= n; i += lanes) {
    for (Index lane = 0; lane < lanes; ++lane) sums[lane] += x[i + lane];
  }
  double total = 0;
  for (const float sum : sums) total += sum;
  for (; i < n; ++i) total += x[i];
  return total;
}

// Numbers from 0 up are ordered as their bits are, and the compiler vectorises a maximum of
// integers.
float highest_power(const float* x, Index n) {
  std::int32_t best = 0;
  for (Index i = 0; i < n; ++i) best = larger(best, __builtin_bit_cast(std::int32_t, x[i]));
  return __builtin_bit_cast(float, best);
}

Index count_at_least(const float* x, Index n, float low) {
  std::int32_t count = 0;
  for (Index i = 0; i < n; ++i) count += x[i] >= low;
  return count;
}

// Takes many columns at once, since each one's sum waits for its last term.
template <Index Columns>
EF_INLINE void dense_columns(const float* weights, const float* inputs, Index rows, Index step,
                             float* out) {
  constexpr Index width = kWidthOf<float>;
  Vector<float> sums[Columns / width] = {};
  for (Index i = 0; i <= rows; ++i) {
    const Vector<float> input(i < rows ? inputs[i] : 1);
    for (Index k = 0; k < Columns / width; ++k)
      sums[k] += load(weights + i * step + k * width) * input;
  }
  for (Index k = 0; k < Columns / width; ++k) sums[k].store_unaligned(out + k * width);
}

void dense_layer(const float* weights, const float* inputs, Index rows, Index columns, float* out) {
  Index j = 0;
  for (; j + 3 * kLayerColumns <= columns; j += 3 * kLayerColumns)
    dense_columns<3 * kLayerColumns>(weights + j, inputs, rows, columns, out + j);
  for (; j < columns; j += kLayerColumns)
    dense_columns<kLayerColumns>(weights + j, inputs, rows, columns, out + j);
}

void squareplus(float* x, Index n) {
  for (Index i = 0; i < n; ++i) x[i] = (x[i] + __builtin_sqrtf(x[i] * x[i] + 1)) / 2;
}

}  // namespace
}  // namespace ef
