#include "inference/intervals/bootstrap.hpp"

#include <cmath>

#include "inference/classical/formulas.hpp"
#include "inference/classical/iwls.hpp"
#include "inference/classical/timeline.hpp"
#include "inference/intervals/resampler.hpp"
#include "kernels/hill.hpp"

namespace ef {
namespace {

constexpr Index kFewestUnits = 4;

struct Spread {
  double mean = kNaN, deviation = kNaN;
};

// The spread of statistic(resampler) over the resamples that define it, if most do.
template <class Statistic>
Spread spread_of(const Resampling& resampling, Statistic statistic) {
  Resampler resampler(resampling.seed);
  double count = 0, first = 0, total = 0, squares = 0;
  for (Index i = 0; i < resampling.resamples; ++i) {
    poll_at(i);
    const double value = statistic(resampler);
    if (!std::isfinite(value)) continue;
    if (count++ == 0) first = value;
    total += value - first;
    squares += (value - first) * (value - first);
  }
  if (count <= std::max(static_cast<double>(resampling.resamples) / 2, 1.0)) return {};
  return {first + total / count,
          std::sqrt(std::max(squares - total * total / count, 0.0) / (count - 1))};
}

// Each gap lies within a cluster, or is a separation between two.
struct Clustering {
  struct Gap {
    Index length, unit;
    bool separates;
  };

  explicit Clustering(const Timeline& line) {
    const Index run_length = line.automatic_run_length();
    for (Index i = 0; i < line.size(); ++i) {
      const bool opens = line.opens_cluster(i, run_length);
      clusters += opens;
      if (line.gaps[i] > 0)
        gaps.push_back({line.gaps[i], opens ? separations++ : clusters - 1, opens});
    }
  }

  // Adds up terms(gap) by separation, or by cluster.
  template <std::size_t N, class TermsOfGap>
  Units<N> units(bool separating, TermsOfGap terms) const {
    std::vector<Terms<N>> sums(separating ? separations : clusters);
    for (const Gap& gap : gaps) {
      if (gap.separates != separating) continue;
      const Terms<N> own = terms(static_cast<double>(gap.length));
      for (std::size_t k = 0; k < N; ++k) sums[gap.unit][k] += own[k];
    }
    return Units<N>(std::move(sums));
  }

  std::vector<Gap> gaps;
  Index clusters = 0, separations = 0;
};

Spread intervals_spread(const Clustering& parts, const Resampling& resampling) {
  const auto between =
      parts.units<2>(true, [](double t) { return Terms<2>{t, (t - 1) * (t - 2)}; });
  const auto within =
      parts.units<4>(false, [](double t) { return Terms<4>{t, (t - 1) * (t - 2), 1}; });
  return spread_of(resampling, [&](Resampler& resampler) {
    const auto [long_total, long_products] = resampler.sums(between);
    const auto [total, products, count, padding] = resampler.sums(within);
    return intervals_estimate(static_cast<double>(parts.separations) + count, long_total + total,
                              long_products + products);
  });
}

Spread runs_spread(const Timeline& line, const Clustering& parts, Index length,
                   const Resampling& resampling) {
  // A segment's last exceedance has no gap after it, and is the same in every resample.
  double last = 0, closed = 0;
  for (Index i = 0; i < line.size(); ++i) {
    if (i + 1 < line.size() && line.gaps[i + 1] > 0) continue;
    ++last;
    closed += *std::upper_bound(line.ends.begin(), line.ends.end(), line.times[i]) - line.times[i] >
              length;
  }
  const auto terms = [=](double t) {
    return Terms<2>{1, t > static_cast<double>(length) ? 1. : 0.};
  };
  const auto between = parts.units<2>(true, terms), within = parts.units<2>(false, terms);
  return spread_of(resampling, [&](Resampler& resampler) {
    const auto [separations, long_separations] = resampler.sums(between);
    const auto [gaps, long_gaps] = resampler.sums(within);
    return cluster_share(long_separations + long_gaps + closed, separations + gaps + last);
  });
}

Spread iwls_spread(Clustering parts, const Resampling& resampling) {
  std::stable_sort(parts.gaps.begin(), parts.gaps.end(),
                   [](const auto& a, const auto& b) { return a.length > b.length; });
  std::vector<Index> separations(parts.separations), clusters(parts.clusters), drawn;
  Iwls iwls;
  return spread_of(resampling, [&](Resampler& resampler) {
    resampler.multiplicities(separations);
    resampler.multiplicities(clusters);
    drawn.clear();
    for (const auto& gap : parts.gaps)
      drawn.insert(drawn.end(), (gap.separates ? separations : clusters)[gap.unit], gap.length);
    return iwls.fit(drawn).raw;
  });
}

// The width that cuts a series of k blocks into about k^(2/3) stretches.
Index stretch_width(Index observed, Index length) {
  const double blocks = std::max(static_cast<double>(observed) / static_cast<double>(length), 8.0);
  return length * static_cast<Index>(std::ceil(std::pow(blocks, 1.0 / 3)));
}

// The block bootstrap of the blocks estimators. Each window is counted in the original series, and
// then goes with the stretch at its middle. Taking sliding maxima anew on a glued series would make
// the bootstrap inconsistent.
Spread blocks_spread(const Timeline& line, Index r, const Resampling& resampling) {
  enum Term { kValues, kExceedances, kBlocks, kHits };
  const Index width = stretch_width(line.observed(), r);
  std::vector<Terms<4>> stretches(ceil_div(line.observed(), width));
  if (std::ssize(stretches) < kFewestUnits) return {};
  const auto add = [&](Term term, Index start, Index count, double each) {
    for (const Index end = start + count; start < end;) {
      const Index stop = std::min(end, (start / width + 1) * width);
      stretches[start / width][term] += each * static_cast<double>(stop - start);
      start = stop;
    }
  };
  const bool sliding = resampling.estimator == Resampled::SlidingBlocks;
  const auto length = static_cast<double>(r);
  add(kValues, 0, line.observed(), 1);
  Index start = 0, i = 0;
  for (const Index end : line.ends) {
    const Index covered = (end - start) / r * r;
    Index quiet_from = start, last_block = -1;
    for (; i < line.size() && line.times[i] < end; ++i) {
      const Index time = line.times[i], block = (time - start) / r;
      add(kExceedances, time, 1, 1);
      if (sliding) add(kHits, quiet_from + r / 2, time - quiet_from - r + 1, -1);
      if (!sliding && block > last_block && time - start < covered) add(kHits, time, 1, 1);
      quiet_from = time + 1;
      last_block = block;
    }
    if (sliding) {
      add(kHits, quiet_from + r / 2, end - quiet_from - r + 1, -1);
      for (const Term term : {kBlocks, kHits}) add(term, start + r / 2, end - start - r + 1, 1);
    } else {
      add(kBlocks, start, covered, 1 / length);
    }
    start = end;
  }
  const Units<4> units(std::move(stretches));
  return spread_of(resampling, [&](Resampler& resampler) {
    const auto [n, exceedances, blocks, hits] = resampler.sums(units);
    if (resampling.estimator == Resampled::Blocks) return cluster_share(hits, exceedances);
    const auto estimate = sliding ? sliding_blocks_estimate : disjoint_blocks_estimate;
    return estimate(hits, blocks, length, exceedances / n);
  });
}

// The block bootstrap of Hill's estimator. The line holds the values that the fit used. The level
// of the `top` largest is held fixed.
Spread hill_spread(const Timeline& line, Index top, const Resampling& resampling) {
  struct Value {
    double size;
    Index stretch;
  };
  const auto block = static_cast<Index>(std::pow(static_cast<double>(line.observed()), 0.25));
  const Index width = stretch_width(line.observed(), std::max<Index>(block, 1));
  std::vector<Index> counts(ceil_div(line.observed(), width));
  if (std::ssize(counts) < kFewestUnits) return {};
  std::vector<Value> values;
  for (Index i = 0; i < line.size(); ++i) values.push_back({line.values[i], line.times[i] / width});
  std::stable_sort(values.begin(), values.end(),
                   [](const Value& a, const Value& b) { return a.size > b.size; });
  std::vector<double> drawn;
  const Spread gamma = spread_of(resampling, [&](Resampler& resampler) {
    resampler.multiplicities(counts);
    drawn.clear();
    Index above = 1;
    for (Index i = 0; i < std::ssize(values); ++i) {
      drawn.insert(drawn.end(), counts[values[i].stretch], values[i].size);
      if (i <= top) above = std::max<Index>(std::ssize(drawn) - 1, 1);
    }
    const bool corrects = resampling.estimator == Resampled::CorrectedHill;
    HillEstimate estimate;
    hill_estimates(drawn, {&above, 1}, corrects ? std::ssize(drawn) : 0, &estimate);
    return estimate.gamma;
  });
  // Gamma's resamples have light tails, so its spread is carried over to the scale of alpha.
  return {1 / gamma.mean, gamma.deviation / (gamma.mean * gamma.mean)};
}

Spread spread_at(const Timeline& line, Index length, const Resampling& resampling) {
  switch (resampling.estimator) {
    case Resampled::Blocks:
    case Resampled::DisjointBlocks:
    case Resampled::SlidingBlocks:
      return blocks_spread(line, length, resampling);
    case Resampled::Hill:
    case Resampled::CorrectedHill:
      return hill_spread(line, length, resampling);
    default:
      break;
  }
  Clustering parts(line);
  if (parts.separations + 1 < kFewestUnits) return {};
  if (resampling.estimator == Resampled::Intervals) return intervals_spread(parts, resampling);
  if (resampling.estimator == Resampled::Runs) return runs_spread(line, parts, length, resampling);
  return iwls_spread(std::move(parts), resampling);
}

}  // namespace

void bootstrap_spreads(const Exceedances& x, Grid<Index> lengths, const double* estimates,
                       Resampling resampling, double* out, int threads) {
  const Index levels = x.thresholds.columns;
  for_each_timeline(x, resampling.resamples, threads, [&](const Timeline& line, Index number) {
    Index cell = number * lengths.columns;
    for (const Index length : lengths(number / levels, number % levels)) {
      poll();
      const double estimate = estimates[cell];
      const double spread =
          std::isnan(estimate) ? kNaN : spread_at(line, length, resampling).deviation;
      // Identical clusters resample to no spread, but one more could have differed.
      out[cell++] = std::max(spread, estimate / static_cast<double>(line.size()));
    }
  });
}

}  // namespace ef
