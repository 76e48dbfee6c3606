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

EF_INLINE void butterflies(float* __restrict real, float* __restrict imaginary,
                           float* __restrict far_real, float* __restrict far_imaginary,
                           const float* __restrict cosines, const float* __restrict sines,
                           Index span) {
  for (Index j = 0; j < span; ++j) {
    const float re = real[j] - far_real[j], im = imaginary[j] - far_imaginary[j];
    real[j] += far_real[j];
    imaginary[j] += far_imaginary[j];
    far_real[j] = re * cosines[j] - im * sines[j];
    far_imaginary[j] = re * sines[j] + im * cosines[j];
  }
}

template <Index Span>
EF_INLINE void stage(const Fourier& x) {
  for (Index i = 0; i < x.size; i += 2 * Span) {
    butterflies(x.real + i, x.imaginary + i, x.real + i + Span, x.imaginary + i + Span,
                x.cosines + Span, x.sines + Span, Span);
  }
}

// The stages at twice this span and at this span, in one pass over the memory.
EF_LOOP void two_stages(const Fourier& x, Index span) {
  using Floats = Vector<float>;
  struct Complex {
    Floats re, im;
  };
  const auto butterfly = [&](Complex& near, Complex& far, Index factor) {
    const Floats re = near.re - far.re, im = near.im - far.im;
    const Floats cosine = load(x.cosines + factor), sine = load(x.sines + factor);
    near = {near.re + far.re, near.im + far.im};
    far = {re * cosine - im * sine, re * sine + im * cosine};
  };
  for (Index start = 0; start < x.size; start += 4 * span) {
    for (Index j = 0; j < span; j += Floats::size) {
      float *real = x.real + start + j, *imaginary = x.imaginary + start + j;
      Complex parts[4];
      for (int k = 0; k < 4; ++k) parts[k] = {load(real + k * span), load(imaginary + k * span)};
      butterfly(parts[0], parts[2], 2 * span + j), butterfly(parts[1], parts[3], 3 * span + j);
      butterfly(parts[0], parts[1], span + j), butterfly(parts[2], parts[3], span + j);
      for (int k = 0; k < 4; ++k) {
        parts[k].re.store_unaligned(real + k * span);
        parts[k].im.store_unaligned(imaginary + k * span);
      }
    }
  }
}

// The spans 2 and 1, whose factors are 1 and -i.
EF_INLINE void last_stages(float* __restrict real, float* __restrict imaginary, Index size) {
  for (Index i = 0; i < size; i += 4) {
    float *re = real + i, *im = imaginary + i;
    const float even_re = re[0] + re[2], even_im = im[0] + im[2];
    const float odd_re = re[1] + re[3], odd_im = im[1] + im[3];
    const float step_re = re[0] - re[2], step_im = im[0] - im[2];
    const float turned_re = im[1] - im[3], turned_im = re[3] - re[1];
    re[0] = even_re + odd_re, re[1] = even_re - odd_re;
    re[2] = step_re + turned_re, re[3] = step_re - turned_re;
    im[0] = even_im + odd_im, im[1] = even_im - odd_im;
    im[2] = step_im + turned_im, im[3] = step_im - turned_im;
  }
}

// In place. It leaves the frequencies in bit-reversed order.
void fourier_transform(Fourier x) {
  Index span = x.size / 2;
  for (; span >= 32; span /= 4) two_stages(x, span / 2);
  if (span == 16) stage<16>(x);
  stage<8>(x);
  stage<4>(x);
  last_stages(x.real, x.imaginary, x.size);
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
