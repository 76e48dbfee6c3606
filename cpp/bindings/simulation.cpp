#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "runtime/dispatch.hpp"
#include "simulate/paths.hpp"

namespace ef::bindings {
namespace {

using NoiseArguments = std::tuple<Law, double, double>;
// Key, first replicate, replicates, length, and whether to take absolute values.
using PathArguments = std::tuple<Key, Index, Index, Index, bool>;

Noise noise_of(const NoiseArguments& arguments) {
  const auto [law, shape, location] = arguments;
  return {law, shape, location};
}

template <class Simulate>
Array<double> simulated(const PathArguments& arguments, Simulate simulate) {
  const auto [key, first, rows, length, absolute] = arguments;
  Array<double> out({rows, length});
  const Paths paths{out.mutable_data(), rows, length, first, key, absolute};
  released([&] { simulate(paths); });
  return out;
}

Array<double> recursion(Recursion kind, const NoiseArguments& noise, std::array<double, 3> abc,
                        std::array<double, 2> start, Index burn_in, const PathArguments& paths,
                        int threads) {
  const RecursionModel model{kind,   noise_of(noise), abc[0],   abc[1],
                             abc[2], start[0],        start[1], burn_in};
  return simulated(paths, [&](const Paths& out) { simulate_recursion(model, out, threads); });
}

Array<double> moving(const std::vector<double>& weights, bool maximum, const NoiseArguments& noise,
                     const PathArguments& paths, int threads) {
  require(!weights.empty(), "expected at least one weight");
  return simulated(paths, [&](const Paths& out) {
    simulate_moving(weights, maximum, noise_of(noise), out, threads);
  });
}

Array<double> brown_resnick(double delta, const PathArguments& paths, int threads) {
  return simulated(paths, [&](const Paths& out) { simulate_brown_resnick(delta, out, threads); });
}

Array<double> given_recursion(const Array<double>& a, const Array<double>& b, double start) {
  require(a.size() == b.size(), "expected as many A as B");
  Array<double> out(a.size());
  released([&, to = out.mutable_data(), n = a.size()] {
    affine_recursion(a.data(), b.data(), n, start, to);
  });
  return out;
}

// The first 16 words of one generator, for the test against its published answers.
std::array<std::uint64_t, 16> xoshiro(Counter state) {
  LaneStates states;
  for (int i = 0; i < 4; ++i) std::fill_n(states.word[i], kStreamLanes, state[i]);
  std::uint64_t words[16 * kStreamLanes];
  simd().random_words(states, 16 * kStreamLanes, words);
  std::array<std::uint64_t, 16> lane;
  for (int i = 0; i < 16; ++i) lane[i] = words[i * kStreamLanes + i % kStreamLanes];
  return lane;
}

}  // namespace

void register_simulation(py::module_& module) {
  py::native_enum<Law>(module, "Law", "enum.Enum")
      .value("UNIFORM", Law::Uniform)
      .value("NORMAL", Law::Normal)
      .value("LOG_NORMAL", Law::LogNormal)
      .value("STUDENT_T", Law::StudentT)
      .value("PARETO", Law::Pareto)
      .value("FRECHET", Law::Frechet)
      .finalize();
  py::native_enum<Recursion>(module, "Recursion", "enum.Enum")
      .value("AUTOREGRESSIVE", Recursion::Autoregressive)
      .value("MAX_AUTOREGRESSIVE", Recursion::MaxAutoregressive)
      .value("AFFINE", Recursion::Affine)
      .value("SQUARED_ARCH", Recursion::SquaredArch)
      .value("GARCH", Recursion::Garch)
      .finalize();
  module.def("simulate_recursion", recursion);
  module.def("simulate_moving", moving);
  module.def("simulate_brown_resnick", brown_resnick);
  module.def("affine_recursion", given_recursion);
  module.def("philox", philox);
  module.def("xoshiro", xoshiro);
}

}  // namespace ef::bindings
