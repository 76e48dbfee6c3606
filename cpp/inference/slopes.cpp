#include "inference/slopes.hpp"

#include <cmath>

namespace ef {
namespace {

constexpr int kMostSlopes = kMostLengths - 1;
using Vector = std::array<double, kMostSlopes>;
using Matrix = std::array<Vector, kMostSlopes>;

// Northrop's variance has a part from the clusters' arrivals, which is that of independent data,
// and one from their sizes. Its relative bias is a multiple of it.
constexpr double kArrivalVariance = 0.27, kSizeVariance = 0.75, kBiasPerVariance = 2.2;
// Within the span, the bias has this mean and a standard deviation of 1. Beyond, both fall like
// 1/r.
constexpr double kSpanMean = 0.25;
constexpr double kLevelSize = 0.08;
constexpr double kBiasCorrelation = 0.75;  // between neighbouring slopes

double length_at(int octave) { return static_cast<double>(Index{1} << octave); }

// n times the covariance of the relative slopes, from that of the path at two octaves.
template <class PathCovariance>
Matrix slope_covariance(PathCovariance of_path) {
  Matrix covariance;
  for (int i = 0; i < kMostSlopes; ++i) {
    for (int j = 0; j < kMostSlopes; ++j) {
      covariance[i][j] =
          4 * of_path(i + 1, j + 1) - 2 * of_path(i + 1, j) - 2 * of_path(i, j + 1) + of_path(i, j);
    }
  }
  return covariance;
}

double noisy_length(int octave) { return length_at(octave) - 1 + 1e-3; }  // Lambda(1) has no noise

// The decay was fitted to independent data.
const Matrix kArrivals = slope_covariance([](int i, int j) {
  return std::sqrt(noisy_length(i) * noisy_length(j)) *
         std::exp(-0.39 * std::pow(std::abs(i - j), 1.48));
});

const Matrix kSizes = slope_covariance([](int i, int j) {
  return 2 * noisy_length(i) * noisy_length(j) / (noisy_length(i) + noisy_length(j));
});

const Vector kCorrelations = [] {
  Vector by_distance{1};
  for (int i = 1; i < kMostSlopes; ++i) by_distance[i] = by_distance[i - 1] * kBiasCorrelation;
  return by_distance;
}();

struct LeastSquares {
  double estimate, information, log_evidence;
};

// One number for each of two models. Each step of a fit waits on the last, so two cost little more
// than one.
struct Both {
  double first, second;

  Both operator+(Both other) const { return {first + other.first, second + other.second}; }
  Both operator-(Both other) const { return {first - other.first, second - other.second}; }
  Both operator*(Both other) const { return {first * other.first, second * other.second}; }
  Both operator/(Both other) const { return {first / other.first, second / other.second}; }
};

Both both(double value) { return {value, value}; }

LeastSquares solved(double information, double product, double squares, double determinant) {
  const double estimate = product / information, misfit = squares - estimate * product;
  return {estimate, information, -0.5 * (misfit + std::log(information * determinant))};
}

// Fits data = estimate * design + error, under each of two covariances(i, j), read for j <= i.
template <class Covariances>
std::array<LeastSquares, 2> least_squares(int size, const Vector& design, const Vector& data,
                                          Covariances covariances) {
  Both lower[kMostSlopes][kMostSlopes];  // a covariance is L D L', with ones on L's diagonal
  Both precisions[kMostSlopes], scaled[kMostSlopes], x[kMostSlopes], y[kMostSlopes];
  Both determinant = both(1), information{}, product{}, squares{};
  for (int i = 0; i < size; ++i) {
    Both pivot = covariances(i, i), own_x = both(design[i]), own_y = both(data[i]);
    for (int j = 0; j < i; ++j) {
      Both entry = covariances(i, j);
      for (int k = 0; k < j; ++k) entry = entry - scaled[k] * lower[j][k];
      scaled[j] = entry;
      const Both factor = lower[i][j] = entry * precisions[j];
      pivot = pivot - factor * entry;
      own_x = own_x - factor * x[j];
      own_y = own_y - factor * y[j];
    }
    x[i] = own_x, y[i] = own_y;
    precisions[i] = both(1) / pivot;
    determinant = determinant * pivot;
    information = information + x[i] * x[i] * precisions[i];
    product = product + x[i] * y[i] * precisions[i];
    squares = squares + y[i] * y[i] * precisions[i];
  }
  return {solved(information.first, product.first, squares.first, determinant.first),
          solved(information.second, product.second, squares.second, determinant.second)};
}

// A pilot estimate of theta sets the scale of the noise and the bias.
SlopeFit average_models(std::span<const double> coefficients, double n, double pilot) {
  const int size = static_cast<int>(coefficients.size()) - 1;
  const double scale = std::clamp(pilot, 1 / n, 1.3);
  const double size_variance = northrop_variance(scale) - kArrivalVariance;
  const auto unbiased = [&](int j) {
    return coefficients[j] / northrop_inflation(scale, length_at(j), n);
  };
  Vector slopes, level;
  Both background[kMostSlopes][kMostSlopes];  // the noise alone, and with the bias from the level
  for (int i = 0; i < size; ++i) {
    slopes[i] = (unbiased(i + 1) - unbiased(i)) / (length_at(i) * scale);
    level[i] = kLevelSize / std::sqrt(std::sqrt(1 + scale * length_at(i)));
    for (int j = 0; j <= i; ++j) {
      const double noise =
          (kArrivalVariance * kArrivals[i][j] + size_variance * kSizes[i][j]) / n + (i == j) * 1e-7;
      background[i][j] = {noise, noise + level[i] * level[j] * kCorrelations[i - j]};
    }
  }

  struct Model {
    int span;  // as a power of 2; -1 is none
    LeastSquares fit;
    double weight;
  };
  Model storage[2 * kMostSlopes];
  const std::span models(storage, 2 * size);
  double best = -kInf;
  for (int span = -1, number = 0; span < size - 1; ++span) {
    Vector within, design;
    for (int j = 0; j < size; ++j) {
      within[j] = span < 0 ? 0 : j <= span ? 1 : within[j - 1] / 2;
      design[j] = 1 + kSpanMean * within[j];
    }
    const auto covariances = [&](int i, int j) {
      return background[i][j] + both(within[i] * within[j] * kCorrelations[i - j]);
    };
    for (const LeastSquares& fit : least_squares(size, design, slopes, covariances)) {
      models[number++] = {span, fit, 0};
      best = std::max(best, fit.log_evidence);
    }
  }

  double total = 0, mean = 0, variance = 0, octaves = 0, late = 0;
  for (Model& model : models) total += model.weight = std::exp(model.fit.log_evidence - best);
  for (Model& model : models) mean += (model.weight /= total) * model.fit.estimate;
  for (const auto& [span, fit, weight] : models) {
    variance +=
        weight * ((fit.estimate - mean) * (fit.estimate - mean) + mean * mean / fit.information);
    octaves += weight * std::max(span, 0);
    late += span >= std::max(size - 2, 1) ? weight : 0;
  }
  return {mean * scale, variance * scale * scale, std::exp2(octaves), late};
}

}  // namespace

double northrop_variance(double theta) {
  return kArrivalVariance + kSizeVariance * std::max(1 - theta, 0.0);
}

double northrop_inflation(double theta, double length, double n) {
  return 1 + kBiasPerVariance * northrop_variance(theta) * length / n;
}

SlopeFit fit_slopes(std::span<const double> coefficients, double n) {
  // The first pilot is the slope over two octaves, up to about 8 sqrt(n) independent blocks.
  const auto small = std::count_if(coefficients.begin(), coefficients.end(),
                                   [=](double value) { return value < std::sqrt(n) / 8; });
  const int j = std::clamp(static_cast<int>(small), 2, static_cast<int>(coefficients.size()) - 1);
  const double pilot = (coefficients[j] - coefficients[j - 2]) / (0.75 * length_at(j));
  return average_models(coefficients, n, average_models(coefficients, n, pilot).theta);
}

}  // namespace ef
