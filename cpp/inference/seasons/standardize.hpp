// A series without its season and trend: each departure's rank among those of its time of year.
#pragma once

#include "inference/seasons/calendar.hpp"

namespace ef {

// Why a series has no standardised values, if it has none.
enum class Standardized : std::int8_t { Done, NoVariation, OnlySeason, AllDry };

// Standardises each row, and writes its outcome. `out` has the shape of x, whose values are finite
// or NaN.
void standardize(const Batch& x, const Calendar& calendar, const Batch& out, Standardized* outcomes,
                 int threads);

}  // namespace ef
