// Random streams with random access.
//
// A stream is cut into pages of 1,024 draws. Philox4x64-10 (Salmon, Moraes, Dror and Shaw), keyed
// by the seed, turns (lane, page, replicate, purpose) into the state of one of the page's eight
// xoshiro256++ generators. A draw thus depends on its address alone, not on who computes it.
#pragma once

#include <array>

#include "simd/table.hpp"

namespace ef {

inline constexpr Index kPage = 1024;

using Key = std::array<std::uint64_t, 2>;
using Counter = std::array<std::uint64_t, 4>;

Counter philox(Counter counter, Key key);

enum class Purpose : std::uint64_t { Path, Start, Points, Resampling };

struct Stream {
  Key key;
  Index replicate;
  Purpose purpose;

  LaneStates states(Index page) const;

  // The first `count` draws of a page. `out` has room for the whole page.
  void draw_page(Noise noise, Index page, Index count, double* out) const;

  // Draws `first` to `first + count - 1`.
  void draw(Noise noise, Index first, Index count, double* out) const;
};

// One draw at a time, for algorithms that do not know how many they need.
class Draws {
 public:
  Draws(Stream stream, Noise noise) : stream_(stream), noise_(noise) {}

  double next() {
    if (used_ == kPage) refill();
    return values_[used_++];
  }

 private:
  void refill();

  Stream stream_;
  Noise noise_;
  Index page_ = 0, used_ = kPage;
  double values_[kPage];
};

}  // namespace ef
