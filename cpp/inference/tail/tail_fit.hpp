// The generalised Pareto tail of the clusters' peaks.
#pragma once

#include <optional>

#include "inference/tail/marks.hpp"
#include "kernels/gaps.hpp"
#include "kernels/lists.hpp"

namespace ef {

inline constexpr Index kFewestClusters = 10;

struct TailFit {
  // These are of the marks that were fitted. Unless those are peaks, each is one exceedance.
  double threshold, exceedances, clusters;
  // These count all the events and their exceedances, of which only some may have been fitted.
  double events = 0, in_events = 0;
  double filled = kNaN;  // This share of the fitted events' steps are exceedances.
  // If a run length was given by a clock, this is the longest gap within a cluster, in steps.
  double run_length = 0;
  double commonest_peak = 0;  // This many peaks share one value.
  // These are NaN with too few clusters, or if all their peaks are tied.
  double shape = kNaN, scale = kNaN, log_likelihood = kNaN;
  // This is the law of all the exceedances, rather than of the peaks alone.
  double margin_shape = kNaN, margin_scale = kNaN;
  // With s each cluster's share of the exceedances, these are the sums of s^2, and of s times its
  // peak's scores for the shape and for the scale's logarithm.
  double share_squares = kNaN, shape_covariance = kNaN, scale_covariance = kNaN;
};

// What parts two exceedances of one segment into two clusters.
struct Parting {
  // A longer gap parts them. Without one, each row and threshold gets Ferro and Segers'.
  std::optional<Index> run_length;
  // A reading at each exceedance, by which the gaps are measured in place of steps. It may be
  // empty.
  Ragged<Index> clock;
  // Each value sums up a window of this many steps, and windows that overlap are never parted.
  Index window = 1;
  // The values may be off by this share, so one that is so close to the threshold is a tie with it.
  double rounding = 0;
};

struct Marking {
  Mark mark = Mark::Peak;
  std::span<const double> periods;  // Each row is this many periods long. Peaks do not need it.
  bool with_margin = true;  // This says whether all the exceedances get a fit beside the peaks.
};

// The clusters' peaks by row and threshold, from the largest down.
struct Peaks {
  Joined<double> excesses;
  Joined<Index> times;
};

// Fits the tail of each row at each threshold, which is the order of `out`. With
// `may_raise`, a threshold is raised until its shape is steady, and keeps its run length.
Peaks fit_tails(const Exceedances& x, const Parting& parting, const Marking& marking,
                bool may_raise, TailFit* out, int threads);

}  // namespace ef
