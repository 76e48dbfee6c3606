#include "inference/classical/moments.hpp"

#include <cmath>
#include <numbers>

namespace ef {
namespace {

constexpr double kRoot = 1.25;                    // This is the p of the root estimator.
constexpr double kRootMean = 0.9313837709802426;  // This is Gamma(1 + 1/p).
constexpr std::size_t kBentMaxima = 32;

// One function h of Y, for blocks of r among n values.
struct Term {
  Moment moment;
  double r, n;

  double y(Rank above) const { return -r * std::log1p(-(above + 1.0) / (n + 1)); }

  double operator()(Rank above) const {
    if (moment == Moment::Cfg) return std::log(y(above));
    return moment == Moment::Root ? std::pow(y(above), 1 / kRoot) : std::exp(-y(above));
  }

  // What one more value above the maximum adds to h.
  double per_value_above(Rank above) const {
    const double slope = moment == Moment::Cfg    ? 1 / y(above)
                         : moment == Moment::Root ? (*this)(above) / (kRoot * y(above))
                                                  : -(*this)(above);
    return slope * r / (n - above);
  }

  // The sum of h over the windows. Neighbouring windows mostly share their maximum, so each run of
  // them is taken at once.
  double sum(const Rank* above, Index count) const {
    double total = 0;
    for (Index first = 0, end = 0; first < count; first = end) {
      while (++end < count && above[end] == above[first]) {
      }
      total += static_cast<double>(end - first) * (*this)(above[first]);
    }
    return total;
  }
};

double theta_of(Moment moment, double mean) {
  if (moment == Moment::Cfg) return std::exp(-std::numbers::egamma - mean);
  if (moment == Moment::Root) return std::pow(kRootMean / mean, kRoot);
  return mean / (1 - mean);
}

// The size of theta's derivative by the mean of h.
double sensitivity(Moment moment, double theta) {
  if (moment == Moment::Cfg) return theta;
  if (moment == Moment::Madogram) return (1 + theta) * (1 + theta);
  return kRoot * std::pow(theta, 1 + 1 / kRoot) / kRootMean;
}

// How much less the variance per block is for sliding blocks, whatever the process. It is the
// integral of h'(x) h'(y) exp(-x - y) (e^m + 1 - 2 (e^m - 1) / m), with m = min(x, y), for Y = x /
// theta.
double gain_from_sliding(Moment moment, double theta) {
  using std::numbers::pi;
  if (moment == Moment::Cfg) return pi * pi / 6 - 8 * std::numbers::ln2 + 4;
  if (moment == Moment::Root) return 0.107997685 / std::pow(theta, 2 / kRoot);
  const double b = 2 + 2 / theta;
  return 2 / (theta * (1 + theta)) * (1 / (b - 1) + 1 / b + 2 * std::log1p(-1 / b));
}

// Near the top, h bends too much for its slope to tell what a block's values do to a lower maximum.
// This is what the slope misses, if the block is left out as in a jackknife.
double bend(const Term& h, std::span<const Rank> block, std::span<const Rank> highest_maxima) {
  double missed = 0;
  for (const Rank maximum : highest_maxima) {
    const auto passing = static_cast<Rank>(
        std::count_if(block.begin(), block.end(), [=](Rank above) { return above < maximum; }));
    missed += h(maximum) - h(maximum - passing) - passing * h.per_value_above(maximum);
  }
  return missed;
}

}  // namespace

void moment_estimates(const RankedSeries& x, std::span<const Index> lengths, Moment moment,
                      bool sliding, double* out, int threads) {
  const auto sum = [&](const Rank* above, Index count, Index length) {
    return Term{moment, static_cast<double>(length), static_cast<double>(x.ends.back())}.sum(above,
                                                                                             count);
  };
  if (sliding) sliding_sums(x, lengths, sum, out, threads);
  const Index longest_informative = sliding ? longest_run_without_top(x) : 0;
  for (const Index length : lengths) {
    double mean = kNaN;
    if (!sliding) {
      const std::vector<Rank> maxima = above_block_maxima(x, length);
      const Index count = std::ssize(maxima);
      if (std::count(maxima.begin(), maxima.end(), Rank{0}) < count)
        mean = sum(maxima.data(), count, length) / static_cast<double>(count);
    } else if (length <= longest_informative) {
      mean = *out / static_cast<double>(count_windows(x.ends, length));
    }
    *out++ = theta_of(moment, mean);
  }
}

// A block acts on the mean through its own maximum, and through F at each maximum that its values
// pass. The variance is that of the sum of the two, as in Berghaus and Buecher's.
double moment_error(const RankedSeries& x, Index length, Moment moment, bool sliding,
                    double theta) {
  const std::vector<Rank> maxima = above_block_maxima(x, length);
  if (maxima.size() < 2) return kNaN;
  const Term h{moment, static_cast<double>(length), static_cast<double>(x.ends.back())};
  // through_f[a] is the effect of a value that has a values above it.
  const Rank deepest = *std::max_element(maxima.begin(), maxima.end());
  std::vector<double> through_f(std::size_t{deepest} + 1);
  for (const Rank above : maxima) through_f[above] += h.per_value_above(above);
  double running = 0;
  for (Index a = deepest; a >= 0; --a) running += std::exchange(through_f[a], running);

  std::vector<Rank> highest(std::min(maxima.size(), kBentMaxima));
  std::partial_sort_copy(maxima.begin(), maxima.end(), highest.begin(), highest.end());

  std::vector<double> effects;
  for_each_block(x, length, [&](std::span<const Rank> block) {
    const Rank own = maxima[effects.size()];
    double effect = h(own) + (own < highest.back() ? bend(h, block, highest) : 0);
    for (const Rank above : block) effect += through_f[std::min(above, deepest)];
    effects.push_back(effect);
  });
  const auto blocks = static_cast<double>(effects.size());
  const double mean = std::accumulate(effects.begin(), effects.end(), 0.0) / blocks;
  double variance = 0;
  for (const double effect : effects) variance += (effect - mean) * (effect - mean) / (blocks - 1);
  if (sliding) variance -= gain_from_sliding(moment, theta);
  return variance > 1e-24 ? sensitivity(moment, theta) * std::sqrt(variance / blocks) : kNaN;
}

}  // namespace ef
