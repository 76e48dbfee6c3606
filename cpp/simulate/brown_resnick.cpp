// The extremal functions algorithm of Dombry, Engelke and Oesting, on the log scale.
//
// At each time, Poisson points above the value so far each carry a tail process: a random walk in
// both directions. One that exceeds an earlier value was counted there and is dropped. On average
// one walk starts per time step, and walks are cut off once they are hopelessly low, so the cost is
// linear in the length.
#include <cmath>

#include "runtime/parallel.hpp"
#include "simulate/paths.hpp"

namespace ef {
namespace {

// A unit Frechet value is below e^-3.5 with probability 4e-15. The exponential of a walk is a
// martingale, so it climbs 21 back up to there with probability at most e^-21 < 1e-9.
constexpr double kHopeless = -3.5 - 21;

void simulate_path(double delta, const Paths& paths, Index row) {
  Draws normal(paths.stream(row, Purpose::Path), {Law::Normal});
  Draws frechet(paths.stream(row, Purpose::Points), {Law::Frechet});
  const double spread = std::sqrt(2 * delta);
  const auto step = [&] { return spread * normal.next() - delta; };
  double* x = paths.row(row);
  const Index n = paths.length;
  std::fill_n(x, n, -INFINITY);

  const auto is_new = [&](Index t, double level) {
    while (t > 0 && level > kHopeless) {
      if ((level += step()) > x[--t]) return false;
    }
    return true;
  };
  for (Index t = 0; t < n; ++t) {
    for (double arrival = 0, level; (level = -std::log(arrival += 1 / frechet.next())) > x[t];) {
      if (!is_new(t, level)) continue;
      for (Index s = t; s < n && level > kHopeless; ++s, level += step())
        x[s] = std::max(x[s], level);
      break;
    }
  }
  for (Index t = 0; t < n; ++t) {
    poll_at(t);
    x[t] = std::exp(x[t]);
  }
}

}  // namespace

void simulate_brown_resnick(double delta, const Paths& out, int threads) {
  parallel_for(out.rows, threads_for(out.rows * (32 * out.length + kPage), threads),
               [&](Index row) { simulate_path(delta, out, row); });
}

}  // namespace ef
