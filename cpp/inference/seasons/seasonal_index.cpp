#include "inference/seasons/seasonal_index.hpp"

#include <cmath>

#include "inference/automatic/slopes.hpp"

namespace ef {
namespace {

constexpr double kFewestYears = 2, kFewestYearlyBlocks = 8;

class ObservedDates {
 public:
  ObservedDates(const Series& values, const Dates& dates, Index observed) : view_(dates) {
    if (observed == values.size) return;
    for (Index t = 0; t < values.size; ++t) {
      if (!std::isnan(values[t])) days_.push_back(dates.days[t]), years_.push_back(dates.years[t]);
    }
    view_ = {days_, years_};
  }

  const Dates& view() const { return view_; }

 private:
  std::vector<Index> days_, years_;
  Dates view_;
};

// The size of the year that the median value lies in, which years with few values hardly move.
Index usual_year(std::span<const Index> years) {
  std::vector<Index> sizes;
  for (Index t = 0; t < std::ssize(years); ++t) {
    if (t == 0 || years[t] != years[t - 1]) sizes.push_back(0);
    ++sizes.back();
  }
  std::sort(sizes.begin(), sizes.end());
  Index below = 0;
  for (const Index size : sizes) {
    if (2 * (below += size) > std::ssize(years)) return size;
  }
  return 0;
}

}  // namespace

SeasonalEstimate estimate_in_high_season(const RankedSeries& x, const Series& values,
                                         const Dates& all_dates, AutomaticEstimate& estimate,
                                         std::span<CurvePoint> curve, int threads) {
  std::fill(curve.begin(), curve.end(), CurvePoint{});
  if (estimate.resolved < 3) return {};
  const auto n = static_cast<double>(x.above.size());
  const ObservedDates observed(values, all_dates, std::ssize(x.above));
  const Dates& dates = observed.view();
  const YearlyPattern pattern = yearly_pattern(x.above, dates, estimate.cyclic > 0);
  if (!pattern.has_season) return {};
  const Index year = usual_year(dates.years);
  if (n < kFewestYears * static_cast<double>(year)) return {};

  const RankedSeason high(x, dates.days, pattern.is_high_season);
  AutomaticEstimate within = estimate_automatically(high.view(), curve, nullptr, threads);
  if (within.resolved < 3) return {};
  // Ties and echoes are judged on the whole series, whose times are not closed up.
  within.heavy_ties = estimate.heavy_ties, within.echo_lag = estimate.echo_lag;
  within.cyclic = estimate.cyclic;
  estimate = within;

  SeasonalEstimate found{.share = static_cast<double>(high.view().above.size()) / n,
                         .year = static_cast<double>(year),
                         .has_trend = pattern.has_trend ? 1.0 : 0.0};
  if (n < kFewestYearlyBlocks * found.year) return found;
  // A year's block reaches over the segments' ends, since it stands for a year's maximum.
  const RankedSeries whole{x.above, {}, x.ends.last(1), false};
  const double theta = extremal_coefficient(whole, tie_groups(x.above), year, threads) / found.year;
  found.log_northrop = std::log(theta / northrop_inflation(theta, found.year, n));
  found.log_northrop_error = std::sqrt(northrop_variance(theta) * found.year / n);
  return found;
}

}  // namespace ef
