#include "inference/periodogram.hpp"

#include <atomic>
#include <bit>
#include <cmath>
#include <numbers>

#include "runtime/dispatch.hpp"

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

  Scratch<float> cosines, sines;     // of -pi j / span, at span + j
  std::vector<std::int32_t> places;  // where the transform leaves each frequency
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

struct Complexes {
  const float *re, *im;
};

// The power at the frequencies k and half - k, from the complex series' transform there.
void unpack(Complexes low, Complexes high, const float* cosines, const float* sines, Index count,
            float* __restrict low_power, float* __restrict high_power) {
  for (Index k = 0; k < count; ++k) {
    // Twice the transforms of the even and of the odd values, the second turned by its delay.
    const float even_re = low.re[k] + high.re[k], even_im = low.im[k] - high.im[k];
    const float odd_re = low.im[k] + high.im[k], odd_im = high.re[k] - low.re[k];
    const float re = odd_re * cosines[k] - odd_im * sines[k];
    const float im = odd_re * sines[k] + odd_im * cosines[k];
    low_power[k] = ((even_re + re) * (even_re + re) + (even_im + im) * (even_im + im)) / 4;
    high_power[k] = ((even_re - re) * (even_re - re) + (even_im - im) * (even_im - im)) / 4;
  }
}

}  // namespace

std::vector<float> periodogram(std::span<const float> values) {
  const Index half = std::ssize(values) / 2;
  const Plan& plan = plan_for(half);
  const Scratch<float> memory(2 * half + 16);
  float *real = memory.data(), *imaginary = real + half + 16;
  for (Index i = 0; i < half; ++i) real[i] = values[2 * i], imaginary[i] = values[2 * i + 1];
  simd().fourier_transform({real, imaginary, half, plan.cosines.data(), plan.sines.data()});

  std::vector<float> power(half + 1);
  power[half] = (real[0] - imaginary[0]) * (real[0] - imaginary[0]);
  power[0] = (real[0] + imaginary[0]) * (real[0] + imaginary[0]);
  // Put in order first, so that the arithmetic runs on vectors.
  const Index quarter = half / 2;
  const Scratch<float> ordered(4 * quarter);
  float *low_re = ordered.data(), *low_im = low_re + quarter, *high_re = low_im + quarter,
        *high_im = high_re + quarter;
  for (Index k = 1; k <= quarter; ++k) {
    const Index at = plan.places[k], mirror = plan.places[half - k];
    low_re[k - 1] = real[at], low_im[k - 1] = imaginary[at];
    high_re[k - 1] = real[mirror], high_im[k - 1] = imaginary[mirror];
  }
  unpack({low_re, low_im}, {high_re, high_im}, &plan.cosines[half + 1], &plan.sines[half + 1],
         quarter, &power[1], real);
  std::reverse_copy(real, real + quarter, &power[quarter]);
  return power;
}

}  // namespace ef
