// The days of the year on which a series has its high values. docs/seasons.md gives the method.
#pragma once

#include "kernels/local_ranks.hpp"
#include "kernels/maxima.hpp"

namespace ef {

// Each value's day of the year, from 0, and its year.
struct Dates {
  std::span<const Index> days, years;
};

struct YearlyPattern {
  bool has_season = false;
  bool has_trend = false;  // This is the trend that is left once the season is taken out.
  ByDay<bool> is_high_season{};
};

// Judges a series by the counts above its values. Where its periodogram `has_line`, less evidence
// will do for a season.
YearlyPattern yearly_pattern(std::span<const Rank> above, const Dates& dates, bool has_line);

// The values of some days of the year, ranked among themselves and closed up.
class RankedSeason {
 public:
  RankedSeason(const RankedSeries& x, std::span<const Index> days, const ByDay<bool>& is_kept);

  RankedSeries view() const { return {above_, {}, ends_, false}; }

 private:
  std::vector<Rank> above_;
  std::vector<Index> ends_;
};

}  // namespace ef
