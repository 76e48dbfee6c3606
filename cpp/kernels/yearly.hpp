// A high quantile of each year of a series, which a trend is fitted to.
#pragma once

#include "kernels/series.hpp"

namespace ef {

struct YearSummary {
  // A year without values has NaN for its quantile and highest.
  double observed, quantile, highest;
};

// Year k runs from edges[k] to edges[k + 1]. `out` is by row and year. The quantile is NumPy's.
void summarise_years(const Batch& x, std::span<const Index> edges, double probability,
                     YearSummary* out, int threads);

}  // namespace ef
