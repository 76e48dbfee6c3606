// Sueveges' iterated weighted least squares on the exponential QQ plot of the gaps.
#pragma once

#include "kernels/series.hpp"

namespace ef {

struct IwlsEstimate {
  double exceedances, gaps;
  double raw;        // It is NaN if too few distinct gaps are left to fit a line.
  double converged;  // This is 1 or 0.
};

// The estimator, as an object that keeps its tables between the bootstrap's fits.
class Iwls {
 public:
  static constexpr int kMostFits = 99;

  // The estimate from the gaps. The caller fills in its `exceedances`.
  IwlsEstimate fit(std::span<const Index> descending_gaps);

 private:
  struct WeightedSums {
    double w, x, y, xx, xy;
  };

  std::vector<double> logs_{0};  // Entry i is log i, and entry 0 is unused.
  std::vector<double> weights_;
  std::vector<WeightedSums> sums_;  // These are sums over the first 1, 2 ... points.
};

}  // namespace ef
