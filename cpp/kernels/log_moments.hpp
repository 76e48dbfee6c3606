// What Hill's estimator and its bias correction need of the largest values.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// For each j in `tops`: M1(j), M2(j), and the two middle values of those S(i) in (2/3, 3/4), for
// i from 2 to max(j, median_floor). The last two are left out if median_floor is 0. All are NaN
// where they do not exist. `descending` may end in values that are not positive, or in NaN.
inline constexpr int kLogMomentFields = 4;
void log_moments(std::span<const double> descending, std::span<const Index> tops,
                 Index median_floor, Fields out, Index first_cell);

}  // namespace ef
