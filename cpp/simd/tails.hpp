// The moments behind Hill's estimator and its correction.
#pragma once

#include "simd/math.hpp"

namespace ef {
namespace {

// Sets sums[i] to sums[i - 1] + term(i). The terms come first, so that they are taken as vectors.
template <class Term>
EF_INLINE void add_up(double* __restrict sums, int count, Term term) {
  for (int i = 0; i < count; ++i) sums[i] = term(i);
  // Each run of four is added up on its own first, so that few additions wait for one another.
  const auto add_run = [sums](int first, int size) {
    const double before = sums[first - 1];
    double own = sums[first];
    sums[first] = before + own;
    for (int i = first + 1; i < first + size; ++i) sums[i] = before + (own += sums[i]);
  };
  for (int i = 0; i + 4 <= count; i += 4) add_run(i, 4);
  if (count % 4) add_run(count - count % 4, count % 4);
}

// Moving the base down by d adds positive terms only, so nothing cancels.
EF_LOOP void tail_power_sums(const double* descending, PowerSums sums, Index begin, Index end) {
  constexpr Index tile = 128;
  for (double d[tile], kd[tile]; begin < end; begin += tile) {
    const int count = static_cast<int>(smaller(tile, end - begin));
    const double* x = descending + begin;
    for (int i = 0; i < count; ++i) d[i] = x[i - 1] / x[i];
    log_values(d, count, d);
    for (int i = 0; i < count; ++i) kd[i] = (static_cast<double>(begin) + i) * d[i];
    const double *s1 = sums.first + begin - 1, *s2 = sums.second + begin - 1,
                 *s3 = sums.third + begin - 1;
    add_up(sums.first + begin, count, [&](int i) { return kd[i]; });
    add_up(sums.second + begin, count, [&](int i) { return d[i] * (2 * s1[i] + kd[i]); });
    add_up(sums.third + begin, count,
           [&](int i) { return d[i] * (3 * s2[i] + d[i] * (3 * s1[i] + kd[i])); });
    add_up(sums.fourth + begin, count, [&](int i) {
      return d[i] * (4 * s3[i] + d[i] * (6 * s2[i] + d[i] * (4 * s1[i] + kd[i])));
    });
  }
}

void tail_shapes(const double* __restrict p1, const double* __restrict p2,
                 const double* __restrict p3, double* __restrict p4, Index begin, Index end) {
  for (int j = 0, count = static_cast<int>(end - begin); j < count; ++j) {
    const Index i = begin + j;
    const double share = 1 / (static_cast<double>(begin) + j), m1 = p1[i] * share;
    const double square = m1 * m1, third = p3[i] * share - 6 * square * m1;
    const double fourth = p4[i] * share - 24 * square * square;
    p4[i] = 0.75 * fourth * (p2[i] * share - 2 * square) / (third * third);
  }
}

EF_LOOP void powers_if_above(const double* now, const double* later, const double* powers, Index n,
                             double level, double* out) {
  Index i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    const auto passes = load(later + i) > Doubles(level) * xsimd::abs(load(now + i));
    xsimd::select(passes, load(powers + i), Doubles(0)).store_unaligned(out + i);
  }
  for (; i < n; ++i) out[i] = later[i] > level * __builtin_fabs(now[i]) ? powers[i] : 0;
}

}  // namespace
}  // namespace ef
