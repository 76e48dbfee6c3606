#pragma once

#include "kernels/series.hpp"

namespace ef {

// Sorts n values, none of them NaN, from the largest down. sorted[i] = x[order[i]].
// Throws std::length_error from 2^32 values on.
void sort_descending(const double* x, Index n, double* sorted, Rank* order, int threads);

}  // namespace ef
