// How well the record that a tail was fitted to bears the fit out.
#pragma once

#include "inference/tail/tail.hpp"
#include "kernels/series.hpp"

namespace ef {

// A misfit is the most by which the record passes any one level more or less often than the fit
// says, in standard errors. Counts within a quarter of the fit's are taken to agree.
struct RecordCheck {
  double peaks_misfit = 0;   // This compares the peaks with their law.
  double maxima_misfit = 0;  // This compares each period's highest peak with the return levels.
  // This is the variance of the number of clusters in a period, over its mean.
  double dispersion = 1;
};

// Checks a tail against its record. `peak_times` go with the tail's excesses, and count the
// `observed` values.
RecordCheck check_record(const Tail& tail, std::span<const Index> peak_times, Index observed);

}  // namespace ef
