// Extremal coefficients at fixed levels. Northrop's path raises the level with the block length;
// these move the two apart, and so tell a long cluster from clustering that changes with the level.
#pragma once

#include <array>

#include "kernels/maxima.hpp"
#include "kernels/ranks.hpp"
#include "simd/table.hpp"

namespace ef {

inline constexpr int kLevels = 6;

struct Level {
  double exceedances = 0;
  int lengths = 0;  // It has this many of r = 1, 2, 4 ..., or none if the level is not high enough.
  // Each is log P(M_r <= u) / log F(u), over sliding windows.
  std::array<double, kQuietLengths> coefficients;
};

// The first level is exceeded about once in twice the longest block, and each next twice as often.
std::array<Level, kLevels> coefficients_by_level(const RankedSeries& x,
                                                 std::span<const TieGroup> ties,
                                                 int longest_octave);

}  // namespace ef
