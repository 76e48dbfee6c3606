#include "inference/seasons/seasonal_fit.hpp"

#include <cmath>

#include "runtime/parallel.hpp"

namespace ef {
namespace {

constexpr Index kTrend = 1;
constexpr int kScoringSteps = 5;
// A column is left out if the earlier ones leave it less than this mean square.
constexpr double kLeastPivot = 1e-8;
constexpr double kLeastResidual = 1e-11;
// Over whole years, a step's coefficients add up to at most about 5 times its root mean square.
// Over a part of the year they can be far larger, though the step itself is small.
constexpr double kMostDamping = 5.5;

// Several partial sums, so that the additions do not wait for one another.
double dot(const double* a, const double* b, Index n) {
  double lanes[kSumLanes] = {};
  Index i = 0;
  for (; i + kSumLanes <= n; i += kSumLanes) {
    for (int lane = 0; lane < kSumLanes; ++lane) lanes[lane] += a[i + lane] * b[i + lane];
  }
  return std::inner_product(a + i, a + n, b + i, std::accumulate(lanes, lanes + kSumLanes, 0.0));
}

}  // namespace

SeasonalFit::SeasonalFit(const Calendar& calendar, Index columns)
    : calendar_(calendar), columns_(columns), by_column_(calendar.slot_count() * columns) {
  for (Index t = 0; t < std::ssize(calendar.slots); ++t) {
    const bool continues = t > 0 && calendar.slots[t] == calendar.slots[t - 1] + 1 &&
                           calendar.years[t] == calendar.years[t - 1];
    if (!continues) runs_.push_back({t, calendar.slots[t], 0, calendar.years[t]});
    ++runs_.back().size;
  }
  const Index slots = calendar.slot_count();
  for (Index slot = 0; slot < slots; ++slot) {
    for (Index j = 0; j < columns; ++j)
      by_column_[j * slots + slot] = calendar.design[slot * calendar.columns + j];
  }
  complete_ = equations(nullptr);
}

// term(run) gives the function of a step and its slot whose values are summed over that run.
template <class Term>
SeasonalFit::SlotSums SeasonalFit::by_slot(Term term) const {
  poll();
  SlotSums sums{Values(calendar_.slot_count()), Values(calendar_.slot_count())};
  for (const Run run : runs_) {
    double* __restrict plain = sums.plain.data() + run.slot;
    double* __restrict times_year = sums.times_year.data() + run.slot;
    const auto at = term(run);
    for (Index i = 0; i < run.size; ++i) {
      const double value = at(run.start + i, run.slot + i);
      plain[i] += value;
      times_year[i] += value * run.year;
    }
  }
  return sums;
}

// The design's transpose X' times the values that were summed.
SeasonalFit::Values SeasonalFit::project(const SlotSums& sums) const {
  const Index slots = calendar_.slot_count();
  Values products(columns_);
  for (Index j = 0; j < columns_; ++j)
    products[j] = dot(&by_column_[j * slots], sums.plain.data(), slots);
  products[kTrend] += dot(by_column_.data(), sums.times_year.data(), slots);
  return products;
}

// The fitted value of each slot, in the year 0.
SeasonalFit::Values SeasonalFit::predict(const Values& coefficients) const {
  const Index slots = calendar_.slot_count();
  Values fitted(slots);
  for (Index j = 0; j < columns_; ++j) {
    const double coefficient = coefficients[j], *column = &by_column_[j * slots];
    for (Index slot = 0; slot < slots; ++slot) fitted[slot] += coefficient * column[slot];
  }
  return fitted;
}

SeasonalFit::Values SeasonalFit::inverse_sizes(const Values& coefficients) const {
  Values sizes = predict(coefficients);
  for (double& log_size : sizes) log_size = -log_size;
  simd().exp(sizes.data(), std::ssize(sizes));
  return sizes;
}

SeasonalFit::NormalEquations SeasonalFit::equations(const double* observed) const {
  const Index p = columns_, slots = calendar_.slot_count();
  Values matrix;
  for (Index j = 0; j < p; ++j) {
    const Values row = project(by_slot([&](const Run& run) {
      const double of_year = j == kTrend ? run.year : 0, *column = &by_column_[j * slots];
      return [=](Index t, Index slot) {
        return (observed ? observed[t] : 1) * (column[slot] + of_year);
      };
    }));
    matrix.insert(matrix.end(), row.begin(), row.end());
  }
  Values factor(p * p);
  for (Index j = 0; j < p; ++j) {
    const double pivot = matrix[j * p + j] - dot(&factor[j * p], &factor[j * p], j);
    if (!(pivot > kLeastPivot * matrix[0])) continue;
    factor[j * p + j] = std::sqrt(pivot);
    for (Index i = j + 1; i < p; ++i)
      factor[i * p + j] =
          (matrix[i * p + j] - dot(&factor[i * p], &factor[j * p], j)) / factor[j * p + j];
  }
  return {Values(matrix.begin(), matrix.begin() + p), factor};
}

SeasonalFit::Values SeasonalFit::NormalEquations::solve(Values right) const {
  const Index p = std::ssize(right);
  const auto divided = [&](double value, Index j) {
    return factor[j * p + j] > 0 ? value / factor[j * p + j] : 0;
  };
  for (Index j = 0; j < p; ++j)
    right[j] = divided(right[j] - dot(&factor[j * p], right.data(), j), j);
  for (Index j = p; j-- > 0;) {
    for (Index i = j + 1; i < p; ++i) right[j] -= factor[i * p + j] * right[i];
    right[j] = divided(right[j], j);
  }
  return right;
}

bool SeasonalFit::to_departures(double* values, const double* observed) const {
  const NormalEquations normal = observed ? equations(observed) : complete_;
  const double count = normal.totals[0];

  const Values beta = normal.solve(
      project(by_slot([=](const Run&) { return [=](Index t, Index) { return values[t]; }; })));
  const Values means = predict(beta);
  for (const Run run : runs_) {
    const double of_year = beta[kTrend] * run.year;
    for (Index i = 0; i < run.size; ++i) values[run.start + i] -= means[run.slot + i] + of_year;
  }
  for (Index t = 0; observed && t < std::ssize(calendar_.slots); ++t) values[t] *= observed[t];

  // Fisher scoring for a gamma regression of the residuals' sizes, with a log link.
  Values gamma(columns_);
  for (int iteration = 0; iteration < kScoringSteps; ++iteration) {
    const Values inverse = inverse_sizes(gamma);
    Values score = project(by_slot([&](const Run& run) {
      const double of_year = std::exp(-gamma[kTrend] * run.year), *of_slot = inverse.data();
      return [=](Index t, Index slot) { return std::abs(values[t]) * of_slot[slot] * of_year; };
    }));
    if (iteration == 0) {  // The fit starts from the mean size.
      const double mean_size = score[0] / count;
      if (!(mean_size > kLeastResidual)) return false;
      gamma[0] = std::log(mean_size);
      for (double& entry : score) entry /= mean_size;
    }
    for (Index j = 0; j < columns_; ++j) score[j] -= normal.totals[j];
    const Values step = normal.solve(score);
    double length = 0;
    for (const double entry : step) length += std::abs(entry);
    const double mean_square = dot(step.data(), score.data(), columns_) / count;
    const double damping = std::fmax(std::fmin(length, kMostDamping * std::sqrt(mean_square)), 1);
    for (Index j = 0; j < columns_; ++j) gamma[j] += step[j] / damping;
  }

  const Values inverse = inverse_sizes(gamma);
  for (const Run run : runs_) {
    const double of_year = std::exp(-gamma[kTrend] * run.year);
    for (Index i = 0; i < run.size; ++i) values[run.start + i] *= inverse[run.slot + i] * of_year;
  }
  return true;
}

}  // namespace ef
