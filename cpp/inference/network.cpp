#include "inference/network.hpp"

#include <bit>
#include <cmath>

#include "runtime/dispatch.hpp"

namespace ef {
namespace {

// Moves `weights` on to the next layer's.
template <std::size_t Out, std::size_t In>
std::array<float, Out> layer(const float*& weights, const std::array<float, In>& inputs) {
  static_assert(Out % kLayerColumns == 0);
  std::array<float, Out> sums;
  simd().dense_layer(weights, inputs.data(), In, Out, sums.data());
  weights += (In + 1) * Out;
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
