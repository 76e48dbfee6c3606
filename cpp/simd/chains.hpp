// The steps of the Markov chains in simulate/markov.cpp. Each array holds whole vectors.
#pragma once

#include "simd/noise.hpp"

namespace ef {
namespace {

// With s = 1/X and t = 1/X', A = (s^(1/a) + t^(1/a))^a has the survival function
// exp(s - A) (s/A)^(1/a - 1). That is a product of two, so A is the lesser of two simple draws.
EF_LOOP void logistic_steps(double a, Index chains, Index steps, double* draws, double* states) {
  const Index vectors = (chains + kWidth - 1) / kWidth;
  for (Index t = 0; t < steps; ++t, draws += 2 * kChains) {
    Doubles x[kChains / kWidth], y[kChains / kWidth];
    // Each function is taken of all chains before the next, so that none waits for its last result.
    const auto each = [&](auto function) __attribute__((always_inline)) {
      for (Index v = 0; v < vectors; ++v) y[v] = function(v, v * kWidth);
    };
    each([&](Index v, Index i) {
      return log1p_in_range((x[v] = load(states + i)) * load(draws + i));
    });
    each([&](Index v, Index i) {
      return expm1_in_range(
          xsimd::min(y[v] * Doubles(1 / a), load(draws + kChains + i) * Doubles(1 / (1 - a))));
    });
    each([&](Index v, Index) { return log_in_range(y[v]); });
    each([&](Index v, Index) { return x[v] * exp_in_range(Doubles(-a) * y[v]); });
    for (Index v = 0; v < vectors; ++v)
      y[v].store_unaligned(states + v * kWidth), y[v].store_unaligned(draws + v * kWidth);
  }
}

EF_LOOP void scaled_expm1(double* x, Index n, double scale) {
  transform(x, n, [=](Doubles v) { return expm1_in_range(v * Doubles(scale)); });
}

EF_LOOP void root_of_one_plus(double* x, Index n, double degree) {
  transform(x, n, [=](Doubles v) {
    const Doubles logarithm = log1p_in_range(v) * Doubles(1 / degree);
    return xsimd::select(v < Doubles(kInfinity), logarithm, v);
  });
  exp_values(x, n);
}

}  // namespace
}  // namespace ef
