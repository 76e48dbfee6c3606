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

// Fits data = estimate * design + error, whose covariance(i, j) is read for j <= i.
template <class Covariance>
LeastSquares least_squares(int size, Vector design, Vector data, Covariance covariance) {
  Matrix lower;  // covariance = L D L', with ones on L's diagonal
  Vector precisions, scaled;
  double determinant = 1, information = 0, product = 0, squares = 0;
  for (int i = 0; i < size; ++i) {
    double pivot = covariance(i, i);
    for (int j = 0; j < i; ++j) {
      double entry = covariance(i, j);
      for (int k = 0; k < j; ++k) entry -= scaled[k] * lower[j][k];
      scaled[j] = entry;
      const double factor = lower[i][j] = entry * precisions[j];
      pivot -= factor * entry;
      design[i] -= factor * design[j];
      data[i] -= factor * data[j];
    }
    precisions[i] = 1 / pivot;
    determinant *= pivot;
    information += design[i] * design[i] * precisions[i];
    product += design[i] * data[i] * precisions[i];
    squares += data[i] * data[i] * precisions[i];
  }
  const double estimate = product / information, misfit = squares - estimate * product;
  return {estimate, information, -0.5 * (misfit + std::log(information * determinant))};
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
  Matrix background[2];  // the noise alone, and with the bias from the level
  for (int i = 0; i < size; ++i) {
    slopes[i] = (unbiased(i + 1) - unbiased(i)) / (length_at(i) * scale);
    level[i] = kLevelSize / std::sqrt(std::sqrt(1 + scale * length_at(i)));
    for (int j = 0; j <= i; ++j) {
      background[0][i][j] =
          (kArrivalVariance * kArrivals[i][j] + size_variance * kSizes[i][j]) / n + (i == j) * 1e-7;
      background[1][i][j] = background[0][i][j] + level[i] * level[j] * kCorrelations[i - j];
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
    for (const Matrix& rest : background) {
      const LeastSquares fit = least_squares(size, design, slopes, [&](int i, int j) {
        return rest[i][j] + within[i] * within[j] * kCorrelations[i - j];
      });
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
