// The regressions that take a series' seasonal mean and spread out of it.
#pragma once

#include "inference/seasons/calendar.hpp"

namespace ef {

// A regression's terms are a function of the slot plus one of the year. So a pass over the values
// only adds them up by slot, and the design's columns meet those few sums alone.
class SeasonalFit {
 public:
  // The fit uses the first `columns` of the design.
  SeasonalFit(const Calendar& calendar, Index columns);

  // Turns values from 0 to 1 into their residuals, divided by the fitted size of those. `observed`
  // is 1 or 0 by step, or null if all are. Returns false if the season leaves only rounding errors.
  bool to_departures(double* values, const double* observed) const;

 private:
  using Values = std::vector<double>;

  // Steps of one year that lie in consecutive slots.
  struct Run {
    Index start, slot, size;
    double year;
  };

  struct SlotSums {
    Values plain, times_year;
  };

  // The Cholesky factor of X'X. A column that earlier ones explain, as in a record of summers
  // alone, is left out.
  struct NormalEquations {
    Values totals;  // These are the columns' sums.
    Values factor;
    Values solve(Values right) const;
  };

  template <class Term>
  SlotSums by_slot(Term term) const;
  Values project(const SlotSums& sums) const;
  Values predict(const Values& coefficients) const;
  Values inverse_sizes(const Values& coefficients) const;
  NormalEquations equations(const double* observed) const;

  Calendar calendar_;
  Index columns_;
  std::vector<Run> runs_;
  Values by_column_;  // This is the design, transposed.
  NormalEquations complete_;
};

}  // namespace ef
