#include "kernels/order.hpp"

#include <cmath>

#include "kernels/sort.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// From a thin sample of a long series: a value that at least `count` are very likely above. NaN if
// the series is too short for that to pay, or if ties leave it in doubt.
double guess_below_largest(const Series& x, Index count) {
  const Index probes = std::min<Index>(x.size / 256, 1 << 16),
              stride = x.size / std::max<Index>(probes, 1);
  const double expected = static_cast<double>(count) / static_cast<double>(stride);
  const auto place = static_cast<Index>(expected + 4 * std::sqrt(expected)) + 4;
  if (probes < 1024 || 2 * place > probes) return kNaN;
  const Buffer<double> values(3 * probes);
  for (Index i = 0; i < probes; ++i) {
    const double value = x[probe_time(i, stride)];
    values[i] = std::isnan(value) ? -kInf : value;
  }
  const double guess = select_descending(values.data(), probes, place, &values[probes]);
  const auto above =
      std::count_if(values.data(), &values[probes], [=](double v) { return v > guess; });
  return above + 2 < place ? kNaN : guess;
}

// The values above a bound that at least `count` values reach, unless fewer are observed.
class Leaders {
 public:
  Leaders(const Series& x, Index count, int threads) : bound_(guess_below_largest(x, count)) {
    const Wanted wanted{.times = false, .values = true};
    if (!std::isnan(bound_)) found_ = find_above(x, bound_, wanted, threads);
    if (size() >= count) return;
    bound_ = bound_on_largest(x, count);
    found_ = find_above(x, bound_, wanted, threads);
  }

  const double* values() const { return found_.values.data(); }
  Index size() const { return found_.values.size(); }
  Index observed() const { return found_.observed[0]; }
  // The value at a place, counted from the top, that lies past those kept.
  double beyond(Index place) const { return place < observed() ? bound_ : kNaN; }

  double at(Index place) const {
    if (place >= size()) return beyond(place);
    return select_descending(values(), size(), place, scratch_.reserve(2 * size()));
  }

 private:
  double bound_;
  Found found_;
  mutable Buffer<double> scratch_;
};

// at(place) is the value that sorting from the largest down would put there.
template <class At>
double interpolate(Index observed, double p, At at) {
  if (observed == 0) return kNaN;
  const double position = static_cast<double>(observed - 1) * p, below = std::floor(position);
  const Index depth = observed - 1 - static_cast<Index>(below);
  const double low = at(depth), high = at(std::max<Index>(depth - 1, 0));
  const double step = high - low, weight = position - below;
  if (!std::isfinite(step)) return low;  // next to an infinite value, this cuts the data alike
  return weight < 0.5 ? low + step * weight : high - step * (1 - weight);
}

}  // namespace

// Deals the series into about 2 * count columns. Their maxima are distinct observations, so the
// count-th largest of them is a bound. Neighbours fall in different columns, which keeps it tight
// for clustered and for sorted data.
double bound_on_largest(const Series& x, Index count) {
  const Index columns = (2 * count + 16) | 1;
  if (2 * columns > x.size) return -kInf;
  const Buffer<double> maxima(3 * columns);
  std::fill_n(maxima.data(), columns, -kInf);
  Buffer<double> spare;
  Index folded = 0;
  for (Index column = 0; column < columns; column += kTile) {  // a tile of maxima stays in cache
    for (Index t = column; t < x.size; t += columns) {
      if (++folded % 256 == 0) poll();
      const Index size = std::min({kTile, columns - column, x.size - t});
      simd().fold_max(x.read(t, size, spare), size, &maxima[column]);
    }
  }
  return select_descending(maxima.data(), columns, count - 1, &maxima[columns]);
}

Index largest(const Series& x, Index count, double* out, int threads) {
  const Leaders leaders(x, count, threads);
  const Index kept = leaders.size();
  const Buffer<double> sorted(kept);
  const Buffer<Rank> order(kept);
  sort_descending(leaders.values(), kept, sorted.data(), order.data(), threads);
  for_each_span(count, kChunk, threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) out[i] = i < kept ? sorted[i] : leaders.beyond(i);
  });
  return leaders.observed();
}

double quantile(const double* descending, Index observed, double p) {
  return interpolate(observed, p, [=](Index place) { return descending[place]; });
}

Level select_level(const Series& x, Index count, std::optional<double> p, int threads) {
  const Leaders leaders(x, count, threads);
  const auto at = [&](Index place) { return leaders.at(place); };
  return {p ? interpolate(leaders.observed(), *p, at) : at(count - 1), leaders.observed()};
}

}  // namespace ef
