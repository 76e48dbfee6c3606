// Maxima and sums over disjoint blocks.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

template <class T>
bool holds_nan(const T* x, Index n) {
  constexpr Index width = kWidthOf<T>;
  typename Vector<T>::batch_bool_type seen(false);
  Index i = 0;
  for (; i + width <= n; i += width) seen = seen | xsimd::isnan(load(x + i));
  bool found = xsimd::any(seen);
  for (; i < n; ++i) found |= x[i] != x[i];
  return found;
}

// A short block gets a loop of its own length, which the compiler vectorises across the blocks.
template <class T, class Combine, int Length = kShortBlock - 1>
void reduce_short_blocks(const T* __restrict x, Index blocks, Index length, T* __restrict out,
                         Combine combine) {
  if constexpr (Length > 1) {
    if (length != Length)
      return reduce_short_blocks<T, Combine, Length - 1>(x, blocks, length, out, combine);
  }
  for (Index start = 0; start < blocks; start += 32) {
    for (Index j = 0; j < 32 * Length; j += 64 / sizeof(T)) prefetch_ahead(x + start * Length + j);
    for (Index b = start; b < smaller(blocks, start + 32); ++b) {
      T result = x[b * Length];
      for (int j = 1; j < Length; ++j) result = combine(result, x[b * Length + j]);
      out[b] = result;
    }
  }
}

template <class T>
EF_LOOP bool block_max(const T* x, Index blocks, Index length, T* out) {
  constexpr Index width = kWidthOf<T>;
  static_assert(width <= kShortBlock);
  if (length < kShortBlock) {
    reduce_short_blocks(x, blocks, length, out, [](T a, T b) { return larger(a, b); });
    return holds_nan(x, blocks * length);
  }
  typename Vector<T>::batch_bool_type seen(false);
  for (Index b = 0; b < blocks; ++b, x += length) {
    Vector<T> even = load(x + length - width), odd = even;
    seen = seen | xsimd::isnan(even);
    Index j = 0;
    for (; j + 2 * width <= length; j += 2 * width) {
      prefetch_ahead(x + j);
      const Vector<T> first = load(x + j), second = load(x + j + width);
      seen = seen | (xsimd::isnan(first) | xsimd::isnan(second));
      even = xsimd::max(even, first);
      odd = xsimd::max(odd, second);
    }
    if (j + width < length) {
      seen = seen | xsimd::isnan(load(x + j));
      odd = xsimd::max(odd, load(x + j));
    }
    out[b] = xsimd::reduce_max(xsimd::max(even, odd));
  }
  return xsimd::any(seen);
}

// Adds term(i) for i < count in a fixed number of lanes, so every vector width gives the same bits.
template <Index Lanes, class VectorTerm, class ScalarTerm>
EF_INLINE double sum_in_fixed_order(Index count, VectorTerm vector_term, ScalarTerm scalar_term) {
  constexpr Index parts = Lanes / kWidth;
  Doubles sums[parts];
  for (Index p = 0; p < parts; ++p) sums[p] = Doubles(0);
  Index i = 0;
  for (; i + Lanes <= count; i += Lanes) {
#pragma GCC unroll 8
    for (Index p = 0; p < parts; ++p) sums[p] += vector_term(i + p * kWidth);
  }
  // Fold the lanes in half until one is left: first whole vectors, then within one.
  for (Index half = parts / 2; half > 0; half /= 2) {
    for (Index p = 0; p < half; ++p) sums[p] += sums[p + half];
  }
  double lane[kWidth];
  sums[0].store_unaligned(lane);
  for (Index half = kWidth / 2; half > 0; half /= 2) {
    for (Index j = 0; j < half; ++j) lane[j] += lane[j + half];
  }
  for (; i < count; ++i) lane[0] += scalar_term(i);
  return lane[0];
}

EF_LOOP void block_sum(const double* x, Index blocks, Index length, double* out) {
  if (length < kShortBlock)
    return reduce_short_blocks(x, blocks, length, out, [](double a, double b) { return a + b; });
  for (Index b = 0; b < blocks; ++b, x += length) {
    const auto vector_term = [x](Index i) {
      if (i % 8 == 0) prefetch_ahead(x + i);
      return load(x + i);
    };
    out[b] = sum_in_fixed_order<kSumLanes>(length, vector_term, [x](Index i) { return x[i]; });
  }
}

}  // namespace
}  // namespace ef
