// Profile-likelihood intervals for return levels and periods.
//
// An end of either is an extreme over one confidence region, so each is the other's inverse. The
// region holds the (shape, scale, theta) whose log-likelihood is within `drop` of the greatest,
// with log theta taken as normal and independent of the peaks.
#pragma once

#include "inference/tail/pareto.hpp"
#include "inference/tail/tail.hpp"

namespace ef {

// The side of a confidence region on which levels are high, or low.
enum class Side { Below = -1, Above = 1 };

class ConfidenceRegion {
 public:
  ConfidenceRegion(const Tail& tail, Side side, double drop);

  // The farthest excess over the threshold. It is infinite if the data do not bound it.
  double excess_at(double period) const;
  // The shortest period on the side above, and the longest on the side below.
  double period_of(double excess) const;

 private:
  // The extreme of value(tau, scale, theta), which rises with the scale and with theta.
  template <class Value>
  double extreme(Value value) const;

  ParetoLikelihood likelihood_;
  Tail tail_;
  double sign_, cutoff_, first_t_, last_t_;
};

// How far the error of a trend's slope alone would move a level: |fixed + share * excess|.
struct Reach {
  double fixed, share;
};

// One side of a region, widened for a trend. The side's distance from the fitted level and the
// slope's reach add up as squares.
class WidenedRegion {
 public:
  WidenedRegion(const Tail& tail, Side side, double drop, Reach reach);

  struct End {
    double excess;
    bool is_cut_off;  // Before it was widened, the end was stopped at the threshold.
  };

  End end_at(double period) const;
  double period_of(double excess) const;

 private:
  ConfidenceRegion region_;
  Tail tail_;
  double sign_;
  Reach reach_;
};

struct Widths {
  double drop_below, drop_above;
  Reach reach;
};

struct Ends {
  double low = kNaN, high = kNaN, is_cut_off = 0;
};

// The interval of each target: the excesses of a period or, for `of_periods`, the periods of an
// excess. Where there is none, `out` stays as it is.
void profile_ends(const Tail& tail, Widths widths, std::span<const double> targets, bool of_periods,
                  Ends* out);

}  // namespace ef
