// Each estimator for one series and one tuning, on the calling thread. C and `ef.point` call these.
//
// An estimate that the data leave undefined is NaN. A bad argument throws std::invalid_argument.
// Tuning that is left out takes the estimator's default.
#pragma once

#include <optional>

#include "kernels/series.hpp"
#include "runtime/require.hpp"

namespace ef::point {

using Real = std::optional<double>;
using Whole = std::optional<Index>;

double intervals(const Series& x, Real quantile);
double iwls(const Series& x, Real quantile);
double runs(const Series& x, Real quantile, Whole run_length);
double kgaps(const Series& x, Real quantile, Whole run_length);
double dgaps(const Series& x, Real quantile, Whole run_length);
double blocks(const Series& x, Real quantile, Whole block_length);
double disjoint_blocks(const Series& x, Real quantile, Whole block_length);
double sliding_blocks(const Series& x, Real quantile, Whole block_length);
double northrop(const Series& x, Whole block_length);
double berghaus_bucher(const Series& x, Whole block_length);
double bucher_jennessen(const Series& x, Whole block_length);
double spectral_cluster(const Series& x, Whole block_length);

// Hill's estimate of the tail index alpha.
double hill(const Series& x, Whole top);

struct WithError {
  double theta, std_error;
};

// The automatic estimate of theta at a horizon, or of its limit if there is none.
WithError extremal_index(const Series& x, Real horizon);

// Writes the number of each value's cluster, or -1 for a value that does not exceed. Returns how
// many clusters there are.
Index decluster(const Series& x, double threshold, Whole run_length, Index* labels);

}  // namespace ef::point
