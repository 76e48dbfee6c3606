#include "inference/tail/record.hpp"

#include <cmath>
#include <unordered_map>

#include "inference/tail/return_formulas.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr double kAgreeingRatio = 1.25;
constexpr double kFewestPeriods = 5;
// Levels that most periods pass are of no interest, and follow the seasons rather than the tail.
constexpr double kCommonestChance = 0.6;

double chance_above(const Tail& tail, double excess) {
  const double z = excess / tail.scale;
  return std::exp(-pareto_log_rarity(tail.shape, z));
}

// Berk and Jones' statistic: the root of the greatest binomial deviance over the values' levels.
template <class Chance>
double misfit(std::span<const double> descending, double trials, Chance chance_of) {
  double greatest = 0;
  for (Index first = 0, end = 0; first < std::ssize(descending); first = end) {
    poll_at(first);
    while (++end < std::ssize(descending) && descending[end] == descending[first]) {
    }
    const double chance = chance_of(descending[first]), expected = trials * chance;
    if (chance > kCommonestChance) break;
    // Rounding may have tied the values, so they get whichever of their ranks fits best.
    const double count = std::clamp(expected, first + 0.5, end - 0.5), rest = trials - count;
    if (count < kAgreeingRatio * expected && expected < kAgreeingRatio * count) continue;
    const double deviance =
        count * std::log(count / expected) + rest * std::log(rest / (trials - expected));
    greatest = std::max(greatest, 2 * deviance);
  }
  return std::sqrt(greatest);
}

}  // namespace

RecordCheck check_record(const Tail& tail, std::span<const Index> peak_times, Index observed) {
  RecordCheck check;
  check.peaks_misfit = misfit(tail.excesses, static_cast<double>(tail.excesses.size()),
                              [&](double excess) { return chance_above(tail, excess); });
  const double periods = std::floor(static_cast<double>(observed) / tail.per_period);
  if (periods < kFewestPeriods) return check;

  std::unordered_map<double, double> clusters_in;  // The keys are whole periods.
  std::vector<double> maxima;
  double clusters = 0, squares = 0;
  for (Index i = 0; i < std::ssize(peak_times); ++i) {
    poll_at(i);
    const double period = std::floor(static_cast<double>(peak_times[i]) / tail.per_period);
    if (period >= periods) continue;
    const double higher = clusters_in[period]++;
    if (higher == 0) maxima.push_back(tail.excesses[i]);
    ++clusters, squares += 2 * higher + 1;
  }
  if (clusters > 0)
    check.dispersion = (squares / clusters - clusters / periods) * periods / (periods - 1);
  if (tail.by_maximum) {
    check.maxima_misfit = misfit(maxima, periods, [&](double excess) {
      const double chance = tail.share * chance_above(tail, excess);
      return -std::expm1(tail.per_period * tail.theta * std::log1p(-chance));
    });
  }
  return check;
}

}  // namespace ef
