#include "inference/periodogram.hpp"

#include <atomic>
#include <bit>
#include <cmath>
#include <numbers>

namespace ef {
namespace {

// The even and the odd values make one complex series of half the size.
struct Plan {
  explicit Plan(Index half) : cosines(2 * half), sines(2 * half), places(half) {
    for (Index span = 1; span <= half; span *= 2) {
      for (Index j = 0; j < span; ++j) {
        const double angle = -std::numbers::pi * static_cast<double>(j) / static_cast<double>(span);
        cosines[span + j] = static_cast<float>(std::cos(angle));
        sines[span + j] = static_cast<float>(std::sin(angle));
      }
    }
    for (Index k = 1; k < half; ++k)
      places[k] = static_cast<std::int32_t>(places[k / 2] / 2 + k % 2 * half / 2);
  }

  std::vector<float> cosines, sines;  // of -pi j / span, at span + j
  std::vector<std::int32_t> places;   // where the transform leaves each frequency
};

// Plans are never freed, and need no lock, which a fork could leave held.
const Plan& plan_for(Index half) {
  static std::atomic<const Plan*> plans[65];
  std::atomic<const Plan*>& slot = plans[std::countr_zero(static_cast<std::uint64_t>(half))];
  const Plan* known = slot.load();
  if (known) return *known;
  auto made = std::make_unique<const Plan>(half);
  return slot.compare_exchange_strong(known, made.get()) ? *made.release() : *known;
}

void butterflies(float* __restrict real, float* __restrict imaginary, float* __restrict far_real,
                 float* __restrict far_imaginary, const float* __restrict cosines,
                 const float* __restrict sines, Index span) {
  for (Index j = 0; j < span; ++j) {
    const float re = real[j] - far_real[j], im = imaginary[j] - far_imaginary[j];
    real[j] += far_real[j];
    imaginary[j] += far_imaginary[j];
    far_real[j] = re * cosines[j] - im * sines[j];
    far_imaginary[j] = re * sines[j] + im * cosines[j];
  }
}

// The spans 2 and 1, whose factors are 1 and -i.
void last_butterflies(float* __restrict real, float* __restrict imaginary, Index size) {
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

template <Index Fixed = 0>
void stage(float* real, float* imaginary, Index size, const Plan& plan, Index span = Fixed) {
  for (Index i = 0; i < size; i += 2 * span) {
    butterflies(real + i, imaginary + i, real + i + span, imaginary + i + span, &plan.cosines[span],
                &plan.sines[span], Fixed ? Fixed : span);
  }
}

}  // namespace

std::vector<float> periodogram(std::span<const float> values) {
  const Index half = std::ssize(values) / 2;
  const Plan& plan = plan_for(half);
  const Buffer<float> memory(2 * half + 16);
  float *real = memory.data(), *imaginary = real + half + 16;
  for (Index i = 0; i < half; ++i) real[i] = values[2 * i], imaginary[i] = values[2 * i + 1];
  for (Index span = half / 2; span > 8; span /= 2) stage(real, imaginary, half, plan, span);
  stage<8>(real, imaginary, half, plan);
  stage<4>(real, imaginary, half, plan);
  last_butterflies(real, imaginary, half);

  std::vector<float> power(half);
  power[0] = (real[0] + imaginary[0]) * (real[0] + imaginary[0]);
  for (Index k = 1; k <= half / 2; ++k) {
    // Twice the transforms of the even and of the odd values, the second turned by its delay.
    const Index at = plan.places[k], mirror = plan.places[half - k];
    const float even_re = real[at] + real[mirror], even_im = imaginary[at] - imaginary[mirror];
    const float odd_re = imaginary[at] + imaginary[mirror], odd_im = real[mirror] - real[at];
    const float re = odd_re * plan.cosines[half + k] - odd_im * plan.sines[half + k];
    const float im = odd_re * plan.sines[half + k] + odd_im * plan.cosines[half + k];
    power[k] = ((even_re + re) * (even_re + re) + (even_im + im) * (even_im + im)) / 4;
    power[half - k] = ((even_re - re) * (even_re - re) + (even_im - im) * (even_im - im)) / 4;
  }
  return power;
}

}  // namespace ef
