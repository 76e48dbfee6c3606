#include "inference/automatic/cycles.hpp"

#include <cmath>

#include "inference/automatic/periodogram.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kNeighbours = 32;
// Under a smooth spectrum, a line reaches this multiple of its neighbours' median with probability
// 10^-8.
constexpr float kTowers = 50;
// A cycle that explains less than this share of the variance cannot move theta much.
constexpr double kLeastShare = 0.005;

// Writes F^4, which follows the upper tail and still uses the whole series.
void write_scores(std::span<const Rank> above, Index n, float* out) {
  simd().fourth_powers(above.data(), std::ssize(above), n, out);
}

float mean_of(std::span<const float> values) {
  const double sum = simd().sum_floats(values.data(), std::ssize(values));
  return static_cast<float>(sum / static_cast<double>(values.size()));
}

class Spectrum {
 public:
  explicit Spectrum(std::span<const float> scores)
      : count_(std::ssize(scores)), periodogram_(scores, mean_of(scores)),
        power_(periodogram_.power()), total_(simd().sum_floats(power_.data(), std::ssize(power_))) {
  }

  double variance() const {
    return total_ / static_cast<double>(count_) / static_cast<double>(power_.size() - 1);
  }

  // Whether a line towers over its neighbours, and explains this share of the variance.
  bool has_line(double share) const {
    // Padding spreads each frequency over this many lines, so neighbours are taken that far apart.
    const Index lines = std::ssize(power_) - 1;
    const double spread = 2 * static_cast<double>(lines) / static_cast<double>(count_);
    const auto strong = static_cast<float>(share * total_ / spread);
    const auto step = static_cast<Index>(256 * spread), reach = kNeighbours * step / 256;
    const auto neighbours_from = [=](Index line) {
      return std::clamp<Index>(line - reach / 2, 1, lines - reach + 1);
    };
    // Whether `power` is far above over half a window's worth of the lines around these.
    const auto towers = [&](float power, Index first, Index last) {
      const Index from = neighbours_from(first), count = neighbours_from(last) + reach - from;
      return power > strong &&
             2 * (count - simd().count_at_least(&power_[from], count, power / kTowers)) > reach;
    };
    // A stretch's highest line rules out most stretches at once, and else most of their parts.
    const auto search = [&](const auto& self, Index first, Index size) -> bool {
      const Index last = std::min(first + size - 1, lines);
      if (first > last ||
          !towers(simd().highest_power(&power_[first], last - first + 1), first, last))
        return false;
      return size == 1 || self(self, first, size / 2) || self(self, first + size / 2, size / 2);
    };
    for (Index first = 1; first <= lines; first += 64) {
      if (search(search, first, 64)) return true;
    }
    return false;
  }

 private:
  Index count_;
  Periodogram periodogram_;
  std::span<const float> power_;
  double total_;
};

// Whether the periodogram of ranks among `observed` values has a towering line.
bool has_line(std::span<const Rank> above, Index observed) {
  const Index n = std::ssize(above);
  if (n < 4 * kNeighbours) return false;
  const auto first = above.first(std::min(n, kLongestTransform));
  const LocalScratch<float, 1024> scores(std::ssize(first));
  write_scores(first, observed, scores.data());
  const Spectrum start({scores.data(), first.size()});
  if (start.has_line(kLeastShare)) return true;
  if (n <= kLongestTransform) return false;

  // A long series' start shows the short cycles, and its means over stretches show the long ones.
  const Index stretch = n / kLongestTransform + 1, at_once = ceil_div(kTile, stretch);
  std::vector<float> means(n / stretch), tile(at_once * stretch);
  for_each_span(std::ssize(means), at_once, 1, [&](Index begin, Index end) {
    write_scores(above.subspan(begin * stretch, (end - begin) * stretch), observed, tile.data());
    for (Index i = begin; i < end; ++i)
      means[i] = mean_of(std::span(tile).subspan((i - begin) * stretch, stretch));
  });
  const Spectrum whole(means);
  return whole.has_line(kLeastShare * std::max(start.variance() / whole.variance(), 1.0));
}

}  // namespace

bool has_trend_or_season(std::span<const Rank> above) { return has_line(above, std::ssize(above)); }

bool has_season_across_gaps(std::span<const Rank> above, const Series& x) {
  const Index n = std::ssize(above);
  if (n == 0 || n == x.size) return false;
  Index first = 0, end = x.size;
  while (std::isnan(x[first])) ++first;
  while (std::isnan(x[end - 1])) --end;
  if (end - first == n) return false;

  // A gap gets the mean score, so that the gaps' own pattern makes no line.
  double total = 0;
  for (const Rank count : above) {
    const double f = 1 - count / static_cast<double>(n);
    total += f * f * f * f;
  }
  const double share = std::pow(total / static_cast<double>(n), 0.25);
  const auto filler = static_cast<Rank>(std::llround(static_cast<double>(n) * (1 - share)));
  std::vector<Rank> in_place(end - first);
  for (Index t = first, next = 0; t < end; ++t)
    in_place[t - first] = std::isnan(x[t]) ? filler : above[next++];
  return has_line(in_place, n);
}

}  // namespace ef
