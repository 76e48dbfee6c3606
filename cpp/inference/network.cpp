#include "inference/network.hpp"

#include <bit>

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

std::array<float, kHidden> squareplus(std::array<float, kHidden> values) {
  simd().squareplus(values.data(), kHidden);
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
