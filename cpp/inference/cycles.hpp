// Looks for a trend or a season: a line in the periodogram that towers over its neighbours.
#pragma once

#include "kernels/series.hpp"

namespace ef {

bool has_trend_or_season(std::span<const Rank> above);

}  // namespace ef
