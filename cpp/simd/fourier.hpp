// The fast Fourier transform in single precision. No order of operations depends on the vectors'
// width.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

struct Fourier {
  float *real, *imaginary;
  Index size;
  const float *cosines, *sines;
};

using Floats = Vector<float>;

struct Complex {
  static EF_INLINE Complex at(const Fourier& x, Index i) {
    return {load(x.real + i), load(x.imaginary + i)};
  }
  EF_INLINE void store(const Fourier& x, Index i) const {
    re.store_unaligned(x.real + i), im.store_unaligned(x.imaginary + i);
  }
  EF_INLINE Complex turned(const float* cosines, const float* sines) const {
    const Floats cosine = load(cosines), sine = load(sines);
    return {re * cosine - im * sine, re * sine + im * cosine};
  }

  Floats re, im;
};

EF_INLINE void butterfly(Complex& near, Complex& far, const float* cosines, const float* sines) {
  const Complex difference{near.re - far.re, near.im - far.im};
  near = {near.re + far.re, near.im + far.im};
  far = difference.turned(cosines, sines);
}

// One pass over the memory makes the stage at this span, and with four parts that at twice it too.
template <int Parts>
EF_LOOP void long_stages(const Fourier& x, Index span) {
  for (Index start = 0; start < x.size; start += Parts * span) {
    for (Index j = 0; j < span; j += Floats::size) {
      Complex parts[Parts];
      for (int k = 0; k < Parts; ++k) parts[k] = Complex::at(x, start + k * span + j);
      const auto pair = [&](int near, int far, Index factor) {
        butterfly(parts[near], parts[far], x.cosines + factor + j, x.sines + factor + j);
      };
      if constexpr (Parts == 4) pair(0, 2, 2 * span), pair(1, 3, 3 * span), pair(2, 3, span);
      pair(0, 1, span);
      for (int k = 0; k < Parts; ++k) parts[k].store(x, start + k * span + j);
    }
  }
}

// The stages at spans of 8 and less stay within a group of this many values.
constexpr Index kGroup = 16, kGroupVectors = kGroup / kWidthOf<float>;

// The factors of the short stages, by place in a group. A near value keeps its sign, and is not
// turned.
template <Index Span>
struct ShortFactors {
  constexpr ShortFactors() {
    constexpr float c1 = 0.92387953f, c2 = 0.70710678f, c3 = 0.38268343f;
    // These are the cosines of the eighths of pi.
    constexpr float eighths[] = {1, c1, c2, c3, 0, -c3, -c2, -c1};
    for (Index place = 0; place < kGroup; ++place) {
      const Index angle = place & Span ? place % Span * 8 / Span : 0;
      signs[place] = place & Span ? -1 : 1;
      cosines[place] = eighths[angle];
      sines[place] = -eighths[angle < 4 ? 4 - angle : angle - 4];
    }
  }
  static constexpr std::uint32_t get(std::size_t lane, std::size_t) { return lane ^ Span; }

  float signs[kGroup] = {}, cosines[kGroup] = {}, sines[kGroup] = {};
};

template <Index Span>
EF_INLINE void short_stages(Complex (&group)[kGroupVectors]) {
  static constexpr ShortFactors<Span> factors;
  constexpr Index width = kWidthOf<float>;
  for (Index k = 0; k < kGroupVectors; ++k) {
    const float *cosines = factors.cosines + k * width, *sines = factors.sines + k * width;
    if constexpr (Span >= width) {
      if (k * width & Span) butterfly(group[k ^ Span / width], group[k], cosines, sines);
    } else {
      const auto paired = [&](Floats own) {
        const auto partners = xsimd::make_batch_constant<std::uint32_t, ShortFactors<Span>, Arch>();
        return xsimd::swizzle(own, partners) + own * load(factors.signs + k * width);
      };
      group[k] = {paired(group[k].re), paired(group[k].im)};
      if (Span > 1) group[k] = group[k].turned(cosines, sines);
    }
  }
  if constexpr (Span > 1) short_stages<Span / 2>(group);
}

// Transforms in place, and leaves the frequencies in bit-reversed order.
EF_LOOP void fourier_transform(Fourier x) {
  Index span = x.size / 2;
  for (; span > kGroup; span /= 4) long_stages<4>(x, span / 2);
  if (span == kGroup) long_stages<2>(x, span);
  for (Index start = 0; start < x.size; start += kGroup) {
    Complex group[kGroupVectors];
    for (Index k = 0; k < kGroupVectors; ++k) group[k] = Complex::at(x, start + k * Floats::size);
    short_stages<kGroup / 2>(group);
    for (Index k = 0; k < kGroupVectors; ++k) group[k].store(x, start + k * Floats::size);
  }
}

// The real series' power at the places from `first` to twice that. In bit-reversed order, the
// frequencies k and size - k lie equally far from the two ends of such an octave.
EF_INLINE void octave_power(const float* __restrict real, const float* __restrict imaginary,
                            const float* __restrict cosines, const float* __restrict sines,
                            Index first, float* __restrict power) {
  for (Index at = first; at < 2 * first; ++at) {
    const Index mirror = 3 * first - 1 - at;
    // Twice the transforms of the even and of the odd values. The second is turned by its delay.
    const float even_re = real[at] + real[mirror], even_im = imaginary[at] - imaginary[mirror];
    const float odd_re = imaginary[at] + imaginary[mirror], odd_im = real[mirror] - real[at];
    const float re = even_re + (odd_re * cosines[at] - odd_im * sines[at]);
    const float im = even_im + (odd_re * sines[at] + odd_im * cosines[at]);
    power[at] = (re * re + im * im) / 4;
  }
}

EF_INLINE void deal_pairs(const float* __restrict x, Index n, float centre, Index size,
                          float* __restrict even, float* __restrict odd) {
  for (Index i = 0; i < n / 2; ++i) even[i] = x[2 * i] - centre, odd[i] = x[2 * i + 1] - centre;
  for (Index i = n / 2; i < size; ++i) even[i] = odd[i] = 0;
  if (n % 2) even[n / 2] = x[n - 1] - centre;
}

void periodogram(const float* x, Index n, float centre, const FourierPlan& plan, float* scratch,
                 float* __restrict power) {
  const Index size = plan.size;
  // The offsets keep the three arrays out of each other's sets in the cache.
  float *real = scratch, *imaginary = real + size + 16, *by_place = imaginary + size + 16;
  deal_pairs(x, n, centre, size, real, imaginary);
  fourier_transform({real, imaginary, size, plan.cosines, plan.sines});
  for (Index first = 1; first < size; first *= 2)
    octave_power(real, imaginary, plan.delay_cosines, plan.delay_sines, first, by_place);
  power[0] = (real[0] + imaginary[0]) * (real[0] + imaginary[0]);
#pragma GCC unroll 8
  for (Index k = 1; k < size; ++k) power[k] = by_place[plan.places[k]];
  power[size] = (real[0] - imaginary[0]) * (real[0] - imaginary[0]);
}

}  // namespace
}  // namespace ef
