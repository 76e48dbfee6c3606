// Draws units with replacement, as many as there are, from a stream that the seed alone fixes.
#pragma once

#include <array>

#include "kernels/series.hpp"
#include "runtime/parallel.hpp"
#include "simulate/stream.hpp"

namespace ef {

// What a unit adds to a statistic's sums.
template <std::size_t N>
struct Terms : std::array<double, N> {
  friend Terms operator+(Terms a, const Terms& b) {
    for (std::size_t k = 0; k < N; ++k) a[k] += b[k];
    return a;
  }
  friend Terms operator-(Terms a, const Terms& b) {
    for (std::size_t k = 0; k < N; ++k) a[k] -= b[k];
    return a;
  }
  friend Terms operator*(double factor, Terms a) {
    for (double& term : a) term *= factor;
    return a;
  }
};

template <std::size_t N>
struct Units {
  Units(const Terms<N>* first, Index count)
      : terms(first, count), are_alike(count == 0 || std::equal(first + 1, first + count, first)) {}

  std::span<const Terms<N>> terms;
  bool are_alike;
};

class Resampler {
 public:
  explicit Resampler(std::uint64_t seed)
      : states_(Stream{{seed, 0}, 0, Purpose::Resampling}.states(0)) {}

  template <std::size_t N>
  Terms<N> sums(const Units<N>& units) {
    const Index count = std::ssize(units.terms);
    Terms<N> sums[kGroup] = {};
    if (units.are_alike) return count > 0 ? static_cast<double>(count) * units.terms[0] : sums[0];
    draw(count, [&](int lane, std::uint64_t unit) { sums[lane] = sums[lane] + units.terms[unit]; });
    for (int lane = 1; lane < kGroup; ++lane) sums[0] = sums[0] + sums[lane];
    return sums[0];
  }

  // How often each unit is drawn.
  void multiplicities(std::span<Index> out) {
    std::fill(out.begin(), out.end(), 0);
    draw(std::ssize(out), [&](int, std::uint64_t unit) { ++out[unit]; });
  }

 private:
  // This many draws go side by side, so that no sum waits for the last.
  static constexpr int kGroup = 4;
  static constexpr Index kWords = 512;

  // Half a word picks a unit. Its chance is off by under units / 2^32 of itself.
  template <class Take>
  void draw(Index units, Take take) {
    const auto size = static_cast<std::uint64_t>(units);
    const auto low = [size](std::uint64_t word) { return (word & 0xFFFFFFFF) * size >> 32; };
    const auto high = [size](std::uint64_t word) { return (word >> 32) * size >> 32; };
    for (Index left = units / kGroup; left > 0;) {
      const std::span<const std::uint64_t> words = next_pairs(left);
      for (std::size_t i = 0; i < words.size(); i += 2) {
        take(0, low(words[i]));
        take(1, high(words[i]));
        take(2, low(words[i + 1]));
        take(3, high(words[i + 1]));
      }
      left -= std::ssize(words) / 2;
    }
    for (Index i = 0; i < units % kGroup; ++i) take(0, high(next_pairs(1)[0]));
  }

  // The next random words: at least one pair, and at most `wanted` pairs.
  std::span<const std::uint64_t> next_pairs(Index wanted) {
    if (used_ == kWords) {
      if (++refills_ % 64 == 0) poll();
      simd().random_words(states_, kWords, words_);
      used_ = 0;
    }
    const std::uint64_t* first = words_ + used_;
    used_ = std::min(kWords, used_ + 2 * wanted);
    return {first, static_cast<std::size_t>(words_ + used_ - first)};
  }

  LaneStates states_;
  alignas(64) std::uint64_t words_[kWords];
  Index used_ = kWords, refills_ = 0;
};

}  // namespace ef
