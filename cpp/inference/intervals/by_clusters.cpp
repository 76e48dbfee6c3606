// The spreads of the estimators from gaps. Their units are the clusters, and the separations
// between them.
#include "inference/classical/formulas.hpp"
#include "inference/classical/iwls.hpp"
#include "inference/intervals/spread.hpp"

namespace ef {
namespace {

// The spread of statistic(the sum of terms(gap) over all gaps).
template <std::size_t N, class TermsOfGap, class Statistic>
double spread_over_gaps(const ClusteredLine& x, const Resampling& resampling, TermsOfGap terms,
                        Statistic statistic) {
  const Buffer<Terms<N>> between(x.line.size() + 1), within(x.line.size());
  Index separations = 0, clusters = 0;
  Terms<N> open{};
  // Whether a gap separates is as good as random, so the loop has no branch.
  for (const Index gap : x.line.gaps) {
    const Index separates = gap > x.run_length, opens = separates | (gap == 0);
    const Terms<N> own = between[separations] = terms(gap);
    separations += separates;
    clusters += opens;
    within[clusters - 1] = open = static_cast<double>(1 - opens) * (open + own);
  }
  if (separations + 1 < kFewestUnits) return kNaN;
  return spread_of_sums<N>(resampling, {{between.data(), separations}, {within.data(), clusters}},
                           statistic);
}

double intervals_spread(const ClusteredLine& x, const Resampling& resampling) {
  enum Term { kGaps, kTotal, kProducts };
  const auto terms = [](Index gap) {
    const auto t = static_cast<double>(gap);
    return Terms<3>{{1, t, (t - 1) * (t - 2)}};
  };
  return spread_over_gaps<3>(x, resampling, terms, [](const Terms<3>& sums) {
    return intervals_estimate(sums[kGaps], sums[kTotal], sums[kProducts]);
  });
}

double runs_spread(const ClusteredLine& x, Index length, const Resampling& resampling) {
  // A segment's last exceedance has no gap after it, and is the same in every resample.
  const Timeline& line = x.line;
  double last = 0, closed = 0;
  for (Index i = 0; i < line.size(); ++i) {
    if (i + 1 < line.size() && line.gaps[i + 1] > 0) continue;
    ++last;
    closed += *std::upper_bound(line.ends.begin(), line.ends.end(), line.times[i]) - line.times[i] >
              length;
  }
  enum Term { kGaps, kLongGaps };
  const auto terms = [=](Index gap) {
    return Terms<2>{{1, static_cast<double>(Index{gap > length})}};
  };
  return spread_over_gaps<2>(x, resampling, terms, [=](const Terms<2>& sums) {
    return cluster_share(sums[kLongGaps] + closed, sums[kGaps] + last);
  });
}

double iwls_spread(const ClusteredLine& x, const Resampling& resampling) {
  // The separations are numbered first, and the clusters after them.
  const Index separations = std::count_if(x.line.gaps.begin(), x.line.gaps.end(),
                                          [&](Index gap) { return gap > x.run_length; });
  if (separations + 1 < kFewestUnits) return kNaN;
  std::vector<Repeated<Index>::Entry> gaps;
  Index separation = 0, units = separations;
  for (Index i = 0; i < x.line.size(); ++i) {
    const bool opens = x.line.opens_cluster(i, x.run_length);
    units += opens;
    if (x.line.gaps[i] > 0) gaps.push_back({x.line.gaps[i], opens ? separation++ : units - 1});
  }
  std::sort(gaps.begin(), gaps.end(), [](auto a, auto b) { return a.value > b.value; });
  std::vector<Index> draws(units);
  Repeated<Index> drawn;
  Iwls iwls;
  const auto resampled = [&](Resampler& resampler) {
    resampler.multiplicities(std::span(draws).first(separations));
    resampler.multiplicities(std::span(draws).subspan(separations));
    return iwls.fit(drawn.of(gaps, draws)).raw;
  };
  return bootstrap(resampling, resampled).deviation;
}

}  // namespace

double gaps_spread(const ClusteredLine& x, Index length, const Resampling& resampling) {
  if (resampling.estimator == Resampled::Intervals) return intervals_spread(x, resampling);
  if (resampling.estimator == Resampled::Runs) return runs_spread(x, length, resampling);
  return iwls_spread(x, resampling);
}

}  // namespace ef
