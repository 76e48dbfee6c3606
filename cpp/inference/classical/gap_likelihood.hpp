// The likelihood of the K-gaps and the D-gaps estimator.
#pragma once

#include "kernels/gaps.hpp"

namespace ef {

// K-gaps takes the run length off each gap. D-gaps keeps a long gap whole, and censors a short one.
enum class GapModel { KGaps, DGaps };

// The log-likelihood N0 log(1 - theta exp(-theta d)) + 2 N1 log theta - theta total. For K-gaps, d
// is 0.
struct GapLikelihood {
  double short_gaps, long_gaps;  // These are N0 and N1.
  double total, d;

  // With `edges`, the values at a segment's ends count as gaps that were cut short.
  static GapLikelihood of(GapModel model, const GapTails& tails, Index observed, Index run_length,
                          bool edges);

  double at(double theta) const;

  // The theta at which the likelihood is highest, or NaN without a gap.
  double maximum() const;

  // The last point from `theta` towards `bound` at which the log-likelihood has fallen by at most
  // `drop`.
  double reach(double theta, double bound, double drop) const;
};

struct GapFit {
  double exceedances, gaps;
  double short_gaps, long_gaps, total, d;  // These are the terms of the likelihood.
  double theta;
};

// The cells run by row, threshold and run length.
void fit_gaps(const AnyExceedances& x, Grid<Index> lengths, GapModel model, bool edges, GapFit* out,
              int threads);

}  // namespace ef
