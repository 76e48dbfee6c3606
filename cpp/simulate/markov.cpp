// The Markov chains on which estimators are compared in the literature. Each starts in its
// stationary law.
#include <cmath>
#include <cstring>

#include "runtime/dispatch.hpp"
#include "runtime/parallel.hpp"
#include "simulate/paths.hpp"

namespace ef {
namespace {

// Calls fill(the row's stream, its values) for each row.
template <class Fill>
void for_each_path(const Paths& out, int threads, Fill fill) {
  parallel_for(out.rows, threads_for(4 * out.rows * out.length, threads), [&](Index row) {
    fill(out.stream(row, Purpose::Path), std::span(out.row(row), out.length));
  });
}

// A stream's draws, a few at a time and side by side in memory.
class DrawWindow {
 public:
  static constexpr Index kMost = 256;

  // It draws no page further than `needed` draws reach.
  void open(Stream stream, Law law, Index needed) {
    stream_ = stream, law_ = law, needed_ = needed;
  }

  // The next draws, of which at least `count` are there.
  const double* next(Index count) {
    if (end_ - used_ < count) refill();
    return values_ + used_;
  }
  Index left() const { return end_ - used_; }
  void pass(Index count) { used_ += count; }

 private:
  void refill() {
    poll();
    std::memmove(values_ + kMost - left(), values_ + used_, left() * sizeof(double));
    const Index count = std::min(kPage, needed_ - page_ * kPage);
    stream_.draw_page({law_}, page_++, count, values_ + kMost);
    used_ = kMost - left(), end_ = kMost + count;
  }

  Stream stream_{};
  Law law_{};
  Index needed_ = 0, page_ = 0, used_ = 0, end_ = 0;
  alignas(kLine) double values_[kMost + kPage];
};

void simulate_logistic_chains(double a, const Paths& out, Index first, Index chains) {
  constexpr Index tile = 32;
  const std::unique_ptr<DrawWindow[]> exponentials(new DrawWindow[chains]);
  alignas(kLine) double states[kChains], draws[2 * tile * kChains];
  // The lanes beyond the last chain must hold harmless numbers.
  std::fill_n(states, kChains, 1.0);
  for (Index chain = 0; chain < chains; ++chain) {
    DrawWindow& own = exponentials[chain];
    own.open(out.stream(first + chain, Purpose::Path), Law::Exponential, 1 + 2 * out.length);
    states[chain] = 1 / *own.next(1);
    own.pass(1);
  }
  for (Index start = 0; start < out.length; start += tile) {
    const Index steps = std::min(tile, out.length - start);
    if (chains < kChains) std::fill_n(draws, 2 * steps * kChains, 1.0);
    for (Index chain = 0; chain < chains; ++chain) {
      const double* own = exponentials[chain].next(2 * steps);
      for (Index i = 0; i < 2 * steps; ++i) draws[i * kChains + chain] = own[i];
      exponentials[chain].pass(2 * steps);
    }
    simd().logistic_steps(a, chains, steps, draws, states);
    for (Index chain = 0; chain < chains; ++chain) {
      double* path = out.row(first + chain) + start;
      for (Index t = 0; t < steps; ++t) path[t] = draws[2 * t * kChains + chain];
    }
  }
}

}  // namespace

void simulate_uniform_ar(double r, const Paths& out, int threads) {
  const double size = std::abs(r), lowest_step = r < 0;
  for_each_path(out, threads, [=](Stream stream, std::span<double> path) {
    Draws uniform(stream, {Law::Uniform});
    double x = uniform.next();
    for (double& value : path)
      value = x = x / r + (std::floor(uniform.next() * size) + lowest_step) / size;
  });
}

void simulate_logistic_markov(double a, const Paths& out, int threads) {
  threads = threads_for(4 * out.rows * out.length, threads);
  const Index together = std::min(kChains, ceil_div(out.rows, threads));
  parallel_for(ceil_div(out.rows, together), threads, [&](Index group) {
    simulate_logistic_chains(a, out, group * together,
                             std::min(together, out.rows - group * together));
  });
}

// The state is X^c - 1, which keeps its digits for a small c. Only a product waits for the last
// step.
void simulate_clayton_markov(double c, const Paths& out, int threads) {
  for_each_path(out, threads, [=](Stream stream, std::span<double> path) {
    alignas(kLine) double page[kPage];
    double state = 0;
    // Draw 0 is that of the start, and draw i that of value i - 1.
    for (Index first = 0; first <= std::ssize(path); first += kPage) {
      poll_at(first + kPage - 1);
      const Index count = std::min(kPage, std::ssize(path) + 1 - first), skip = first == 0;
      stream.draw_page({Law::Exponential}, first / kPage, count, page);
      if (skip) state = std::expm1(c * page[0]);
      simd().scaled_expm1(page, count, c / (1 + c));
      for (Index i = skip; i < count; ++i) page[i] = state = page[i] + state * page[i];
      simd().root_of_one_plus(page, count, c);
      std::copy(page + skip, page + count, &path[first + skip - 1]);
    }
  });
}

// The steps only choose among uniform draws, and their logarithms are taken afterwards.
void simulate_smith_weissman(double psi, double eta, const Paths& out, int threads) {
  constexpr Index most_draws = 3;
  for_each_path(out, threads, [=](Stream stream, std::span<double> path) {
    DrawWindow uniforms;
    uniforms.open(stream, Law::Uniform, 1 + most_draws * std::ssize(path));
    double hidden = *uniforms.next(1);
    uniforms.pass(1);
    for (Index start = 0; start < std::ssize(path);) {
      const double *const first = uniforms.next(most_draws), *u = first;
      const Index steps = std::min(uniforms.left() / most_draws, std::ssize(path) - start);
      const std::span<double> values = path.subspan(start, steps);
      for (double& value : values) {
        const double choices[] = {hidden, u[1]};
        const Index is_renewed = u[0] >= psi;
        hidden = choices[is_renewed];
        u += 1 + is_renewed;
        const double shown[] = {0, hidden};  // The logarithm of 0 makes the value 0.
        value = shown[*u++ < eta];
      }
      uniforms.pass(u - first);
      simd().log(values.data(), steps, values.data());
      for (double& value : values) value = -1 / value;
      start += steps;
    }
  });
}

}  // namespace ef
