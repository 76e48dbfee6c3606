#include <cmath>

#include "runtime/buffer.hpp"
#include "runtime/parallel.hpp"
#include "simulate/paths.hpp"

namespace ef {

void simulate_moving(std::span<const double> weights, bool maximum, Noise noise, const Paths& out,
                     int threads) {
  const Index lags = std::ssize(weights) - 1, step = 8 * kPage, pieces = ceil_div(out.length, step);
  threads = threads_for(out.rows * (out.length + lags), threads);
  parallel_for(out.rows * pieces, threads, [&](Index task) {
    const Index row = task / pieces, start = task % pieces * step;
    const Index count = std::min(step, out.length - start);
    const Buffer<double> draws(count + lags);
    out.stream(row, Purpose::Path).draw(noise, start, count + lags, draws.data());
    double* x = out.row(row) + start;
    for (Index j = 0; j <= lags; ++j) {
      if (j % 256 == 255) poll();
      const double weight = weights[j], *z = draws.data() + lags - j;
      if (j == 0) {
        for (Index t = 0; t < count; ++t) x[t] = weight * z[t];
      } else if (maximum) {
        for (Index t = 0; t < count; ++t) x[t] = std::max(x[t], weight * z[t]);
      } else {
        for (Index t = 0; t < count; ++t) x[t] += weight * z[t];
      }
    }
    if (out.absolute) std::transform(x, x + count, x, [](double v) { return std::abs(v); });
  });
}

}  // namespace ef
