// Loops in single precision, for the automatic estimator. The compiler vectorises them, and no
// order of operations depends on the vectors' width.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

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

void fourier_transform(Fourier x) {
  Index span = x.size / 2;
  for (; span >= 32; span /= 4) two_stages(x, span / 2);
  if (span == 16) stage<16>(x);
  stage<8>(x);
  stage<4>(x);
  last_stages(x.real, x.imaginary, x.size);
}

// Such numbers are ordered as their bits are, and the compiler vectorises a maximum of integers.
float highest_power(const float* x, Index n) {
  std::int32_t best = 0;
  for (Index i = 0; i < n; ++i) best = larger(best, __builtin_bit_cast(std::int32_t, x[i]));
  return __builtin_bit_cast(float, best);
}

Index count_at_least(const float* x, Index n, float low) {
  std::int32_t count = 0;
  for (Index i = 0; i < n; ++i) count += x[i] >= low;
  return count;
}

// Many columns at once, since each one's sum waits for its last term.
template <Index Columns>
EF_INLINE void dense_columns(const float* weights, const float* inputs, Index rows, Index step,
                             float* out) {
  constexpr Index width = kWidthOf<float>;
  Vector<float> sums[Columns / width] = {};
  for (Index i = 0; i <= rows; ++i) {
    const Vector<float> input(i < rows ? inputs[i] : 1);
    for (Index k = 0; k < Columns / width; ++k)
      sums[k] += load(weights + i * step + k * width) * input;
  }
  for (Index k = 0; k < Columns / width; ++k) sums[k].store_unaligned(out + k * width);
}

void dense_layer(const float* weights, const float* inputs, Index rows, Index columns, float* out) {
  Index j = 0;
  for (; j + 3 * kLayerColumns <= columns; j += 3 * kLayerColumns)
    dense_columns<3 * kLayerColumns>(weights + j, inputs, rows, columns, out + j);
  for (; j < columns; j += kLayerColumns)
    dense_columns<kLayerColumns>(weights + j, inputs, rows, columns, out + j);
}

}  // namespace
}  // namespace ef
