// The small neural network that refines the automatic estimator. bench/training fits it.
#pragma once

#include <array>

namespace ef {

inline constexpr int kInputs = 72, kHidden = 48, kKnots = 14;
// The knots are horizons, an octave apart. The knot of this number is the longest resolved block.
inline constexpr int kKnotOfLongestBlock = 7;

using Inputs = std::array<float, kInputs>;

// Shifts and logarithms of errors, each in a unit that the caller knows.
struct Outputs {
  float limit_shift, limit_error;
  float fading;  // This is positive if theta(m) is still rising.
  float knot_shifts[kKnots], knot_errors[kKnots];
  float unused;
};

inline constexpr int kOutputs = sizeof(Outputs) / sizeof(float);

// A layer has a row of weights for each input, and then a row of biases.
template <int In, int Out>
struct Layer {
  static constexpr int kRows = In + 1, kColumns = Out;
  alignas(64) float weights[kRows * kColumns];
};

struct Network {
  Layer<kInputs, kHidden> first;
  Layer<kHidden, kHidden> second;
  Layer<kHidden, kOutputs> last;
};

const Network& network();

Outputs evaluate_network(const Inputs& inputs);

}  // namespace ef
