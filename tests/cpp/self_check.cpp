// Checks the C++ core against plain loops, without Python, so that it can be built by other
// toolchains and run under an emulator. tests/cpp/run does that.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <numeric>

#include "inference/automatic/periodogram.hpp"
#include "inference/tail/pareto.hpp"
#include "kernels/gaps.hpp"
#include "kernels/maxima.hpp"
#include "kernels/order.hpp"
#include "kernels/ranks.hpp"
#include "kernels/windows.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/wide.hpp"
#include "simulate/paths.hpp"

namespace {

using namespace ef;
using Values = std::vector<double>;

int passed = 0, failed = 0;

void check(bool holds, const char* what, Index n) {
  ++(holds ? passed : failed);
  if (!holds)
    std::printf("FAILED on %s: %s, n = %lld\n", simd().name, what, static_cast<long long>(n));
}

bool close(double a, double b) {
  return std::abs(a - b) <= 1e-11 * std::abs(b) || (a != a && b != b);
}

template <class T>
Batch batch(std::vector<T>& x) {
  return {{reinterpret_cast<char*>(x.data()), std::ssize(x), sizeof(T), sizeof(T) == 4}, {}, {}};
}

Values draws(Noise noise, Index n) {
  Values x(n);
  Stream{{1, 2}, n, Purpose::Path}.draw(noise, 0, n, x.data());
  return x;
}

template <class T>
void check_windows(const Values& source, Index r) {
  std::vector<T> x(source.begin(), source.end());
  const Index n = std::ssize(x);
  if (n % 3 == 0) x[n / 2] = static_cast<T>(kNaN);
  std::vector<T> sliding(n - r + 1), maxima(n / r);
  sliding_max(batch(x), r, batch(sliding), 2);
  block_max(batch(x), r, batch(maxima), 2);
  bool same = true;
  for (Index t = 0; t + r <= n; ++t) {
    T best = x[t];
    for (Index j = t; j < t + r; ++j) best = x[j] > best || x[j] != x[j] ? x[j] : best;
    same &= close(sliding[t], best) && (t % r || close(maxima[t / r], best));
  }
  check(same, "maxima", n);
}

void check_sums(Values x, Index r) {
  Values sums(x.size() / r);
  x[0] = 0;
  block_sum(batch(x), r, 1.3, batch(sums), 2);
  bool same = true;
  for (Index b = 0; b < std::ssize(sums); ++b) {
    double sum = 0;
    for (Index t = b * r; t < (b + 1) * r; ++t) sum += std::pow(x[t], 1.3);
    same &= close(sums[b], sum);
  }
  check(same, "power sums", std::ssize(x));
}

void check_ranks(Values x, Index r) {
  const Index n = std::ssize(x), top = n / 9 + 1;
  Values ordered = x, leading(top);
  std::sort(ordered.begin(), ordered.end(), std::greater{});
  largest(batch(x).first, top, leading.data(), 2);
  check(std::equal(leading.begin(), leading.end(), ordered.begin()), "largest", n);

  std::vector<Rank> above(n);
  count_above(x.data(), n, above.data(), nullptr, 2);
  bool same = true;
  for (Index t = 0; t < n; ++t)
    same &= above[t] == std::lower_bound(ordered.begin(), ordered.end(), x[t], std::greater{}) -
                            ordered.begin();
  check(same, "ranks", n);

  double expected = 0, got[2];
  for (Index t = 0; t + r <= n; ++t)
    expected -=
        std::log1p(-1.0 * *std::min_element(&above[t], &above[t] + r) / static_cast<double>(n));
  const Index lengths[] = {r, 1};
  sliding_score_sums({above, {}, {&n, 1}, false}, lengths, Score::Logarithmic, got, 2);
  check(close(got[0], expected), "Northrop's sum", n);
}

void check_gaps(Values x, double cut) {
  const Found found = find_above(batch(x).first, cut, {true, false}, 2);
  const Index n = std::ssize(x), one_segment[] = {0, 1}, offsets[] = {0, found.times.size()};
  GapMoments got;
  gap_moments(Exceedances{1, {offsets, found.times.data()}, {}, {one_segment, &n}, {&cut, 1, 0, 0}},
              &got, 1);
  double count = 0, total = 0, products = 0;
  for (Index t = 0, last = -1; t < n; ++t) {
    if (!(x[t] > cut)) continue;
    if (count) total += static_cast<double>(t - last);
    if (count++) products += static_cast<double>((t - last - 1) * (t - last - 2));
    last = t;
  }
  check(got.exceedances == count, "exceedances", n);
  check(count < 2 || got.intervals == intervals_estimate(count - 1, total, products), "gaps", n);
}

void check_noise(Index n) {
  const Values u = draws({Law::Uniform}, n), z = draws({Law::Normal}, n);
  const Values cauchy = draws({Law::StudentT}, n), pareto = draws({Law::Pareto, 3}, n);
  const Values lognormal = draws({Law::LogNormal}, n), student = draws({Law::StudentT, 4}, n);
  bool same = true;
  for (Index t = 0; t < n; ++t) {
    same &= std::abs(std::atan(cauchy[t]) / std::numbers::pi + 0.5 - u[t]) < 1e-14;
    same &= close(pareto[t], std::pow(u[t], -1.0 / 3)) && close(lognormal[t], std::exp(z[t]));
    if (t % 16 < 8 && t + 8 < n)
      same &= close(std::hypot(z[t], z[t + 8]), std::sqrt(-2 * std::log(u[t])));
    if (t < 8 && t + 8 < n)
      same &= close(student[t], std::sqrt(4 * std::expm1(-std::log(u[t]) / 2)) *
                                    std::sin(std::numbers::pi * (u[t + 8] - 0.5)));
  }
  check(same, "noise", n);
}

// Time-major rows go through other loops than a single series does.
void check_grid(Index cells, Index n, Index r) {
  const Values source = draws({Law::Normal}, cells * n);
  std::vector<float> x(source.begin(), source.end()), sliding(cells * (n - r + 1));
  const auto grid = [=](std::vector<float>& values) {
    const Series first{reinterpret_cast<char*>(values.data()), std::ssize(values) / cells,
                       4 * cells, true};
    return Batch{first, {cells}, {4}, cells};
  };
  sliding_max(grid(x), r, grid(sliding), 2);
  const RankedBatch ranked = rank_all(grid(x), {}, nullptr, 2);
  bool same = true;
  for (Index cell = 0; cell < cells; ++cell) {
    for (Index t = 0; t + r <= n; ++t) {
      float best = x[t * cells + cell];
      Index above = 0;
      for (Index j = t; j < t + r; ++j) best = std::max(best, x[j * cells + cell]);
      for (Index j = 0; j < n; ++j) above += x[j * cells + cell] > x[t * cells + cell];
      same &= sliding[t * cells + cell] == best && ranked.above.entries[cell * n + t] == above;
    }
  }
  check(same, "a time-major grid", n);
}

void check_periodogram(Index n) {
  const Values source = draws({Law::Normal}, n);
  const std::vector<float> x(source.begin(), source.end());
  const Periodogram periodogram(x, 0.0625f);
  const auto power = periodogram.power();
  const Index size = 2 * (std::ssize(power) - 1);
  bool same = true;
  for (Index k = 0; k <= size / 2; ++k) {
    double re = 0, im = 0;
    for (Index t = 0; t < n; ++t) {
      const double angle =
          2 * std::numbers::pi * static_cast<double>(k * t % size) / static_cast<double>(size);
      re += (x[t] - 0.0625) * std::cos(angle), im += (x[t] - 0.0625) * std::sin(angle);
    }
    same &= std::abs(power[k] - (re * re + im * im)) < 1e-4 * static_cast<double>(n);
  }
  check(same, "the periodogram", n);
}

// A Pareto law's excesses over 1 have the shape 1 / alpha, whose estimate has this standard error.
void check_tail_fit(Index n) {
  Values excesses = draws({Law::Pareto, 4}, n);
  for (double& excess : excesses) excess -= 1;
  const ParetoLikelihood likelihood(excesses);
  const ParetoLikelihood::Slice best = likelihood.at(likelihood.best_t());
  const double error = 1.25 / std::sqrt(static_cast<double>(n));
  check(std::abs(best.tau * best.scale - 0.25) < 4 * error, "the tail's shape", n);
}

void check_generators() {
  check(philox({}, {})[0] == 0x16554D9ECA36314C, "Philox", 1);
  const Wide square = product_by_halves(~std::uint64_t{0}, ~std::uint64_t{0});
  const std::uint64_t a = 0xD2E7470EE14C6C93, b = 0xCA5A826395121157;
  check(square.high == ~std::uint64_t{1} && square.low == 1 &&
            product_by_halves(a, b).high == wide_product(a, b).high,
        "wide products", 2);
  LaneStates states;
  for (int i = 0; i < 4; ++i) std::fill_n(states.word[i], kStreamLanes, i + 1);
  std::uint64_t words[4 * kStreamLanes];
  simd().random_words(states, 4 * kStreamLanes, words);
  check(words[7] == 41943041 && words[31] == 3591011842654386, "xoshiro", 4);
}

}  // namespace

int main() {
  std::vector<Index> sizes(130);
  std::iota(sizes.begin(), sizes.end(), 1);
  sizes.insert(sizes.end(), {2047, 2049, 8193, 70'001, 270'001});
  for (const std::string& name : instruction_sets()) {
    use_instruction_set(name);
    std::printf("%s\n", name.c_str());
    check_generators();
    check_tail_fit(50'000);
    for (const Index n : {128, 365, 1024}) check_periodogram(n);
    for (const Index cells : {2, 16, 37}) check_grid(cells, 301, 7);
    for (const Index n : sizes) {
      check_noise(n);
      const Values x = draws({Law::LogNormal}, n), signed_values = draws({Law::Normal}, n);
      for (const double cut : {0.3, 8.0}) check_gaps(x, cut);
      for (const Index r : {1, 2, 5, 8, 15, 16, 23, 37, 64, 100}) {
        if (r > n) break;
        check_windows<float>(signed_values, r);
        check_windows<double>(signed_values, r);
        check_sums(x, r);
        if (n < 9000 || r == 23) check_ranks(signed_values, r);
      }
    }
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed > 0;
}
