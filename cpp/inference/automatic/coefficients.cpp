#include "inference/automatic/coefficients.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kFewestBlocks = 12;
constexpr int kStepsPerOctave = 4;

// Groups of ties at about the same depth, pooled so that the cost does not grow with their number.
// Each is weighted by its squared size, which is a narrow step's effect.
struct Pool {
  double weight = 0, tied = 0, size = 0, depth = 0;
};

std::vector<Pool> pooled(std::span<const TieGroup> ties) {
  std::vector<Pool> pools;
  double next_depth = -1;
  for (const TieGroup& group : ties) {
    const auto size = static_cast<double>(group.size), depth = static_cast<double>(group.depth);
    if (1 + depth >= next_depth) {
      const double step = std::floor(kStepsPerOctave * std::log2(1 + depth));
      next_depth = std::exp2((step + 1) / kStepsPerOctave);
      pools.emplace_back();
    }
    Pool& pool = pools.back();
    pool = {pool.weight + size * size, pool.tied + size, pool.size + size * size * size,
            pool.depth + size * size * depth};
  }
  for (Pool& pool : pools) {
    pool.size /= pool.weight;
    pool.depth /= pool.weight;
  }
  return pools;
}

// E[-log F(M)] as a function of Lambda, on a grid from 1/2 up. Without ties it is
// 1/Lambda - 1/(2n). Each tie replaces a stretch of the integral 1/Lambda by one step.
class ExpectedScores {
 public:
  ExpectedScores(std::span<const TieGroup> ties, double n)
      : shift_(0.5 / n), table_(static_cast<std::size_t>(kStepsPerOctave * (std::log2(n) + 2))) {
    std::vector<double> inverses(table_.size());
    for (std::size_t j = 0; j < table_.size(); ++j) {
      inverses[j] = j < kStepsPerOctave ? 1 / coefficient_at(static_cast<double>(j))
                                        : inverses[j - kStepsPerOctave] / 2;
      table_[j] = inverses[j] - shift_;
    }
    for (const Pool& pool : pooled(ties)) add(pool, n, inverses);
    double least = kInf;
    for (double& score : table_) score = least = std::min(least, std::max(score, 1e-300));
  }

  // The Lambda that has this mean score. On the scale of the interpolation, a series without ties
  // is a straight line.
  double solve(double score) const {
    const auto right = std::partition_point(table_.begin() + 1, table_.end() - 1,
                                            [=](double expected) { return expected > score; });
    const double base = right[-1] + shift_, drop = std::log(base / (right[0] + shift_));
    const double share = drop > 0 ? std::log(base / (score + shift_)) / drop : 0;
    return coefficient_at(static_cast<double>(right - table_.begin() - 1) + share);
  }

 private:
  static double coefficient_at(double step) { return std::exp2(step / kStepsPerOctave - 1); }

  void add(const Pool& pool, double n, std::span<const double> inverses) {
    const double log_upper = std::log(1 - pool.depth / n);
    const double log_lower = std::log(std::max(1 - (pool.depth + pool.size) / n, 1e-300));
    const double steps = pool.weight / (pool.size * pool.size), groups = pool.tied / pool.size;
    for (std::size_t first = 0; first < kStepsPerOctave; ++first) {
      // These are F^Lambda at both ends of the step. An octave up, each is squared.
      double upper = std::exp(log_upper / inverses[first]);
      double lower = std::exp(log_lower / inverses[first]);
      for (std::size_t j = first; j < table_.size() && upper > 1e-100; j += kStepsPerOctave) {
        const double mass = upper - lower;
        const double step = (log_upper - log_lower) * lower - mass * inverses[j];
        // The last term takes off these values' share of 1/(2n).
        table_[j] += steps * step + groups * mass * shift_;
        upper *= upper;
        lower = lower > 1e-100 ? lower * lower : 0;
      }
    }
  }

  double shift_;
  std::vector<double> table_;
};

// Turns a mean score into Lambda, or into NaN if too many block maxima tie at the highest value.
class Solver {
 public:
  Solver(std::span<const TieGroup> ties, double n)
      : n_(n), at_highest_(!ties.empty() && ties[0].depth == 0 ? ties[0].size : 0),
        expected_(ties.empty() ? nullptr : std::make_unique<ExpectedScores>(ties, n)) {}

  double operator()(double mean) const {
    const double coefficient = expected_ ? expected_->solve(mean) : 1 / (mean + 0.5 / n_);
    const bool is_resolved = mean > 0 && coefficient * static_cast<double>(at_highest_) < 1.5 * n_;
    return is_resolved ? coefficient : kNaN;
  }

 private:
  double n_;
  Index at_highest_;
  std::unique_ptr<ExpectedScores> expected_;
};

}  // namespace

CoefficientPath extremal_coefficients(const RankedSeries& x, std::span<const TieGroup> ties,
                                      int threads) {
  const Index observed = x.ends.back();
  const auto n = static_cast<double>(observed);
  CoefficientPath path{};
  if (!ties.empty() && ties.back().depth + ties.back().size == observed)
    path.tied_at_lowest = ties.back().size;
  Index lengths[kMostLengths];
  double windows[kMostLengths], sums[kMostLengths];
  for (Index r = 1; path.fitting < kMostLengths && r * kFewestBlocks <= observed; r *= 2) {
    windows[path.fitting] = static_cast<double>(count_windows(x.ends, r));
    if (2 * windows[path.fitting] < n) break;
    lengths[path.fitting++] = r;
  }
  if (path.fitting < 2) return path;
  sliding_score_sums(x, {lengths + 1, lengths + path.fitting}, Score::Logarithmic, sums + 1,
                     threads);

  const Solver solve(ties, n);
  path.coefficients[0] = 1;
  for (path.resolved = 1; path.resolved < path.fitting; ++path.resolved) {
    const double coefficient = solve(sums[path.resolved] / windows[path.resolved]);
    if (std::isnan(coefficient)) break;
    path.coefficients[path.resolved] = coefficient;
  }
  return path;
}

double extremal_coefficient(const RankedSeries& x, std::span<const TieGroup> ties, Index length,
                            int threads) {
  double sum;
  sliding_score_sums(x, {&length, 1}, Score::Logarithmic, &sum, threads);
  const Solver solve(ties, static_cast<double>(x.ends.back()));
  return solve(sum / static_cast<double>(count_windows(x.ends, length)));
}

}  // namespace ef
