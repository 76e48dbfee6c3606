#include "inference/automatic/periodogram.hpp"

#include <atomic>
#include <bit>
#include <cmath>
#include <numbers>

#include "runtime/dispatch.hpp"

namespace ef {
namespace {

struct Plan {
  explicit Plan(Index half)
      : cosines(half), sines(half), delay_cosines(half), delay_sines(half), places(half) {
    const auto angle = [](Index j, Index span) {
      return -std::numbers::pi * static_cast<double>(j) / static_cast<double>(span);
    };
    for (Index span = 1; span < half; span *= 2) {
      for (Index j = 0; j < span; ++j) {
        cosines[span + j] = static_cast<float>(std::cos(angle(j, span)));
        sines[span + j] = static_cast<float>(std::sin(angle(j, span)));
      }
    }
    for (Index k = 1; k < half; ++k) {
      places[k] = static_cast<std::int32_t>(places[k / 2] / 2 + k % 2 * half / 2);
      delay_cosines[places[k]] = static_cast<float>(std::cos(angle(k, half)));
      delay_sines[places[k]] = static_cast<float>(std::sin(angle(k, half)));
    }
  }

  FourierPlan view() const {
    return {std::ssize(places), cosines.data(),       sines.data(),
            places.data(),      delay_cosines.data(), delay_sines.data()};
  }

  Scratch<float> cosines, sines, delay_cosines, delay_sines;
  std::vector<std::int32_t> places;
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

}  // namespace

Periodogram::Periodogram(std::span<const float> values, float centre)
    : half_(static_cast<Index>(std::bit_ceil(values.size()) / 2)),
      memory_(fourier_room(half_) + half_ + 1) {
  simd().periodogram(values.data(), std::ssize(values), centre, plan_for(half_).view(),
                     memory_.data(), &memory_[fourier_room(half_)]);
}

std::span<const float> Periodogram::power() const {
  return {&memory_[fourier_room(half_)], static_cast<std::size_t>(half_ + 1)};
}

}  // namespace ef
