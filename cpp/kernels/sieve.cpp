#include "kernels/sieve.hpp"

#include <bit>
#include <cmath>

#include "kernels/order.hpp"
#include "kernels/sort.hpp"
#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kFewestCells = 64;
// This is a prime, since a cycle of 2, 7, 12 or 24 steps could fool the sample.
constexpr Index kThinning = 11;

template <class T>
constexpr T kInfinity = std::numeric_limits<T>::infinity();

template <class T>
std::vector<double> guess_cuts_as(const Strip& strip, Index count) {
  constexpr Index at_once = 128 / sizeof(T);
  const Index probes = strip.first.size / kThinning, step = strip.first.stride / Index{sizeof(T)};
  const Index place = safe_place(count, kThinning);
  const Buffer<T> samples(at_once * probes);
  const Scratch<double> values(3 * probes);
  Buffer<double> spare;
  std::vector<double> cuts;
  for (Index first = 0; first < strip.cells(); first += at_once) {
    poll();
    const Index cells = std::min(at_once, strip.cells() - first);
    loops<T>().transpose(&strip.first.at<T>(0) + first, kThinning * step, probes, cells,
                         samples.data(), probes);
    for (Index i = 0; i < cells; ++i) {
      const Series sample{reinterpret_cast<char*>(&samples[i * probes]), probes, sizeof(T),
                          strip.first.is_float};
      std::fill_n(values.data(), probes, -kInf);  // A missing value of the sample stays -inf.
      simd().fold_max(sample.read(0, probes, spare), probes, values.data());
      cuts.push_back(select_descending(values.data(), probes, place, &values[probes]));
    }
  }
  return cuts;
}

// The cut in T's precision that leaves the same values above it.
template <class T>
T rounded_down(double cut) {
  constexpr T largest = std::numeric_limits<T>::max();
  if (!(cut < largest)) return cut < kInf ? largest : kInfinity<T>;
  const auto near = static_cast<T>(std::max<double>(cut, -largest));
  return near > cut ? std::nextafter(near, -kInfinity<T>) : near;
}

template <class T>
class Sieve {
 public:
  Sieve(const Strip& strip, std::span<const double> cuts, MarkAcross<T> mark)
      : cells_(strip.cells()), length_(strip.first.size), cuts_(cells_),
        lowest_(cells_, kInfinity<T>), highest_(cells_, -kInfinity<T>), above_(cells_),
        at_cut_(cells_), missing_(cells_), lists_(cells_), places_(cells_ * kSteps + 4) {
    std::transform(cuts.begin(), cuts.end(), cuts_.begin(), rounded_down<T>);
    const Index step = strip.first.stride / Index{sizeof(T)};
    for (Index t = 0; t < length_; t += kSteps) {
      if (t % kTile == 0) poll();
      const T* x = &strip.first.at<T>(t);
      const Index hits = mark(x, step, std::min(kSteps, length_ - t), cells_,
                              {cuts_.data(), above_.data(), missing_.data(), at_cut_.data(),
                               lowest_.data(), highest_.data()},
                              places_.data());
      take_marked(x, step, t, hits);
    }
  }

  Sifted take(Index cell) {
    const List list = std::move(lists_[cell]);
    Found found{Buffer<Index>(list.size), Buffer<double>(list.size), length_ - list.missing,
                lowest_[cell], highest_[cell]};
    for (Index i = 0; i < list.size; ++i)
      found.times[i] = list.hits[i].time, found.values[i] = list.hits[i].value;
    return {std::move(found), static_cast<Index>(at_cut_[cell])};
  }

 private:
  static constexpr Index kSteps = 8 * sizeof(Marks<T>);

  struct Hit {
    T value;
    Marks<T> time;
  };

  struct List {
    Buffer<Hit> hits;
    Index size = 0, missing = 0;
  };

  void take_marked(const T* x, Index step, Index start, Index hits) {
    List* lists = lists_.data();
    const Marks<T>* missing = missing_.data();
    for (const std::uint32_t place : std::span(places_.data(), hits)) {
      const Index cell = place / kSteps, t = place % kSteps;
      List& list = lists[cell];
      if (list.size == list.hits.size()) [[unlikely]]
        list.hits.move_to(2 * list.size + length_ / 10 + 1, list.size);
      Index time = start + t - list.missing;
      if (missing[cell]) time -= std::popcount(missing[cell] & ((Marks<T>{1} << t) - 1));
      Hit* hit = &list.hits[list.size++];
      *hit = {x[t * step + cell], static_cast<Marks<T>>(time)};
      // So many lists grow at once that the hardware follows none.
      prefetch_past(hit, kLine);
    }
    for (Index cell = 0, cells = cells_; cell < cells; ++cell) {
      if (missing[cell]) lists[cell].missing += std::popcount(missing[cell]);
    }
  }

  Index cells_, length_;
  std::vector<T> cuts_, lowest_, highest_;
  std::vector<Marks<T>> above_, at_cut_, missing_;
  std::vector<List> lists_;
  Buffer<std::uint32_t> places_;
};

}  // namespace

bool can_sift(const Batch& x) {
  return is_time_major(x) && adjacent_series(x) >= kFewestCells && x.length() <= UINT32_MAX;
}

bool can_guess_cut(Index length, Index count) {
  return 4 * safe_place(count, kThinning) <= length / kThinning;
}

std::vector<double> guess_cuts(const Strip& strip, Index count) {
  return (strip.first.is_float ? guess_cuts_as<float> : guess_cuts_as<double>)(strip, count);
}

void sift(const Strip& strip, std::span<const double> cuts,
          const std::function<void(Index, Sifted)>& visit) {
  const auto run = [&](auto sieve) {
    for (Index cell = 0; cell < strip.cells(); ++cell) poll(), visit(cell, sieve.take(cell));
  };
  if (strip.first.is_float) return run(Sieve(strip, cuts, simd().mark_floats));
  run(Sieve(strip, cuts, simd().mark_doubles));
}

}  // namespace ef
