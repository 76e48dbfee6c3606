// Ranks among the values of about the same day of the year.
#pragma once

#include <array>

#include "kernels/series.hpp"

namespace ef {

inline constexpr int kDaysInYear = 365, kWholeYear = kDaysInYear / 2;

template <class T>
using ByDay = std::array<T, kDaysInYear>;

// The sums over the days within `reach` of each day. The year's ends meet.
ByDay<double> window_sums(const ByDay<double>& values, int reach);

// Replaces each value by its mid-rank among the values within `reach` of its day, as a share of the
// `pool` of such values. None of them is NaN, but a pool may be, and then so are its day's results.
void to_local_ranks(double* values, std::span<const Index> days, int reach,
                    const ByDay<double>& pool);

}  // namespace ef
