// Hill's estimator, and the bias correction of de Haan, Mercadier and Zhou.
#pragma once

#include "kernels/series.hpp"

namespace ef {

struct HillEstimate {
  double gamma;      // It is NaN if too few values are positive.
  double corrected;  // This is 1 or 0.
};

// An estimate from the j largest values, for each j in `tops`. The correction takes its rho from 2
// to max(j, median_floor) values; a floor of 0 asks for none. `descending` may end in values that
// are not positive, or in NaN.
void hill_estimates(std::span<const double> descending, std::span<const Index> tops,
                    Index median_floor, HillEstimate* out);

}  // namespace ef
