#include "kernels/thresholds.hpp"

#include <cmath>

namespace ef {
namespace {

bool shows_value_below(const Series& x, double cut) {
  constexpr Index probes = 61;
  for (Index i = 0; i < probes; ++i) {
    if (x[i * (x.size - 1) / (probes - 1)] < cut) return true;
  }
  return false;
}

// find(row, its thresholds) sets those, and returns what is above the lowest.
template <class Find>
ThresholdScan scan(const Batch& x, const Batch* cuts, Index columns, Index work,
                   Splitting splitting, int threads, Find find) {
  Census census(x.rows, splitting);
  Buffer<double> thresholds(x.rows * columns);
  std::vector<Buffer<Index>> times(x.rows);
  std::vector<Buffer<double>> values(x.rows);
  const auto scan_row = [&](const Row& row) {
    const std::span<double> own(&thresholds[row.number * columns], columns);
    Found found = find(row, own);
    census.record(row, found.observed);
    const bool is_plainly_varied =
        found.times.size() > 0 && (cuts || shows_value_below(row.values, lowest_of(own)));
    if (found.observed > 0 && !is_plainly_varied) census.note(row, extent(row.values, row.threads));
    if (is_plainly_varied && !cuts) census.highest[row.number] = found.highest;
    times[row.number] = std::move(found.times);
    values[row.number] = std::move(found.values);
  };
  for_each_series(x, work, threads, scan_row, cuts);
  return {std::move(census), std::move(thresholds), join(std::move(times)),
          join(std::move(values))};
}

}  // namespace

ThresholdScan scan_thresholds(const Batch& x, Rule rule, Grid<double> grid, bool with_values,
                              Splitting splitting, int threads) {
  const auto find = [&](const Row& row, std::span<double> thresholds) {
    return exceed(row.values, rule, grid(row.number), thresholds, with_values, row.threads);
  };
  const Index work = rule == Rule::Given ? x.values() / 4 : x.values();
  return scan(x, nullptr, grid.columns, work, splitting, threads, find);
}

ThresholdScan scan_varying(const Batch& x, const Batch& cuts, bool with_values, Splitting splitting,
                           int threads) {
  const auto find = [&](const Row& row, std::span<double> thresholds) {
    Found found = find_above(row.values, row.companion, {true, with_values}, row.threads);
    thresholds[0] = found.cut_is_missing ? kNaN : 0;
    return found.cut_is_missing ? Found{{}, {}, found.observed} : std::move(found);
  };
  return scan(x, &cuts, 1, x.values() / 2, splitting, threads, find);
}

}  // namespace ef
