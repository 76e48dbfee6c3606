#include "inference/tail/profile.hpp"

#include "inference/tail/return_formulas.hpp"
#include "inference/tail/search.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

// The root of e^v - v - 1 = room on the side of `sign`: at scale = a / e^v, the log-likelihood is
// K room below that at a. These are the two real branches of Lambert's function.
double log_ratio_at(double room, double sign) {
  const double first = sign * std::sqrt(2 * room);
  double v = room < 1 ? first * (1 - first / 6 + first * first / 36)
                      : (sign > 0 ? std::log(2 * (1 + room)) : -1 - room);
  for (double step = room > 1e-7; std::abs(step) > 1e-6 * std::abs(v); v -= step) {
    const double slope = std::expm1(v);
    step = (slope - v - room) / slope;
  }
  return v;
}

// The excess that the period's level has under these parameters. It is negative below the
// threshold.
double excess_under(const Tail& tail, double period, double tau, double scale, double theta) {
  const double values = values_per_exceedance(period, tail.per_period * theta, tail.by_maximum);
  return std::min(pareto_excess(tau, scale * std::log(tail.share * values)), 1e300);
}

}  // namespace

ConfidenceRegion::ConfidenceRegion(const Tail& tail, Side side, double drop)
    : likelihood_(tail.excesses), tail_(tail), sign_(static_cast<double>(side)) {
  const double tau = tail.shape / (tail.scale / likelihood_.unit());
  const double reach = std::max(tau * likelihood_.largest(), -1.0);
  const double best_t = std::max(std::log1p(reach), ParetoLikelihood::kLowest);
  cutoff_ = likelihood_.at(best_t).log_likelihood - drop;
  const auto room = [&](double t) { return likelihood_.at(t).log_likelihood - cutoff_; };
  const auto edge = [&](double step) {
    for (Point inside{best_t, drop};; step *= 2) {
      const double t =
          std::clamp(inside.x + step, ParetoLikelihood::kLowest, ParetoLikelihood::kHighest);
      if (t == inside.x) return t;
      const Point next{t, room(t)};
      if (!(next.value >= 0)) return find_edge(room, inside, next);
      inside = next;
    }
  };
  first_t_ = edge(-0.5);
  last_t_ = edge(0.5);
}

template <class Value>
double ConfidenceRegion::extreme(Value value) const {
  const double error = sign_ > 0 ? tail_.error_above : tail_.error_below;
  const double farthest_z = sign_ > 0 ? -std::log(tail_.theta / tail_.highest_theta) / error : kInf;
  const auto over_slice = [&](double t) {
    const ParetoLikelihood::Slice slice = likelihood_.at(t);
    // theta moves z errors, and the scale takes the room that is left.
    const auto at_z = [&](double z) {
      const double room = std::max(slice.unconstrained - cutoff_ - z * z / 2, 0.0);
      const double scale = slice.a * std::exp(-log_ratio_at(room / likelihood_.count(), -sign_));
      return sign_ * value(slice.tau, std::min(scale, slice.largest_scale),
                           tail_.theta * std::exp(sign_ * error * z));
    };
    if (!(error > 0 && farthest_z > 0)) return at_z(0);
    const double radius = std::sqrt(2 * std::max(slice.log_likelihood - cutoff_, 0.0));
    // As a function of the angle, the value is close to a sinusoid, on which the search ends
    // quickly.
    const auto at_angle = [&](double angle) { return at_z(radius * std::sin(angle)); };
    const double widest = std::asin(std::min(farthest_z / radius, 1.0));
    return maximise_from_grid(at_angle, 0, widest, 3, 1e-3).value;
  };
  // The region is round at both ends, so the search runs over an angle here too.
  const auto at_angle = [&](double angle) {
    return over_slice(first_t_ + (last_t_ - first_t_) * (1 - std::cos(angle)) / 2);
  };
  return sign_ * maximise_from_grid(at_angle, 0, std::acos(-1.0), 7, 1e-4).value;
}

double ConfidenceRegion::excess_at(double period) const {
  if (sign_ > 0 && last_t_ >= ParetoLikelihood::kHighest) return kInf;
  const auto excess = [&](double tau, double scale, double theta) {
    return excess_under(tail_, period, tau, scale, theta);
  };
  const double end = extreme(excess);
  return end < 1e300 ? end * likelihood_.unit() : kInf;
}

double ConfidenceRegion::period_of(double excess) const {
  excess /= likelihood_.unit();
  // The logarithm of the mean number of clusters above the level in a period. Beyond the end of the
  // tail it keeps falling, which leads the search back.
  constexpr double never = -1e6;
  const auto log_rate = [&](double tau, double scale, double theta) {
    if (tau * excess <= -1) return never + (1 + tau * excess);
    const double log_chance = std::log(tail_.share) - pareto_log_rarity(tau, excess) / scale;
    return log_cluster_rate(std::max(log_chance, never), tail_.per_period * theta,
                            tail_.by_maximum);
  };
  return period_at_rate(std::exp(extreme(log_rate)), tail_.by_maximum);
}

WidenedRegion::WidenedRegion(const Tail& tail, Side side, double drop, Reach reach)
    : region_(tail, side, drop), tail_(tail), sign_(static_cast<double>(side)), reach_(reach) {}

WidenedRegion::End WidenedRegion::end_at(double period) const {
  const double own = region_.excess_at(period), end = std::max(own, 0.0);
  if (reach_.fixed == 0 && reach_.share == 0) return {end, own < 0};
  const double fitted =
      excess_under(tail_, period, tail_.shape / tail_.scale, tail_.scale, tail_.theta);
  const double distance = std::max(sign_ * (end - fitted), 0.0);
  return {fitted + sign_ * std::hypot(distance, reach_.fixed + reach_.share * fitted), own < 0};
}

// The search runs over the logarithm of the wait for a cluster, outward from the region's own end.
double WidenedRegion::period_of(double excess) const {
  const double own = region_.period_of(excess);
  if (reach_.fixed == 0 && reach_.share == 0) return own;
  const auto period_at = [&](double log_wait) {
    return period_at_rate(std::exp(-log_wait), tail_.by_maximum);
  };
  const auto room = [&](double log_wait) {
    return std::min(sign_ * (end_at(period_at(log_wait)).excess - excess), 1e300);
  };
  // The fit says nothing of periods whose level is below the threshold.
  const double per_value = tail_.by_maximum ? -std::log1p(-tail_.share) : tail_.share;
  const double shortest = -std::log(tail_.per_period * tail_.theta * per_value), longest = 200;
  const double start = -std::log(tail_.by_maximum ? -std::log1p(-1 / own) : 1 / own);
  if (sign_ > 0 ? !(start > shortest) : !(start < longest)) return own;
  Point inside{std::clamp(start, shortest, longest), 0};
  if (!((inside.value = room(inside.x)) > 0)) return own;
  for (double step = -0.25 * sign_;; step *= 2) {
    const double log_wait = std::clamp(inside.x + step, shortest, longest);
    if (log_wait == inside.x) return sign_ > 0 ? period_at(shortest) : kInf;
    const Point next{log_wait, room(log_wait)};
    if (!(next.value >= 0)) return period_at(find_edge(room, inside, next));
    inside = next;
  }
}

void profile_ends(const Tail& tail, Widths widths, std::span<const double> targets, bool of_periods,
                  Ends* out) {
  if (std::isnan(tail.error_below)) return;
  const WidenedRegion below(tail, Side::Below, widths.drop_below, widths.reach);
  const WidenedRegion above(tail, Side::Above, widths.drop_above, widths.reach);
  for (const double target : targets) {
    poll();
    Ends& ends = *out++;
    if (std::isnan(target)) continue;
    if (of_periods) {
      ends = {above.period_of(target), below.period_of(target)};
    } else {
      const WidenedRegion::End near = below.end_at(target);
      ends = {near.excess, above.end_at(target).excess, near.is_cut_off ? 1.0 : 0.0};
    }
  }
}

}  // namespace ef
