// The spread of a statistic over its resamples, or over the samples that each lack one unit.
#pragma once

#include <cmath>

#include "inference/classical/timeline.hpp"
#include "inference/intervals/resampler.hpp"
#include "inference/intervals/resampling.hpp"

namespace ef {

inline constexpr Index kFewestUnits = 4;

struct ClusteredLine {
  const Timeline& line;
  Index run_length;  // A longer gap is a separation between two clusters.
};

// The standard deviation of one estimate.
double gaps_spread(const ClusteredLine& x, Index length, const Resampling& resampling);
double blocks_spread(const Timeline& line, Index length, const Resampling& resampling);
double hill_spread(const Timeline& line, Index top, const Resampling& resampling);

struct Spread {
  double mean = kNaN, deviation = kNaN;
};

// The spread of statistic(resampler) over the resamples that define it, if most do.
template <class Statistic>
Spread bootstrap(const Resampling& resampling, Statistic statistic) {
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

// The units of each kind are resampled among themselves.
template <std::size_t N>
using Kinds = std::initializer_list<Units<N>>;

// The jackknife's standard deviation of statistic(the sums of all units' terms).
template <std::size_t N, class Statistic>
double jackknife(Kinds<N> kinds, Statistic statistic) {
  Terms<N> all{};
  for (const Units<N>& units : kinds) {
    for (const Terms<N>& own : units.terms) all = all + own;
  }
  const double estimate = statistic(all);
  double variance = 0;
  for (const Units<N>& units : kinds) {
    double total = 0, squares = 0;
    for (const Terms<N>& own : units.terms) {
      const double change = statistic(all - own) - estimate;
      total += change;
      squares += change * change;
    }
    const auto count = static_cast<double>(units.terms.size());
    if (count > 1) variance += (count - 1) / count * (squares - total * total / count);
  }
  return std::sqrt(std::max(variance, 0.0));
}

// The standard deviation of statistic(the sums of all units' terms), in the way that was asked for.
template <std::size_t N, class Statistic>
double spread_of_sums(const Resampling& resampling, Kinds<N> kinds, Statistic statistic) {
  if (resampling.prefers_jackknife) {
    if (const double spread = jackknife(kinds, statistic); std::isfinite(spread)) return spread;
  }
  const auto resampled = [&](Resampler& resampler) {
    Terms<N> all{};
    for (const Units<N>& units : kinds) all = all + resampler.sums(units);
    return statistic(all);
  };
  return bootstrap(resampling, resampled).deviation;
}

// A list in which each entry stands as often as its unit was drawn.
template <class T>
class Repeated {
 public:
  struct Entry {
    T value;
    Index unit;
  };

  std::span<const T> of(std::span<const Entry> entries, const std::vector<Index>& draws) {
    // Few units are drawn more often than this, so writing that many copies spares a branch.
    constexpr Index usual = 4;
    T* const first = memory_.reserve(length(entries, draws) + usual);
    T* next = first;
    for (const auto [value, unit] : entries) {
      std::fill_n(next, usual, value);
      if (draws[unit] > usual) std::fill_n(next, draws[unit], value);
      next += draws[unit];
    }
    return {first, next};
  }

  static Index length(std::span<const Entry> entries, const std::vector<Index>& draws) {
    Index total = 0;
    for (const Entry& entry : entries) total += draws[entry.unit];
    return total;
  }

 private:
  Buffer<T> memory_;
};

}  // namespace ef
