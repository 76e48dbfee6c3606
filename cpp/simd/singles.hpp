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

template <Index Fixed = 0>
EF_INLINE void stage(const Fourier& x, Index span = Fixed) {
  for (Index i = 0; i < x.size; i += 2 * span) {
    butterflies(x.real + i, x.imaginary + i, x.real + i + span, x.imaginary + i + span,
                x.cosines + span, x.sines + span, Fixed ? Fixed : span);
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
  for (Index span = x.size / 2; span > 16; span /= 2) stage(x, span);
  stage<16>(x);
  stage<8>(x);
  stage<4>(x);
  last_stages(x.real, x.imaginary, x.size);
}

Index count_at_least(const float* x, Index n, float low) {
  std::int32_t count = 0;
  for (Index i = 0; i < n; ++i) count += x[i] >= low;
  return count;
}

void dense_layer(const float* weights, const float* inputs, Index rows, Index columns, float* out) {
  constexpr Index width = kWidthOf<float>;
  for (Index j = 0; j < columns; j += kLayerColumns) {
    Vector<float> sums[kLayerColumns / width] = {};
    for (Index i = 0; i <= rows; ++i) {
      const Vector<float> input(i < rows ? inputs[i] : 1);
      for (Index k = 0; k < kLayerColumns / width; ++k)
        sums[k] += load(weights + i * columns + j + k * width) * input;
    }
    for (Index k = 0; k < kLayerColumns / width; ++k) sums[k].store_unaligned(out + j + k * width);
  }
}

}  // namespace
}  // namespace ef
