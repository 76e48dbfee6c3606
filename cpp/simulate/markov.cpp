// The Markov chains on which estimators are compared in the literature. Each starts in its
// stationary law.
#include <cmath>

#include "runtime/parallel.hpp"
#include "simulate/paths.hpp"

namespace ef {
namespace {

// Calls fill(the row's draws, its values) for each row.
template <class Fill>
void for_each_path(const Paths& out, Law law, int threads, Fill fill) {
  parallel_for(out.rows, threads_for(4 * out.rows * out.length, threads), [&](Index row) {
    Draws draws(out.stream(row, Purpose::Path), {law});
    fill(draws, std::span(out.row(row), out.length));
  });
}

}  // namespace

void simulate_uniform_ar(double r, const Paths& out, int threads) {
  const double size = std::abs(r), lowest_step = r < 0;
  for_each_path(out, Law::Uniform, threads, [=](Draws& uniform, std::span<double> path) {
    double x = uniform.next();
    for (double& value : path)
      value = x = x / r + (std::floor(uniform.next() * size) + lowest_step) / size;
  });
}

// With s = 1/X and t = 1/X', A = (s^(1/a) + t^(1/a))^a has the survival function
// exp(s - A) (s/A)^(1/a - 1). That is a product of two, so A is the lesser of two simple draws.
void simulate_logistic_markov(double a, const Paths& out, int threads) {
  for_each_path(out, Law::Frechet, threads, [=](Draws& frechet, std::span<double> path) {
    double x = frechet.next();
    for (double& value : path) {
      const double exponential_bound = std::log1p(x / frechet.next());
      const double log_ratio = std::min(exponential_bound, a / (1 - a) / frechet.next());
      value = x = x * std::pow(std::expm1(log_ratio / a), -a);
    }
  });
}

// The state is X^c - 1, which keeps its digits for a small c.
void simulate_clayton_markov(double c, const Paths& out, int threads) {
  for_each_path(out, Law::Frechet, threads, [=](Draws& frechet, std::span<double> path) {
    double state = std::expm1(c / frechet.next());
    for (double& value : path) {
      state = (1 + state) * std::expm1(c / (1 + c) / frechet.next());
      value = std::exp(std::log1p(state) / c);
    }
  });
}

void simulate_smith_weissman(double psi, double eta, const Paths& out, int threads) {
  for_each_path(out, Law::Uniform, threads, [=](Draws& uniform, std::span<double> path) {
    double hidden = -1 / std::log(uniform.next());
    for (double& value : path) {
      if (uniform.next() >= psi) hidden = -1 / std::log(uniform.next());
      value = uniform.next() < eta ? hidden : 0;
    }
  });
}

}  // namespace ef
