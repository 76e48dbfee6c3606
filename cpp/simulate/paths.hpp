// Simulators. Row i of the output is replicate first + i, whatever the other rows and the threads.
#pragma once

#include <span>

#include "simulate/stream.hpp"

namespace ef {

struct Paths {
  double* data;
  Index rows, length, first_replicate;
  Key key;
  bool absolute;

  double* row(Index i) const { return data + i * length; }
  Stream stream(Index i, Purpose purpose) const { return {key, first_replicate + i, purpose}; }
};

enum class Recursion {
  Autoregressive,     // X = a X + Z
  MaxAutoregressive,  // X = max(a X, b Z)
  Affine,             // X = Z X + b
  SquaredArch,        // X = (c + a X) Z^2
  Garch               // X = sqrt(V) Z, then V = c + (a Z^2 + b) V
};

// The state starts at start + start_scale * Z, and takes `burn_in` steps before the first value.
struct RecursionModel {
  Recursion kind;
  Noise noise;
  double a, b, c, start, start_scale;
  Index burn_in;
};

// Simulates a recursion. Like affine_recursion, it throws std::overflow_error if a path leaves the
// range of doubles.
void simulate_recursion(const RecursionModel& model, const Paths& out, int threads);
// X = A X + B from X = start, with given coefficients. Returns the last value.
double affine_recursion(const double* a, const double* b, Index n, double start, double* out);

// The sum, or the maximum, of weights[j] * Z[t - j].
void simulate_moving(std::span<const double> weights, bool maximum, Noise noise, const Paths& out,
                     int threads);

void simulate_brown_resnick(double delta, const Paths& out, int threads);

// python/extremal_fast/processes/markov.py defines the four chains below. None has a negative
// value.
void simulate_uniform_ar(double r, const Paths& out, int threads);
void simulate_logistic_markov(double a, const Paths& out, int threads);
void simulate_clayton_markov(double c, const Paths& out, int threads);
void simulate_smith_weissman(double psi, double eta, const Paths& out, int threads);

}  // namespace ef
