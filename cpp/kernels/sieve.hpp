// The high values of time-major series, found in one pass along the memory.
//
// A panel of a few series takes one cache line from each time step, and waits for every one. A
// sieve reads long stretches instead, and moves only the values above each series' cut.
#pragma once

#include "kernels/panels.hpp"
#include "kernels/scan.hpp"

namespace ef {

struct Sifted {
  Found found;   // It has both the times and the values.
  Index at_cut;  // This many values equal the cut.
};

// Whether enough series lie side by side in memory.
bool can_sift(const Batch& x);

// Whether a thin sample of such series gives a cut that not many more than `count` values pass.
bool can_guess_cut(Index length, Index count);

// The cuts that about `count` values or a few more reach, as judged by a thin sample.
std::vector<double> guess_cuts(const Strip& strip, Index count);

// Finds the values above each cell's cut, and calls visit(cell, what it found). Nothing is above a
// NaN.
void sift(const Strip& strip, std::span<const double> cuts,
          const std::function<void(Index, Sifted)>& visit);

}  // namespace ef
