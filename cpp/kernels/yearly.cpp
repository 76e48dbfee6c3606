#include "kernels/yearly.hpp"

#include <cmath>

#include "kernels/panels.hpp"
#include "kernels/sort.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kPasses = 4;

// Summarises one year's values. `scratch` has room for 3 n.
YearSummary summarise(const double* x, Index n, double probability, double* scratch) {
  double *observed = scratch, *higher = scratch + n, *lower = scratch + 2 * n;
  if (simd().holds_nan(x, n)) {
    n = std::copy_if(x, x + n, observed, [](double value) { return value == value; }) - observed;
    x = observed;
  }
  if (n == 0) return {0, kNaN, kNaN};
  const double position = probability * static_cast<double>(n - 1), below = std::floor(position);
  const Index place = n - 1 - static_cast<Index>(below);
  const double low = select_descending(x, n, place, higher);
  // The next value up is the least of those above, unless it is tied with this one.
  const Index above = simd().split_at(x, n, low, higher, lower).higher;
  const Extent top = simd().extent(higher, above);
  const double high = above == place && above > 0 ? top.lowest : low;
  return {static_cast<double>(n), std::lerp(low, high, position - below),
          above ? top.highest : low};
}

}  // namespace

void summarise_years(const Batch& x, std::span<const Index> edges, double probability,
                     YearSummary* out, int threads) {
  const Index years = std::ssize(edges) - 1;
  for_each_series(x, kPasses * x.values(), threads, [&](const Row& row) {
    Buffer<double> spare, scratch;
    for (Index year = 0; year < years; ++year) {
      if (year % 256 == 255) poll();
      const Index n = edges[year + 1] - edges[year];
      out[row.number * years + year] =
          summarise(row.values.read(edges[year], n, spare), n, probability, scratch.reserve(3 * n));
    }
  });
}

}  // namespace ef
