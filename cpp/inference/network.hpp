// The small neural network that refines the automatic estimator. bench/fit_network.py fits it.
#pragma once

#include <array>
#include <span>

namespace ef {

inline constexpr int kInputs = 72, kHidden = 48, kKnots = 14;
// The knots are horizons, an octave apart. This one is the longest block that was resolved.
inline constexpr int kKnotOfLongestBlock = 7;

using Inputs = std::array<float, kInputs>;

// Shifts and logarithms of errors, each in a unit that the caller knows.
struct Outputs {
  float limit_shift, limit_error;
  float fading;  // positive if theta(m) is still rising
  float knot_shifts[kKnots], knot_errors[kKnots];
  float unused;
};

inline constexpr int kOutputs = sizeof(Outputs) / sizeof(float);
// Three layers, each a row of weights for each input and then a row of biases.
inline constexpr int kWeights = (kInputs + 1) * kHidden + (kHidden + 1) * (kHidden + kOutputs);

Outputs evaluate_network(std::span<const float, kWeights> weights, const Inputs& inputs);

}  // namespace ef
