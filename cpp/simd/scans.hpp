// Single passes that compare values.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

EF_LOOP double highest(const double* x, Index n) {
  Doubles best(x[0]);
  for (Index i = 0; i < n; i += kWidth)
    best = xsimd::max(best, n < kWidth ? Doubles(x[0]) : load(x + smaller(i, n - kWidth)));
  double result = xsimd::reduce_max(best);
  for (Index i = 1; n < kWidth && i < n; ++i) result = larger(result, x[i]);
  return result;
}

EF_LOOP Extent extent(const double* x, Index n) {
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
    for (Index j = 0; j < 2 * kWidth; j += kLine / sizeof(double)) prefetch_ahead(x + i + j);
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

void widen(const float* __restrict x, Index n, double* __restrict out) {
  Index i = 0;
  for (; i + 16 <= n; i += 16) {
    prefetch_ahead(x + i);
    for (Index j = i; j < i + 16; ++j) out[j] = x[j];
  }
  for (; i < n; ++i) out[i] = x[i];
}

EF_LOOP Excesses excesses(const double* x, const double* cuts, Index n, double* out) {
  Doubles::batch_bool_type unknown(false);
  Lowest lowest, negated;
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    prefetch_ahead(x + i);
    const Doubles values = load(x + i), cut = load(cuts + i);
    const auto observed = values == values;
    unknown = unknown | (observed & xsimd::isnan(cut));
    lowest.take(values), negated.take(-values);
    xsimd::select(observed & ~(values > cut), Doubles(-1), values - cut).store_unaligned(out + i);
  }
  bool cut_is_missing = xsimd::any(unknown);
  for (; i < n; ++i) {
    cut_is_missing |= x[i] == x[i] && cuts[i] != cuts[i];
    lowest.take(x[i]), negated.take(-x[i]);
    out[i] = x[i] == x[i] && !(x[i] > cuts[i]) ? -1 : x[i] - cuts[i];
  }
  return {cut_is_missing, lowest.value(), -negated.value()};
}

void subtract_squares(const double* __restrict x, Index n, double centre, double weight,
                      double* __restrict closeness) {
  for (Index i = 0; i < n; ++i) closeness[i] -= weight * ((x[i] - centre) * (x[i] - centre));
}

void fold_max(const double* __restrict x, Index n, double* __restrict maxima) {
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    const Doubles values = load(x + i), best = load(maxima + i);
    xsimd::select(values > best, values, best).store_unaligned(maxima + i);
  }
  for (; i < n; ++i) maxima[i] = larger(x[i], maxima[i]);
}

EF_INLINE std::uint64_t sort_key(double x, const KeyScale& scale) {
  const auto bits = __builtin_bit_cast(std::int64_t, x);
  const std::int64_t size = larger<std::int64_t>((bits & INT64_MAX) - scale.magnitude_floor, 0);
  const auto key = static_cast<std::uint64_t>(bits < 0 ? -size : size);
  return (static_cast<std::uint64_t>(scale.top) - key) >> scale.shift;
}

void narrow_sort_keys(const double* __restrict x, Index n, KeyScale scale,
                      std::uint32_t* __restrict out) {
  for (Index i = 0; i < n; ++i) out[i] = static_cast<std::uint32_t>(sort_key(x[i], scale));
}

void sort_keys(const double* __restrict x, Index n, Index first, KeyScale scale,
               std::uint64_t* __restrict out) {
  for (Index i = 0; i < n; ++i)
    out[i] = sort_key(x[i], scale) << scale.index_bits | static_cast<std::uint64_t>(first + i);
}

enum class Run { Descending, Falling, Rising };

template <Run Kind>
EF_LOOP Index run_length(const double* x, Index n) {
  const auto ends = [](auto before, auto after) {
    return Kind == Run::Descending ? before < after
           : Kind == Run::Falling  ? before <= after
                                   : before >= after;
  };
  const auto ends_at = [&](Index i) { return ends(load(x + i - 1), load(x + i)); };
  Index i = 1;
  while (i + 2 * kWidth <= n && !xsimd::any(ends_at(i) | ends_at(i + kWidth))) i += 2 * kWidth;
  while (i < n && !ends(x[i - 1], x[i])) ++i;
  return i;
}

void windows_between(const Index* times, Index n, Index* counts) {
  Index sums[kQuietLengths] = {};
  for (Index i = 1; i < n; ++i) {
    const Index gap = times[i] - times[i - 1];
#pragma GCC unroll 8
    for (int j = 0; j < kQuietLengths; ++j) sums[j] += larger<Index>(gap - (Index{1} << j), 0);
  }
  for (int j = 0; j < kQuietLengths; ++j) counts[j] = sums[j];
}

}  // namespace
}  // namespace ef
