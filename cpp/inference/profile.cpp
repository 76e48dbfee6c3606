#include "inference/profile.hpp"

#include "inference/search.hpp"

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

}  // namespace

ConfidenceRegion::ConfidenceRegion(std::span<const double> excesses, double shape, double scale,
                                   Arrivals arrivals, double drop)
    : likelihood_(excesses), arrivals_(arrivals) {
  const double reach = std::max(shape / scale * likelihood_.largest(), -1.0);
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
double ConfidenceRegion::extreme(double sign, Value value) const {
  const double error = sign > 0 ? arrivals_.error_above : arrivals_.error_below;
  const double farthest_z = sign > 0 ? -std::log(arrivals_.theta) / error : kInf;  // theta <= 1
  const auto over_slice = [&](double t) {
    const ParetoLikelihood::Slice slice = likelihood_.at(t);
    // theta moves z errors, and the scale takes the room that is left.
    const auto at_z = [&](double z) {
      const double room = std::max(slice.unconstrained - cutoff_ - z * z / 2, 0.0);
      const double scale = slice.a * std::exp(-log_ratio_at(room / likelihood_.count(), -sign));
      return sign * value(slice.tau, std::min(scale, slice.largest_scale),
                          arrivals_.theta * std::exp(sign * error * z));
    };
    if (!(error > 0 && farthest_z > 0)) return at_z(0);
    const double radius = std::sqrt(2 * std::max(slice.log_likelihood - cutoff_, 0.0));
    // By the angle, the value is close to a sinusoid, on which the search ends quickly.
    const auto at_angle = [&](double angle) { return at_z(radius * std::sin(angle)); };
    const double widest = std::asin(std::min(farthest_z / radius, 1.0));
    return maximise_from_grid(at_angle, 0, widest, 3, 1e-3).value;
  };
  // The region is round at both ends, so the search runs over an angle here too.
  const auto at_angle = [&](double angle) {
    return over_slice(first_t_ + (last_t_ - first_t_) * (1 - std::cos(angle)) / 2);
  };
  return sign * maximise_from_grid(at_angle, 0, std::acos(-1.0), 7, 1e-4).value;
}

Bounds ConfidenceRegion::excess_at(double period) const {
  const double log_quiet = std::log1p(-1 / period);
  const auto excess = [&](double tau, double scale, double theta) {
    const double independent = arrivals_.per_period * theta;
    const double rarity =
        arrivals_.by_maximum ? -1 / std::expm1(log_quiet / independent) : period * independent;
    const double reach = scale * std::log(arrivals_.share * rarity);
    return std::min(tau == 0 ? reach : std::expm1(tau * reach) / tau, 1e300);
  };
  const double high = last_t_ < ParetoLikelihood::kHighest ? extreme(1, excess) : kInf;
  return {extreme(-1, excess), high < 1e300 ? high : kInf};
}

Bounds ConfidenceRegion::period_of(double excess) const {
  // The logarithm of the mean number of clusters above the level in a period. Beyond the end of the
  // tail it keeps falling, which leads the search back.
  constexpr double never = -1e6;
  const auto log_rate = [&](double tau, double scale, double theta) {
    if (tau * excess <= -1) return never + (1 + tau * excess);
    const double reach = tau == 0 ? excess : std::log1p(tau * excess) / tau;
    const double log_chance = std::max(std::log(arrivals_.share) - reach / scale, never);
    const bool compounds = arrivals_.by_maximum && log_chance > -40;
    return std::log(arrivals_.per_period * theta) +
           (compounds ? std::log(-std::log1p(-std::exp(log_chance))) : log_chance);
  };
  const auto period = [&](double sign) {
    const double rate = std::exp(extreme(sign, log_rate));
    return 1 / (arrivals_.by_maximum ? -std::expm1(-rate) : rate);
  };
  return {period(1), period(-1)};
}

}  // namespace ef
