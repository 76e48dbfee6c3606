// The spectral tail process from data: the values around each extreme, and the law that they show.
#pragma once

#include "kernels/series.hpp"

namespace ef {

// The windows about a series' extremes. Where they overlap, they share their values.
struct TailWindows {
  Buffer<double> values;
  Buffer<Index> centres;  // Each extreme has this place among the values,
  Buffer<Index> places;   // and this one in the series.
};

// The windows about those of the ascending `places` whose window holds no NaN and no break.
TailWindows tail_windows(const Series& x, std::span<const Index> places,
                         std::span<const Index> breaks, Index horizon);

// How the extremes of |X| differ between the threshold and a level that about a quarter of them
// pass.
struct TailLevels {
  double exceedances, followed;             // An extreme is followed if the next value is one too.
  double high, high_followed;               // These are the same at the higher level.
  double mean_log_excess, mean_square_log;  // The first is Hill's estimate of 1 / alpha.
};

TailLevels tail_levels(std::span<const Index> places, std::span<const double> sizes,
                       double threshold);

struct TailChance {
  double value, error;
};

// P(Theta_lag > above) for each lag and then each level, as Drees, Janssen and Neblung estimate it.
// Each place in a window stands for time 0, with the weight of its share of the window's powers.
void tail_chances(std::span<const double> values, std::span<const Index> centres, Index horizon,
                  double alpha, std::span<const Index> lags, std::span<const double> levels,
                  TailChance* out);

}  // namespace ef
