// Sueveges' iterated weighted least squares on the exponential QQ plot of the gaps.
#pragma once

#include "kernels/series.hpp"

namespace ef {

struct IwlsEstimate {
  double exceedances, gaps;
  double raw;        // NaN if too few distinct gaps are left to fit a line
  double converged;  // 1 or 0
};

// It keeps its tables between fits, for the bootstrap.
class Iwls {
 public:
  static constexpr int kMostFits = 99;

  // Leaves `exceedances` 0.
  IwlsEstimate fit(std::span<const Index> descending_gaps);

 private:
  struct WeightedSums {
    double w, x, y, xx, xy;
  };

  std::vector<double> logs_{0};  // of 0, which is unused, 1, 2 ...
  std::vector<double> weights_;
  std::vector<WeightedSums> sums_;  // over the first 1, 2 ... points
};

}  // namespace ef
