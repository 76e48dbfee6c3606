// Random words from xoshiro256++ (Blackman and Vigna), and the noise laws made from them.
// No law rejects, so a draw's place in its stream is fixed.
#pragma once

#include "simd/math.hpp"

namespace ef {
namespace {

EF_INLINE Words rotate_left(Words x, int by) { return (x << by) | (x >> (64 - by)); }

// Word i comes from lane i mod 8. Calls store(i, words) for i < count.
template <class Store>
EF_INLINE void generate(LaneStates& states, Index count, Store store) {
  for (Index lane = 0; lane < kStreamLanes; lane += kWidth) {
    Words a = load(states.word[0] + lane), b = load(states.word[1] + lane);
    Words c = load(states.word[2] + lane), d = load(states.word[3] + lane);
    for (Index i = lane; i < count; i += kStreamLanes) {
      store(i, rotate_left(a + d, 23) + a);
      const Words shifted = b << 17;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = rotate_left(d, 45);
    }
    a.store_unaligned(states.word[0] + lane);
    b.store_unaligned(states.word[1] + lane);
    c.store_unaligned(states.word[2] + lane);
    d.store_unaligned(states.word[3] + lane);
  }
}

void random_words(LaneStates& states, Index count, std::uint64_t* out) {
  generate(states, count, [out](Index i, Words words) { words.store_unaligned(out + i); });
}

// (k + 1/2) / 2^52 from a word's top 52 bits: never 0 or 1, and symmetric about 1/2.
EF_LOOP void draw_uniform(LaneStates& states, Index count, double* out) {
  generate(states, count, [out](Index i, Words words) {
    const Doubles from_one = from_bits((words >> 12) | bits_of(Doubles(1)));
    (from_one - Doubles(1 - 0x1p-53)).store_unaligned(out + i);
  });
}

template <class Function>
EF_INLINE void transform(double* x, Index count, Function function) {
  for (Index i = 0; i < count; i += kWidth) function(load(x + i)).store_unaligned(x + i);
}

// Calls function(i) for each vector in the first half of each group; its partner is 8 further on.
template <class Function>
EF_INLINE void for_each_pair(Index count, Function function) {
  for (Index group = 0; group < count; group += kDrawGroup) {
    for (Index i = 0; i < kStreamLanes; i += kWidth) function(group + i);
  }
}

EF_INLINE Doubles centred(Doubles uniform) { return uniform + uniform - Doubles(1); }

// Box and Muller's transform, times `scale` plus `shift`.
EF_LOOP void draw_normal(LaneStates& states, Index count, double scale, double shift, double* out) {
  draw_uniform(states, count, out);
  for_each_pair(count, [=](Index i) {
    (Doubles(-2) * log_in_range(load(out + i))).store_unaligned(out + i);
  });
  for_each_pair(count, [=](Index i) {
    const Doubles radius = xsimd::sqrt(load(out + i)) * Doubles(scale);
    // The sign picks a half of the circle, and the size an angle within it.
    const Doubles turn = centred(load(out + i + kStreamLanes));
    const Doubles angle = centred(xsimd::abs(turn));
    const Doubles cosine = xsimd::copysign(quarter_sine(Doubles(1) - xsimd::abs(angle)), turn);
    xsimd::fma(radius, cosine, Doubles(shift)).store_unaligned(out + i);
    xsimd::fma(radius, quarter_sine(angle), Doubles(shift)).store_unaligned(out + i + kStreamLanes);
  });
}

// Bailey's polar form: a normal's angle with the radius of a bivariate t.
EF_LOOP void draw_student(LaneStates& states, Index count, double df, double* out) {
  for (Index done = 0; done < count; done += kStreamLanes) {
    double uniform[kDrawGroup];
    draw_uniform(states, kDrawGroup, uniform);
    for (Index i = 0; i < kStreamLanes; i += kWidth) {
      // sqrt(e^2y - 1) as e^y sqrt(1 - e^-2y), which overflows only if the result does.
      const Doubles y = log_in_range(load(uniform + i)) * Doubles(-1 / df);
      const Doubles radius =
          exp_in_range(y) * xsimd::sqrt(Doubles(-df) * xsimd::expm1(Doubles(-2) * y));
      const Doubles sine = quarter_sine(centred(load(uniform + kStreamLanes + i)));
      (radius * sine).store_unaligned(out + done + i);
    }
  }
}

EF_LOOP void draw(LaneStates& states, Noise noise, Index count, double* out) {
  switch (noise.law) {
    case Law::Uniform:
      return draw_uniform(states, count, out);
    case Law::Normal:
      return draw_normal(states, count, 1, 0, out);
    case Law::LogNormal:
      draw_normal(states, count, noise.shape, noise.location, out);
      return exp_values(out, count);
    case Law::StudentT:
      if (noise.shape != 1) return draw_student(states, count, noise.shape, out);
      draw_uniform(states, count, out);
      return transform(out, count, [](Doubles uniform) {
        const Doubles angle = centred(uniform);
        return quarter_sine(angle) / quarter_sine(Doubles(1) - xsimd::abs(angle));
      });
    case Law::Exponential:
      draw_uniform(states, count, out);
      return transform(out, count, [](Doubles uniform) { return -log_in_range(uniform); });
    case Law::Pareto:
    case Law::Frechet:
      draw_uniform(states, count, out);
      if (noise.law == Law::Frechet)
        transform(out, count, [](Doubles uniform) { return -log_in_range(uniform); });
      if (noise.shape == 1) return transform(out, count, [](Doubles x) { return Doubles(1) / x; });
      power_values(out, count, 1, -1 / noise.shape, out);
  }
}

}  // namespace
}  // namespace ef
