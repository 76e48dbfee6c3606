#include "inference/classical/gap_likelihood.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr int kHalvings = 60, kCoarseSteps = 32;

// The product count * term, which is 0 for no count even where the term is infinite.
double times(double count, double term) { return count > 0 ? count * term : 0; }

// The last point on the way from `inside` to `outside` at which holds(point) is true.
template <class Holds>
double bisect(double inside, double outside, Holds holds) {
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (inside + outside) / 2;
    (holds(middle) ? inside : outside) = middle;
  }
  return inside;
}

}  // namespace

GapLikelihood GapLikelihood::of(GapModel model, const GapTails& tails, Index observed,
                                Index run_length, bool edges) {
  const double q = tails.exceedances / static_cast<double>(observed);
  const double kept = model == GapModel::DGaps ? static_cast<double>(run_length) : 0;
  const double long_edges = edges ? tails.long_edges : 0;
  const double excess = tails.gap_excess + (edges ? tails.edge_excess : 0);
  return {.short_gaps = tails.gaps - tails.long_gaps,
          .long_gaps = tails.long_gaps + long_edges / 2,
          .total = q * (excess + kept * (tails.long_gaps + long_edges)),
          .d = q * kept};
}

double GapLikelihood::at(double theta) const {
  return times(short_gaps, std::log1p(-theta * std::exp(-theta * d))) +
         times(2 * long_gaps, std::log(theta)) - theta * total;
}

double GapLikelihood::maximum() const {
  if (!(short_gaps + long_gaps > 0)) return kNaN;
  if (long_gaps == 0) return 0;
  if (short_gaps == 0) return 1;
  if (d == 0) {
    const double middle = short_gaps + 2 * long_gaps + total;
    return 4 * long_gaps / (middle + std::sqrt(middle * middle - 8 * total * long_gaps));
  }
  // With long runs the likelihood need not be concave, so a coarse search picks the peak to climb.
  constexpr double step = 1.0 / kCoarseSteps;
  double best = 0, height = -kInf;
  for (int i = 1; i <= kCoarseSteps; ++i) {
    if (const double value = at(i * step); value > height) best = i * step, height = value;
  }
  return bisect(best - step, std::min(best + step, 1.0), [this](double theta) {
    return 2 * long_gaps / theta - total >
           short_gaps * (1 - theta * d) / (std::exp(theta * d) - theta);
  });
}

double GapLikelihood::reach(double theta, double bound, double drop) const {
  const auto is_high = [this, cutoff = at(theta) - drop](double point) {
    return at(point) >= cutoff;
  };
  return is_high(bound) ? bound : bisect(theta, bound, is_high);
}

void fit_gaps(const AnyExceedances& x, Grid<Index> lengths, GapModel model, bool edges, GapFit* out,
              int threads) {
  const Index rows = rows_of(x), levels = levels_of(x);
  const Segments segments = segments_of(x);
  const Buffer<GapTails> tails(rows * levels * lengths.columns);
  gap_tails(x, lengths, tails.data(), threads);
  const auto fit_cells = [&](Index begin, Index end) {
    for (Index cell = begin; cell < end; ++cell) {
      const Index line = cell / lengths.columns, row = line / levels;
      const Index run_length = lengths(row, line % levels)[cell % lengths.columns];
      const GapTails& own = tails[cell];
      const auto law = GapLikelihood::of(model, own, segments[row].back(), run_length, edges);
      out[cell] = {own.exceedances, own.gaps, law.short_gaps, law.long_gaps,
                   law.total,       law.d,    law.maximum()};
    }
  };
  for_each_span(tails.size(), model == GapModel::DGaps ? 1 << 10 : 1 << 16, threads, fit_cells);
}

}  // namespace ef
