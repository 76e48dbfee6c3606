#include "kernels/thresholds.hpp"

#include <cmath>

#include "kernels/sieve.hpp"

namespace ef {
namespace {

// Gathers the rows of a scan, from any thread.
class Rows {
 public:
  Rows(const Batch& x, Index columns, Splitting splitting)
      : census_(x.rows, splitting), columns_(columns), thresholds_(x.rows * columns),
        times_(x.rows), values_(x.rows) {}

  std::span<double> thresholds(Index row) const {
    return {&thresholds_[row * columns_], static_cast<std::size_t>(columns_)};
  }

  // Adds one row. `found` has its values above the lowest of its thresholds.
  void add(const Row& row, Found found) {
    const bool knows_highest = found.highest >= found.lowest || found.observed == 0;
    const double highest = knows_highest ? found.highest : extent(row.values, row.threads).highest;
    census_.record(row, found.observed, found.lowest, highest);
    times_[row.number] = std::move(found.times);
    values_[row.number] = std::move(found.values);
  }

  ThresholdScan joined() && {
    return {std::move(census_), std::move(thresholds_), join(std::move(times_)),
            join(std::move(values_))};
  }

 private:
  Census census_;
  Index columns_;
  Buffer<double> thresholds_;
  std::vector<Buffer<Index>> times_;
  std::vector<Buffer<double>> values_;
};

// Scans one strip of series. `count` is how many of the largest values the rule needs, or 0 if the
// thresholds are given.
void scan_strip(const Batch& x, const Strip& strip, Rule rule, Grid<double> grid, Index count,
                bool with_values, Rows& rows) {
  std::vector<double> cuts = count ? guess_cuts(strip, count) : std::vector<double>(strip.cells());
  for (Index i = 0; !count && i < strip.cells(); ++i) cuts[i] = lowest_of(grid(strip.numbers[i]));
  sift(strip, cuts, [&](Index i, Sifted cell) {
    const Row row{strip.numbers[i], x[strip.numbers[i]], {}, 1};
    const auto tuning = grid(row.number);
    const std::span<double> thresholds = rows.thresholds(row.number);
    const Index reaching = cell.found.times.size() + cell.at_cut;
    const bool guess_held = reaching >= std::min(count, cell.found.observed);
    Found found =
        guess_held ? exceed(std::move(cell.found), cuts[i], rule, tuning, thresholds, with_values)
                   : exceed(row.values, rule, tuning, thresholds, with_values, 1);
    rows.add(row, std::move(found));
  });
}

}  // namespace

ThresholdScan scan_thresholds(const Batch& x, Rule rule, Grid<double> grid, bool with_values,
                              Splitting splitting, int threads) {
  Rows rows(x, grid.columns, splitting);
  const bool given = rule == Rule::Given;
  const Index work = given ? x.values() / 4 : x.values();
  const Index count = given ? 0 : leaders_needed(x.length(), rule, grid(0));
  // Finding segments takes a second pass, for which a series had better be contiguous.
  if (!splitting.any() && can_sift(x) &&
      (given || (!grid.row_step && can_guess_cut(x.length(), count)))) {
    for_each_strip(x, work, threads, [&](const Strip& strip) {
      scan_strip(x, strip, rule, grid, count, with_values, rows);
    });
  } else {
    for_each_series(x, work, threads, [&](const Row& row) {
      rows.add(row, exceed(row.values, rule, grid(row.number), rows.thresholds(row.number),
                           with_values, row.threads));
    });
  }
  return std::move(rows).joined();
}

ThresholdScan scan_varying(const Batch& x, const Batch& cuts, bool with_values, Splitting splitting,
                           int threads) {
  Rows rows(x, 1, splitting);
  const auto scan_row = [&](const Row& row) {
    Found found = find_above(row.values, row.companion, {true, with_values}, row.threads);
    rows.thresholds(row.number)[0] = found.cut_is_missing ? kNaN : 0;
    if (found.cut_is_missing) found.times.shrink(0), found.values.shrink(0);
    rows.add(row, std::move(found));
  };
  for_each_series(x, x.values() / 2, threads, scan_row, &cuts);
  return std::move(rows).joined();
}

}  // namespace ef
