// The formulas that link a return level to its period. A level's rarity R says that one cluster in
// R exceeds it. A period holds `independent` values: their number times theta.
#pragma once

#include <algorithm>
#include <cmath>

namespace ef {

// The excess of a rarity, in units of the Pareto law's scale: (R^shape - 1) / shape.
inline double pareto_excess(double shape, double log_rarity) {
  return shape == 0 ? log_rarity : std::expm1(shape * log_rarity) / shape;
}

// The inverse. It is infinite beyond the law's upper end.
inline double pareto_log_rarity(double shape, double excess) {
  return shape == 0 ? excess : std::log1p(std::max(shape * excess, -1.0)) / shape;
}

// One value in this many exceeds the period's level.
inline double values_per_exceedance(double period, double independent, bool by_maximum) {
  return by_maximum ? -1 / std::expm1(std::log1p(-1 / period) / independent) : period * independent;
}

// The logarithm of the mean number of clusters in a period above a level, which one value exceeds
// with the given chance.
inline double log_cluster_rate(double log_chance, double independent, bool by_maximum) {
  const bool compounds = by_maximum && log_chance > -40;
  return std::log(independent) +
         (compounds ? std::log(-std::log1p(-std::exp(log_chance))) : log_chance);
}

// The period of a level that this many clusters pass in a period, on average.
inline double period_at_rate(double rate, bool by_maximum) {
  return 1 / (by_maximum ? -std::expm1(-rate) : rate);
}

}  // namespace ef
