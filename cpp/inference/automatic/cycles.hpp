// Looks for a trend or a season: a line in the periodogram that towers over its neighbours.
#pragma once

#include "kernels/series.hpp"

namespace ef {

bool has_trend_or_season(std::span<const Rank> above);

// Looks for a season with the observed values of x at their own times, since closing up a gap
// shifts the season's phase. It is false for a series without inner gaps.
bool has_season_across_gaps(std::span<const Rank> above, const Series& x);

}  // namespace ef
