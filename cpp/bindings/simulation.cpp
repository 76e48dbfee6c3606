#include <pybind11/native_enum.h>

#include "bindings/arrays.hpp"
#include "runtime/dispatch.hpp"
#include "simulate/paths.hpp"

namespace ef::bindings {
namespace {

Noise noise_of(const py::tuple& noise) {
  return {noise.attr("law").cast<Law>(), noise.attr("shape").cast<double>(),
          noise.attr("location").cast<double>()};
}

template <class Simulate>
Array<double> simulated(const py::tuple& request, Simulate simulate) {
  const auto rows = request.attr("replicates").cast<Index>(),
             length = request.attr("n").cast<Index>();
  Array<double> out({rows, length});
  const Paths paths{out.mutable_data(),
                    rows,
                    length,
                    request.attr("first_replicate").cast<Index>(),
                    request.attr("key").cast<Key>(),
                    request.attr("absolute").cast<bool>()};
  released([&] { simulate(paths); });
  return out;
}

Array<double> recursion(Recursion kind, const py::tuple& noise, std::array<double, 3> abc,
                        std::array<double, 2> start, Index burn_in, const py::tuple& paths,
                        int threads) {
  const RecursionModel model{kind,   noise_of(noise), abc[0],   abc[1],
                             abc[2], start[0],        start[1], burn_in};
  return simulated(paths, [&](const Paths& out) { simulate_recursion(model, out, threads); });
}

Array<double> moving(const std::vector<double>& weights, bool maximum, const py::tuple& noise,
                     const py::tuple& paths, int threads) {
  require(!weights.empty(), "expected at least one weight");
  const Noise law = noise_of(noise);
  return simulated(paths,
                   [&](const Paths& out) { simulate_moving(weights, maximum, law, out, threads); });
}

template <auto Simulate, class... Parameters>
auto paths_of() {
  return [](Parameters... parameters, const py::tuple& paths, int threads) {
    return simulated(paths, [&](const Paths& out) { Simulate(parameters..., out, threads); });
  };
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
  module.def("simulate_recursion", recursion, "kind"_a, "noise"_a, "abc"_a, "start"_a, "burn_in"_a,
             "paths"_a, "threads"_a);
  module.def("simulate_moving", moving, "weights"_a, "maximum"_a, "noise"_a, "paths"_a,
             "threads"_a);
  const py::arg paths("paths"), threads("threads");
  module.def("simulate_brown_resnick", paths_of<simulate_brown_resnick, double>(), "delta"_a, paths,
             threads);
  module.def("simulate_uniform_ar", paths_of<simulate_uniform_ar, double>(), "r"_a, paths, threads);
  module.def("simulate_logistic_markov", paths_of<simulate_logistic_markov, double>(), "a"_a, paths,
             threads);
  module.def("simulate_clayton_markov", paths_of<simulate_clayton_markov, double>(), "c"_a, paths,
             threads);
  module.def("simulate_smith_weissman", paths_of<simulate_smith_weissman, double, double>(),
             "psi"_a, "eta"_a, paths, threads);
  module.def("affine_recursion", given_recursion, "a"_a, "b"_a, "start"_a);
  module.def("philox", philox, "counter"_a, "key"_a);
  module.def("xoshiro", xoshiro, "state"_a);
}

}  // namespace ef::bindings
