// The periodogram of a real series, in single precision, by a fast Fourier transform.
#pragma once

#include "kernels/series.hpp"

namespace ef {

inline constexpr Index kLongestTransform = Index{1} << 16;

class Periodogram {
 public:
  // Takes 128 to kLongestTransform values, less their centre, and pads them with zeros to a power
  // of 2.
  Periodogram(std::span<const float> values, float centre);

  // The power |X(k)|^2, for k from 0 to half the padded size.
  std::span<const float> power() const;

 private:
  Index half_;
  LocalScratch<float, 4096> memory_;
};

}  // namespace ef
