#include "inference/seasons/high_season.hpp"

#include <cmath>

namespace ef {
namespace {

constexpr double kHighShare = 0.02, kLeastRateOfPeak = 0.3, kSmoothingDays = 10;
constexpr int kParts = 24;
// These limits are in standard errors.
constexpr double kSeasonBesideLine = 4, kSeasonAlone = 8, kClearTrend = 5;
// A pattern that explains less than this share of the variance cannot move theta much.
constexpr double kLeastShare = 0.005;

using ByPart = std::array<double, kParts>;

double total(const ByPart& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

// One year of a record, by parts of about a fortnight.
struct Year {
  double number;
  ByPart count{}, high{}, score{};  // The score is F^4, which follows the upper tail.
};

// A value is high if fewer values than this are above it. A tie counts whole or not at all.
Rank high_limit(std::span<const Rank> above) {
  const auto most = static_cast<Rank>(kHighShare * static_cast<double>(above.size()));
  Rank limit = 1;
  for (const Rank count : above) limit = std::max(limit, count <= most ? count : Rank{0});
  return limit;
}

struct Agreement {
  double evidence;  // This is in standard errors.
  double squares;   // This is the sum of squares that the years' common pattern explains.
};

// How well the years agree on which of their parts are high: Chen and Qin's statistic, the sum of
// the products of two years' departures over its own noise. It assumes nothing within a year.
Agreement agreement(std::span<const Year> years, ByPart Year::* sums) {
  ByPart common{}, counts{};
  std::array<ByPart, kParts> products{};
  double own = 0, own_squares = 0;
  for (const Year& year : years) {
    const double mean = total(year.*sums) / total(year.count);
    ByPart departure;
    for (int i = 0; i < kParts; ++i) departure[i] = (year.*sums)[i] - mean * year.count[i];
    double size = 0;
    for (int i = 0; i < kParts; ++i) {
      common[i] += departure[i], counts[i] += year.count[i], size += departure[i] * departure[i];
      for (int j = 0; j < kParts; ++j) products[i][j] += departure[i] * departure[j];
    }
    own += size, own_squares += size * size;
  }
  double shared = -own, noise = -own_squares, squares = 0;
  for (int i = 0; i < kParts; ++i) {
    shared += common[i] * common[i];
    squares += common[i] * common[i] / std::max(counts[i], 1.0);
    for (const double product : products[i]) noise += product * product;
  }
  return {noise > 1e-9 * own_squares ? shared / std::sqrt(2 * noise) : 0, squares};
}

// Whether the years' mean scores, less the season's, follow a line. The scores vary within the
// parts of the year by the sum of squares `within`.
bool has_trend(std::span<const Year> years, double within) {
  ByPart counts{}, scores{};
  double centre = 0;
  for (const Year& year : years) {
    for (int i = 0; i < kParts; ++i) counts[i] += year.count[i], scores[i] += year.score[i];
    centre += year.number * total(year.count);
  }
  centre /= total(counts);
  double spread = 0, product = 0, between = 0;
  for (const Year& year : years) {
    const double count = total(year.count), time = year.number - centre;
    double departure = total(year.score);
    for (int i = 0; i < kParts; ++i)
      departure -= year.count[i] * scores[i] / std::max(counts[i], 1.0);
    spread += count * time * time, product += time * departure;
    between += departure * departure / count;
  }
  const double explained = product * product / spread, freedom = std::ssize(years) - 2.0;
  return freedom > 2 && explained > kLeastShare * within &&
         explained * freedom > kClearTrend * kClearTrend * (between - explained);
}

ByDay<double> smoothed(const ByDay<double>& values) {
  constexpr int kReach = 4 * static_cast<int>(kSmoothingDays);
  std::array<double, kDaysInYear + 2 * kReach> around;
  for (int i = 0; i < std::ssize(around); ++i)
    around[i] = values[(i + kDaysInYear - kReach) % kDaysInYear];
  ByDay<double> sums{};
  for (int lag = -kReach; lag <= kReach; ++lag) {
    const double weight = std::exp(-0.5 * lag * lag / (kSmoothingDays * kSmoothingDays));
    for (int day = 0; day < kDaysInYear; ++day) sums[day] += weight * around[day + kReach + lag];
  }
  return sums;
}

ByDay<bool> high_season(const ByDay<double>& high, const ByDay<double>& observed) {
  const ByDay<double> nearby = smoothed(observed);
  // The floor keeps a few stray values in a masked season from making the peak.
  const double fewest = *std::max_element(nearby.begin(), nearby.end()) / 4;
  ByDay<double> rate = smoothed(high);
  for (int day = 0; day < kDaysInYear; ++day) rate[day] /= std::max(nearby[day], fewest);
  const double peak = *std::max_element(rate.begin(), rate.end());
  ByDay<bool> is_high;
  for (int day = 0; day < kDaysInYear; ++day) is_high[day] = rate[day] >= kLeastRateOfPeak * peak;
  return is_high;
}

}  // namespace

YearlyPattern yearly_pattern(std::span<const Rank> above, const Dates& dates, bool has_line) {
  const Index n = std::ssize(above);
  const Rank limit = high_limit(above);
  const double step = 1 / static_cast<double>(n);
  std::vector<Year> years;
  ByDay<double> high{}, observed{};
  double sum = 0, squares = 0;
  for (Index t = 0; t < n;) {
    poll();
    const Index number = dates.years[t];
    Year& year = years.emplace_back(Year{static_cast<double>(number)});
    for (; t < n && dates.years[t] == number;) {
      const Index part = dates.days[t] * kParts / kDaysInYear, first = t;
      double scores = 0, highs = 0;
      for (; t < n && dates.days[t] * kParts / kDaysInYear == part && dates.years[t] == number;
           ++t) {
        const double f = 1 - step * above[t], score = f * f * f * f;
        scores += score, squares += score * score, ++observed[dates.days[t]];
        if (above[t] < limit) ++highs, ++high[dates.days[t]];
      }
      year.count[part] += static_cast<double>(t - first);
      year.score[part] += scores, year.high[part] += highs, sum += scores;
    }
  }
  squares -= sum * sum * step;

  // Even years that agree perfectly give no more evidence than this.
  const double count = static_cast<double>(years.size()), most = std::sqrt(count * (count - 1) / 2);
  const double needed = has_line ? std::min(kSeasonBesideLine, 0.9 * most) : kSeasonAlone;
  const Agreement of_scores = agreement(years, &Year::score);
  const bool in_scores = of_scores.evidence > needed && of_scores.squares > kLeastShare * squares;
  if (!in_scores && !(agreement(years, &Year::high).evidence > kSeasonAlone)) return {};
  return {true, has_trend(years, squares - of_scores.squares), high_season(high, observed)};
}

RankedSeason::RankedSeason(const RankedSeries& x, std::span<const Index> days,
                           const ByDay<bool>& is_kept) {
  std::vector<Rank> kept_above(x.above.size() + 1);
  Index start = 0;
  for (const Index end : x.ends) {
    // Where the season ends with the segment, the months between part the clusters already.
    if (start > 0 && start < end && is_kept[days[start - 1]] && is_kept[days[start]])
      ends_.push_back(std::ssize(above_));
    for (Index t = start; t < end; ++t) {
      if (is_kept[days[t]]) above_.push_back(x.above[t]), ++kept_above[x.above[t] + 1];
    }
    start = end;
  }
  ends_.push_back(std::ssize(above_));
  std::partial_sum(kept_above.begin(), kept_above.end(), kept_above.begin());
  for (Rank& count : above_) count = kept_above[count];
}

}  // namespace ef
