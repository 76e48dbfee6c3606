// The periodogram of a real series, in single precision, by a fast Fourier transform.
#pragma once

#include "kernels/series.hpp"

namespace ef {

inline constexpr Index kLongestTransform = Index{1} << 16;

// |X(k)|^2 for k = 0 ... size/2, where size is a power of 2 from 128 to kLongestTransform.
std::vector<float> periodogram(std::span<const float> values);

}  // namespace ef
