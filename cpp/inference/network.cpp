#include "inference/network.hpp"

#include <bit>
#include <cmath>

namespace ef {
namespace {

// Moves `weights` on to the next layer's.
template <std::size_t Out, std::size_t In>
std::array<float, Out> layer(const float*& weights, const std::array<float, In>& inputs) {
  std::array<float, Out> sums{};
  for (std::size_t i = 0; i <= In; ++i, weights += Out) {
    const float input = i < In ? inputs[i] : 1;
#pragma GCC unroll 48
    for (std::size_t j = 0; j < Out; ++j) sums[j] += weights[j] * input;
  }
  return sums;
}

// A smooth form of max(x, 0).
std::array<float, kHidden> squareplus(std::array<float, kHidden> values) {
  for (float& x : values) x = (x + std::sqrt(x * x + 1)) / 2;
  return values;
}

}  // namespace

Outputs evaluate_network(std::span<const float, kWeights> weights, const Inputs& inputs) {
  const float* next = weights.data();
  const auto first = squareplus(layer<kHidden>(next, inputs));
  const auto second = squareplus(layer<kHidden>(next, first));
  return std::bit_cast<Outputs>(layer<kOutputs>(next, second));
}

}  // namespace ef
