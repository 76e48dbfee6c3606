#include "inference/automatic/network.hpp"

#include <bit>

#include "runtime/dispatch.hpp"

namespace ef {
namespace {

template <int In, int Out>
std::array<float, Out> apply(const Layer<In, Out>& layer, const float* inputs) {
  static_assert(Out % kLayerColumns == 0);
  std::array<float, Out> sums;
  simd().dense_layer(layer.weights, inputs, In, Out, sums.data());
  return sums;
}

std::array<float, kHidden> squareplus(std::array<float, kHidden> values) {
  simd().squareplus(values.data(), kHidden);
  return values;
}

const Network kNetwork{
#include "inference/automatic/network_weights.inc"
};

}  // namespace

const Network& network() { return kNetwork; }

Outputs evaluate_network(const Inputs& inputs) {
  const auto first = squareplus(apply(kNetwork.first, inputs.data()));
  const auto second = squareplus(apply(kNetwork.second, first.data()));
  return std::bit_cast<Outputs>(apply(kNetwork.last, second.data()));
}

}  // namespace ef
