#include <cmath>
#include <stdexcept>

#include "runtime/parallel.hpp"
#include "simulate/paths.hpp"

namespace ef {
namespace {

// This many replicates advance together, so that one's step hides the latency of another's.
constexpr int kTogether = 4;

double affine_step(double& x, double a, double b) { return x = a * x + b; }

// An infinite state stays infinite or turns NaN, so the last state tells of any overflow.
void check_finite(double state) {
  if (!std::isfinite(state))
    throw std::overflow_error("a simulated path overflowed: its tail is too heavy for float64");
}

template <int Rows, class Step>
void advance(double (&states)[Rows], const double* const (&noise)[Rows], Index count,
             double* const (&out)[Rows], bool absolute, Step step) {
  double x[Rows];
  std::copy_n(states, Rows, x);
  const auto run = [&](auto finish) {
    for (Index t = 0; t < count; ++t) {
#pragma GCC unroll 4
      for (int r = 0; r < Rows; ++r) out[r][t] = finish(step(x[r], noise[r][t]));
    }
  };
  absolute ? run([](double v) { return std::abs(v); }) : run([](double v) { return v; });
  std::copy_n(x, Rows, states);
}

// With `predrawn`, the rows already hold their noise.
template <int Rows, class Step>
void simulate_rows(const RecursionModel& model, const Paths& paths, Index first, bool predrawn,
                   Step step) {
  alignas(64) double pages[Rows][kPage + 8];  // The padding spreads the rows over the cache's sets.
  double states[Rows];
  const double* noise[Rows];
  double* out[Rows];
  for (int r = 0; r < Rows; ++r) {
    states[r] = model.start;
    if (model.start_scale == 0) continue;
    paths.stream(first + r, Purpose::Start).draw_page(model.noise, 0, 1, pages[r]);
    states[r] += model.start_scale * pages[r][0];
  }
  for (const Purpose purpose : {Purpose::Start, Purpose::Path}) {
    const bool kept = purpose == Purpose::Path;
    const Index length = kept ? paths.length : model.burn_in;
    for (Index t = 0; t < length; t += kPage) {
      poll_at(t + kPage - 1);
      const Index count = std::min(kPage, length - t), page = t / kPage + !kept;
      for (int r = 0; r < Rows; ++r) {
        out[r] = kept ? paths.row(first + r) + t : pages[r];
        noise[r] = kept && predrawn ? out[r] : pages[r];
        if (noise[r] == pages[r])
          paths.stream(first + r, purpose).draw_page(model.noise, page, count, pages[r]);
      }
      advance(states, noise, count, out, paths.absolute, step);
    }
  }
  for (const double state : states) check_finite(state);
}

template <class Step>
void simulate(const RecursionModel& model, const Paths& paths, int threads, Step step) {
  threads = threads_for(paths.rows * (paths.length + model.burn_in), threads);
  // With few long paths, the threads draw the noise, and only the recursion itself is serial.
  const bool predrawn = paths.rows < threads;
  for (Index row = 0; predrawn && row < paths.rows; ++row) {
    for_each_span(paths.length, 64 * kPage, threads, [&](Index begin, Index end) {
      paths.stream(row, Purpose::Path)
          .draw(model.noise, begin, end - begin, paths.row(row) + begin);
    });
  }
  const Index groups = paths.rows >= kTogether * threads ? paths.rows / kTogether : 0;
  parallel_for(paths.rows - groups * (kTogether - 1), threads, [&](Index task) {
    if (task < groups) return simulate_rows<kTogether>(model, paths, task * kTogether, false, step);
    simulate_rows<1>(model, paths, task + groups * (kTogether - 1), predrawn, step);
  });
}

}  // namespace

void simulate_recursion(const RecursionModel& model, const Paths& out, int threads) {
  const double a = model.a, b = model.b, c = model.c;
  const auto run = [&](auto step) { simulate(model, out, threads, step); };
  switch (model.kind) {
    case Recursion::Autoregressive:
      return run([a](double& x, double z) { return affine_step(x, a, z); });
    case Recursion::MaxAutoregressive:
      return run([a, b](double& x, double z) { return x = std::max(a * x, b * z); });
    case Recursion::Affine:
      return run([b](double& x, double z) { return affine_step(x, z, b); });
    case Recursion::SquaredArch:
      return run([a, c](double& x, double z) { return affine_step(x, a * z * z, c * z * z); });
    case Recursion::Garch:
      return run([a, b, c](double& variance, double z) {
        const double value = std::sqrt(variance) * z;
        affine_step(variance, a * z * z + b, c);
        return value;
      });
  }
}

double affine_recursion(const double* a, const double* b, Index n, double start, double* out) {
  for (Index t = 0; t < n; ++t) {
    poll_at(t);
    out[t] = affine_step(start, a[t], b[t]);
  }
  check_finite(start);
  return start;
}

}  // namespace ef
