#pragma once

#include "kernels/series.hpp"
#include "simd/table.hpp"

namespace ef {

// Maps the values within `extent` onto keys of `bits` bits, which go above an index.
KeyScale key_scale(const Extent& extent, int bits, int index_bits);

// Turns counts, by span and then bin, into where each span's share of each bin starts.
void counts_to_starts(std::span<Rank> slots, Index bins);

struct SortHints {
  const Extent* extent = nullptr;  // This is the values' extent, if it is known.
  bool needs_sorted = true;  // If false, `sorted` is only scratch where the sort returns true.
};

// Sorts n values, none of them NaN, from the largest down. sorted[i] = x[order[i]]. Returns true
// if it found on the way that no two are equal. Throws std::length_error from 2^32 values on.
bool sort_descending(const double* x, Index n, double* sorted, Rank* order, int threads,
                     SortHints hints = {});

// The value that sorting would put at `place`, counted from 0. `scratch` has room for 2 n.
double select_descending(const double* x, Index n, Index place, double* scratch);

}  // namespace ef
