// The spreads of the blocks estimators and of Hill's. Their units are stretches of many blocks.
#include "inference/classical/formulas.hpp"
#include "inference/intervals/spread.hpp"
#include "kernels/hill.hpp"
#include "runtime/dispatch.hpp"

namespace ef {
namespace {

// The width that cuts a series of k blocks into about k^(2/3) stretches.
Index stretch_width(Index observed, Index length) {
  const double blocks = std::max(static_cast<double>(observed) / static_cast<double>(length), 8.0);
  return length * static_cast<Index>(std::ceil(std::pow(blocks, 1.0 / 3)));
}

enum BlockTerm { kValues, kExceedances, kBlocks, kHits };

// Counts time steps towards one term of their stretches. The steps must come in order.
class StepCounter {
 public:
  StepCounter(Terms<4>* stretches, Index width, BlockTerm term, double each)
      : stretch_(stretches), width_(width), end_(width), term_(term), each_(each) {}
  StepCounter(const StepCounter&) = delete;
  ~StepCounter() { settle(); }

  // Counts the steps from `start` to before `stop`, which may be none.
  void add(Index start, Index stop) {
    for (; stop > end_; end_ += width_, ++stretch_) {
      count_ += std::max<Index>(end_ - start, 0);
      start = std::max(start, end_);
      settle();
    }
    count_ += std::max<Index>(stop - start, 0);
  }

 private:
  void settle() { (*stretch_)[term_] += each_ * static_cast<double>(std::exchange(count_, 0)); }

  Terms<4>* stretch_;
  Index width_, end_, count_ = 0;
  BlockTerm term_;
  double each_;
};

// Each window is counted in the original series, and then goes with the stretch at its middle.
// Taking sliding maxima anew on a glued series would make the bootstrap inconsistent.
void count_sliding_windows(const Timeline& line, Index r, Index width, Terms<4>* stretches) {
  StepCounter windows(stretches, width, kBlocks, 1), hits(stretches, width, kHits, 1);
  StepCounter quiet(stretches, width, kHits, -1);
  const Index before = r / 2, after = r - 1 - before;
  Index start = 0, i = 0;
  for (const Index end : line.ends) {
    Index quiet_from = start;
    for (; i < line.size() && line.times[i] < end; ++i)
      quiet.add(std::exchange(quiet_from, line.times[i] + 1) + before, line.times[i] - after);
    quiet.add(quiet_from + before, end - after);
    windows.add(start + before, end - after);
    hits.add(start + before, end - after);
    start = end;
  }
}

// A block that is hit goes with the stretch of its first exceedance.
void count_disjoint_blocks(const Timeline& line, Index r, Index width, Terms<4>* stretches) {
  StepCounter blocks(stretches, width, kBlocks, 1 / static_cast<double>(r)),
      hits(stretches, width, kHits, 1);
  Index start = 0, i = 0;
  for (const Index end : line.ends) {
    const Index covered_to = end - (end - start) % r;
    for (Index last_block = -1; i < line.size() && line.times[i] < end; ++i) {
      const Index time = line.times[i], block = (time - start) / r;
      hits.add(time, time + ((block > std::exchange(last_block, block)) & (time < covered_to)));
    }
    blocks.add(start, covered_to);
    start = end;
  }
}

// Hill's estimate is the mean log excess of the `top` largest values, over the lowest of the line.
double jackknife_of_hill(const Timeline& line, Index top, Index width, Index count) {
  enum Term { kTaken, kLogExcess };
  const double threshold = *std::min_element(line.values.begin(), line.values.end());
  const Index tied = std::count(line.values.begin(), line.values.end(), threshold);
  const double share_of_tied =
      static_cast<double>(top - (line.size() - tied)) / static_cast<double>(tied);
  const Buffer<double> logs(line.size());
  simd().log(line.values.data(), line.size(), logs.data());
  const double base = std::log(threshold);
  std::vector<Terms<2>> stretches(count);
  double total = 0;
  for (Index i = 0; i < line.size(); ++i) {
    Terms<2>& own = stretches[line.times[i] / width];
    own[kTaken] += line.values[i] > threshold ? 1 : share_of_tied;
    own[kLogExcess] += logs[i] - base;
    total += logs[i] - base;
  }
  const double gamma = total / static_cast<double>(top);
  const auto estimate = [](const Terms<2>& sums) { return sums[kLogExcess] / sums[kTaken]; };
  return jackknife<2>({{stretches.data(), count}}, estimate) / (gamma * gamma);
}

}  // namespace

double blocks_spread(const Timeline& line, Index r, const Resampling& resampling) {
  const Index width = stretch_width(line.observed(), r), count = ceil_div(line.observed(), width);
  if (count < kFewestUnits) return kNaN;
  std::vector<Terms<4>> stretches(count);
  StepCounter(stretches.data(), width, kValues, 1).add(0, line.observed());
  {
    StepCounter exceedances(stretches.data(), width, kExceedances, 1);
    for (const Index time : line.times) exceedances.add(time, time + 1);
  }
  const bool sliding = resampling.estimator == Resampled::SlidingBlocks;
  (sliding ? count_sliding_windows : count_disjoint_blocks)(line, r, width, stretches.data());
  return spread_of_sums<4>(resampling, {{stretches.data(), count}}, [&](const Terms<4>& sums) {
    if (resampling.estimator == Resampled::Blocks)
      return cluster_share(sums[kHits], sums[kExceedances]);
    const auto estimate = sliding ? sliding_blocks_estimate : disjoint_blocks_estimate;
    return estimate(sums[kHits], sums[kBlocks], static_cast<double>(r),
                    sums[kExceedances] / sums[kValues]);
  });
}

// The line holds the values that the fit used. The level of the `top` largest is held fixed.
// Gamma's resamples have light tails, so its spread is carried over to the scale of alpha.
double hill_spread(const Timeline& line, Index top, const Resampling& resampling) {
  const auto block = static_cast<Index>(std::pow(static_cast<double>(line.observed()), 0.25));
  const Index width = stretch_width(line.observed(), std::max<Index>(block, 1));
  const Index count = ceil_div(line.observed(), width);
  if (count < kFewestUnits) return kNaN;
  const bool corrects = resampling.estimator == Resampled::CorrectedHill;
  if (resampling.prefers_jackknife && !corrects) {
    if (const double spread = jackknife_of_hill(line, top, width, count); std::isfinite(spread))
      return spread;
  }
  std::vector<Repeated<double>::Entry> values;
  for (Index i = 0; i < line.size(); ++i) values.push_back({line.values[i], line.times[i] / width});
  std::stable_sort(values.begin(), values.end(), [](auto a, auto b) { return a.value > b.value; });
  const auto leading = std::span(values).first(std::min(top + 1, line.size()));
  std::vector<Index> draws(count);
  Repeated<double> repeated;
  const Spread gamma = bootstrap(resampling, [&](Resampler& resampler) {
    resampler.multiplicities(draws);
    const std::span<const double> drawn = repeated.of(values, draws);
    const Index above = std::max<Index>(repeated.length(leading, draws) - 1, 1);
    HillEstimate estimate;
    hill_estimates(drawn, {&above, 1}, corrects ? std::ssize(drawn) : 0, &estimate);
    return estimate.gamma;
  });
  return gamma.deviation / (gamma.mean * gamma.mean);
}

}  // namespace ef
