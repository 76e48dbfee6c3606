#include "inference/seasons/standardize.hpp"

#include <mutex>
#include <optional>

#include "inference/seasons/seasonal_fit.hpp"
#include "inference/seasons/tied_bounds.hpp"
#include "kernels/panels.hpp"

namespace ef {
namespace {

constexpr int kRankReach = 30, kDryReach = 15;
constexpr double kLeastWetShare = 0.3 - 1e-12;  // Rounding must not decide a share of just 0.3.
// With fewer dates near a day, its ranks hide so much of each event that theta comes out too high.
constexpr double kFewestDates = 12 * (2 * kRankReach + 1);
// A season is left if it is this many times its noise, and explains this share of the variance.
constexpr double kClearRatio = 3.5, kLeastShare = 0.01;
constexpr Index kPasses = 20;

// What each day of the year holds.
struct DayCensus {
  DayCensus(const double* x, const Calendar& calendar, double lowest) {
    ByDay<Index> seen_values{}, seen_dates{}, seen_wet{};
    Index last_date = -1, last_wet_date = -1;
    for (std::size_t t = 0; t < calendar.days.size(); ++t) {
      if (x[t] != x[t]) continue;
      const Index day = calendar.days[t], date = calendar.dates[t];
      const Index wet_date = x[t] > lowest ? date : last_wet_date;
      ++seen_values[day];
      seen_dates[day] += date != std::exchange(last_date, date);
      seen_wet[day] += wet_date != std::exchange(last_wet_date, wet_date);
    }
    ByDay<double> has_dates, wet_share;
    for (int day = 0; day < kDaysInYear; ++day) {
      values[day] = static_cast<double>(seen_values[day]);
      dates[day] = static_cast<double>(seen_dates[day]);
      has_dates[day] = dates[day] > 0;
      wet_share[day] =
          std::min(static_cast<double>(seen_wet[day]) / std::max(dates[day], 1.0), 1.0);
    }
    const auto days_near = window_sums(has_dates, kDryReach);
    const auto shares_near = window_sums(wet_share, kDryReach);
    for (int day = 0; day < kDaysInYear; ++day)
      is_wet[day] = dates[day] > 0 && shares_near[day] >= kLeastWetShare * days_near[day];
  }

  int rank_reach() const {
    const auto nearby = window_sums(dates, kRankReach);
    return *std::max_element(nearby.begin(), nearby.end()) >= kFewestDates ? kRankReach
                                                                           : kWholeYear;
  }

  // The number of values within reach of each day, or NaN for a dry one.
  ByDay<double> wet_pools(int reach) const {
    ByDay<double> pools = window_sums(values, reach);
    for (int day = 0; day < kDaysInYear; ++day) pools[day] = is_wet[day] ? pools[day] : kNaN;
    return pools;
  }

  ByDay<double> values, dates;
  ByDay<bool> is_wet;
};

// An analysis of the variance of rank^4 among parts of the year, with the years as replicates.
bool season_is_left(const double* ranks, std::span<const Index> days) {
  constexpr int kPart = 15, kParts = kDaysInYear / kPart + 1;
  struct Part {
    double visits, count, sum, squared_sums;  // A visit is one year's stretch in the part.
  } parts[kParts] = {};
  double squares = 0;
  for (Index t = 0, n = std::ssize(days); t < n;) {
    const Index number = days[t] / kPart, first_day = number * kPart;
    double count = 0, sum = 0;
    for (; t < n && days[t] >= first_day && days[t] < first_day + kPart; ++t) {
      const double square = ranks[t] * ranks[t], score = square * square - 0.2;
      if (score == score) ++count, sum += score, squares += score * score;
    }
    Part& part = parts[number];
    part = {part.visits + (count > 0), part.count + count, part.sum + sum,
            part.squared_sums + sum * sum};
  }
  double between = 0, noise = 0;
  for (const Part& part : parts) {
    if (part.visits < 2) continue;
    between += part.sum * part.sum / part.count;
    noise +=
        (part.squared_sums * part.visits - part.sum * part.sum) / (part.visits - 1) / part.count;
  }
  return between > kClearRatio * noise && between - noise > kLeastShare * squares;
}

class Standardizer {
 public:
  explicit Standardizer(const Calendar& calendar)
      : calendar_(calendar), plain_(calendar, calendar.plain_columns) {}

  Standardized operator()(const double* x, double* out) {
    const Extent extent = simd().extent(x, std::ssize(calendar_.days));
    if (!(extent.highest / 2 > extent.lowest / 2)) return Standardized::NoVariation;
    const TiedBounds bounds = tied_bounds({x, calendar_.days.size()}, extent);
    const DayCensus census(x, calendar_, std::max(bounds.floor, extent.lowest));
    if (census.is_wet == ByDay<bool>{}) return Standardized::AllDry;
    if (!fit_and_rank(x, extent, bounds, census, plain_, out) ||
        (season_is_left(out, calendar_.days) &&
         !fit_and_rank(x, extent, bounds, census, sharp(), out)))
      return Standardized::OnlySeason;
    if (bounds.has_any()) tie_again(x, bounds, out);
    return Standardized::Done;
  }

 private:
  const SeasonalFit& sharp() {
    const std::lock_guard lock(making_sharp_);
    return sharp_ ? *sharp_ : sharp_.emplace(calendar_, calendar_.columns);
  }

  // A tie's rank differs from one day of the year to the next, which would order it by the date.
  void tie_again(const double* x, const TiedBounds& bounds, double* ranks) const {
    const Index n = std::ssize(calendar_.days);
    const Extent extent = simd().extent(ranks, n);
    for (Index t = 0; t < n; ++t) {
      if (ranks[t] == ranks[t])
        ranks[t] = bounds.select(x[t], extent.lowest, ranks[t], extent.highest);
    }
  }

  bool fit_and_rank(const double* x, const Extent& extent, const TiedBounds& bounds,
                    const DayCensus& census, const SeasonalFit& fit, double* out) const {
    const Index n = std::ssize(calendar_.days);
    const double lowest = extent.lowest, half_range = extent.highest / 2 - lowest / 2;
    for (Index t = 0; t < n; ++t) out[t] = (x[t] / 2 - lowest / 2) / half_range;
    std::vector<double> observed(extent.missing ? n : 0);
    for (Index t = 0; t < std::ssize(observed); ++t) {
      observed[t] = x[t] == x[t];
      out[t] = x[t] == x[t] ? out[t] : 0;
    }
    if (!fit.to_departures(out, extent.missing ? observed.data() : nullptr)) return false;
    // The fit would put the values at a bound in an order that the data do not have.
    for (Index t = 0; bounds.has_any() && t < n; ++t)
      out[t] = bounds.select(x[t], -kInf, out[t], kInf);

    const int reach = census.rank_reach();
    if (!extent.missing) {
      to_local_ranks(out, calendar_.days, reach, census.wet_pools(reach));
      return true;
    }
    std::vector<Index> days;
    days.reserve(n - extent.missing);
    for (Index t = 0; t < n; ++t) {
      if (x[t] == x[t]) out[days.size()] = out[t], days.push_back(calendar_.days[t]);
    }
    to_local_ranks(out, days, reach, census.wet_pools(reach));
    for (Index t = n, place = std::ssize(days); t-- > 0;)
      out[t] = x[t] == x[t] ? out[--place] : kNaN;
    return true;
  }

  Calendar calendar_;
  SeasonalFit plain_;
  std::optional<SeasonalFit> sharp_;
  std::mutex making_sharp_;
};

}  // namespace

void standardize(const Batch& x, const Calendar& calendar, const Batch& out, Standardized* outcomes,
                 int threads) {
  Standardizer standardize_one(calendar);
  const Index n = x.length();
  for_each_series(x, kPasses * x.values(), threads, [&](const Row& row) {
    Buffer<double> spare;
    out[row.number].write<double>(0, n, [&](double* values) {
      outcomes[row.number] = standardize_one(row.values.read(0, n, spare), values);
      if (outcomes[row.number] != Standardized::Done) std::fill_n(values, n, kNaN);
    });
  });
}

}  // namespace ef
