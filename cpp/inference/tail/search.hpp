// One-dimensional searches.
#pragma once

#include <algorithm>
#include <cmath>

namespace ef {

struct Point {
  double x, value;
};

// Brent's method, from a point in [low, high] that is no lower than those ends.
template <class Function>
Point maximise(Function f, double low, Point best, double high, double tolerance) {
  constexpr double golden = 0.3819660112501051;
  Point second = best, third = best;
  double step = 0, earlier_step = 0;
  for (int round = 0; round < 200; ++round) {
    const double middle = (low + high) / 2;
    if (std::abs(best.x - middle) <= 2 * tolerance - (high - low) / 2) break;
    // The vertex of the parabola through the three points, if it is a modest step inside.
    const double r = (best.x - second.x) * (best.value - third.value);
    const double q = (best.x - third.x) * (best.value - second.value);
    const double vertex = ((best.x - second.x) * r - (best.x - third.x) * q) / (2 * (q - r));
    const bool parabolic = std::abs(vertex) < std::abs(earlier_step) / 2 &&
                           std::abs(earlier_step) > tolerance &&
                           std::abs(best.x + vertex - middle) < (high - low) / 2;
    earlier_step = parabolic ? step : (best.x < middle ? high : low) - best.x;
    step = parabolic ? vertex : golden * earlier_step;
    if (parabolic && std::abs(best.x + step - middle) > (high - low) / 2 - 2 * tolerance)
      step = std::copysign(tolerance, middle - best.x);
    const double x = best.x + std::copysign(std::max(std::abs(step), tolerance), step);
    const Point trial{x, f(x)};
    if (trial.value >= best.value) {
      (x < best.x ? high : low) = best.x;
      third = second, second = best, best = trial;
      continue;
    }
    (x < best.x ? low : high) = x;
    if (trial.value >= second.value || second.x == best.x) {
      third = second, second = trial;
    } else if (trial.value >= third.value || third.x == best.x || third.x == second.x) {
      third = trial;
    }
  }
  return best;
}

// Refines the highest of `count` even points from low to high.
template <class Function>
Point maximise_from_grid(Function f, double low, double high, int count, double tolerance) {
  const double step = (high - low) / (count - 1);
  Point best{low, f(low)};
  for (int i = 1; i < count; ++i) {
    const Point point{low + i * step, f(low + i * step)};
    if (point.value > best.value) best = point;
  }
  return maximise(f, std::max(best.x - step, low), best, std::min(best.x + step, high), tolerance);
}

// Where f falls to 0 between a point at which it is not negative and one at which it is, by the
// Illinois method. The point returned is on the first side.
template <class Function>
double find_edge(Function f, Point inside, Point outside) {
  for (int round = 0, last_side = 0; round < 100 && std::abs(outside.x - inside.x) > 1e-9;
       ++round) {
    const double share = std::clamp(inside.value / (inside.value - outside.value), 1e-3, 1 - 1e-3);
    const double x = inside.x + share * (outside.x - inside.x), value = f(x);
    const int side = value >= 0 ? 1 : -1;
    (side > 0 ? inside : outside) = {x, value};
    if (side > 0 && value < 1e-10) break;
    if (side == last_side) (side > 0 ? outside : inside).value /= 2;
    last_side = side;
  }
  return inside.x;
}

}  // namespace ef
