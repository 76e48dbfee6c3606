#include "inference/automatic/slopes.hpp"

#include <cmath>

#include "runtime/dispatch.hpp"

namespace ef {
namespace {

static_assert(kMostSlopes == kMostLengths - 1);
using Matrix = std::array<std::array<double, kMostSlopes>, kMostSlopes>;

// Northrop's variance has a part from the clusters' arrivals, which is that of independent data,
// and one from their sizes. Its relative bias is a multiple of it.
constexpr double kArrivalVariance = 0.27, kSizeVariance = 0.75, kBiasPerVariance = 2.2;
// Within the span, the bias has this mean and a standard deviation of 1. Beyond, both fall like
// 1/r.
constexpr double kSpanMean = 0.25;
constexpr double kLevelSize = 0.08;
// This is the correlation between neighbouring slopes' biases.
constexpr double kBiasCorrelation = 0.75;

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

// This covariance's decay was fitted to independent data.
const Matrix kArrivals = slope_covariance([](int i, int j) {
  return std::sqrt(noisy_length(i) * noisy_length(j)) *
         std::exp(-0.39 * std::pow(std::abs(i - j), 1.48));
});

const Matrix kSizes = slope_covariance([](int i, int j) {
  return 2 * noisy_length(i) * noisy_length(j) / (noisy_length(i) + noisy_length(j));
});

// Each span, as a power of 2 or -1 for none, has a model without the level's bias and one with it.
int span_of(int model) { return model / 2 - 1; }

const ModelShapes kShapes = [] {
  ModelShapes shapes{};
  for (int model = 0; model < kMostModels; ++model) {
    const int span = span_of(model);
    shapes.has_level[model] = model % 2;
    for (int j = 0; j < kMostSlopes; ++j) {
      shapes.within[j][model] = span < 0 ? 0 : std::min(std::ldexp(1.0, span - j), 1.0);
      shapes.design[j][model] = 1 + kSpanMean * shapes.within[j][model];
    }
  }
  for (int j = 0; j < kMostSlopes; ++j) shapes.correlations[j] = std::pow(kBiasCorrelation, j);
  return shapes;
}();

SlopeModels models_of(std::span<const double> coefficients, double n, double scale) {
  SlopeModels models;
  models.shapes = &kShapes;
  models.size = std::ssize(coefficients) - 1;
  const double arrivals = kArrivalVariance / n;
  const double sizes = (northrop_variance(scale) - kArrivalVariance) / n;
  double unbiased[kMostLengths];
  for (int j = 0; j <= models.size; ++j)
    unbiased[j] = coefficients[j] / northrop_inflation(scale, length_at(j), n);
  for (int i = 0; i < models.size; ++i) {
    models.slopes[i] = (unbiased[i + 1] - unbiased[i]) / (length_at(i) * scale);
    models.level[i] = kLevelSize / std::sqrt(std::sqrt(1 + scale * length_at(i)));
    for (int j = 0; j <= i; ++j)
      models.noise[i][j] = arrivals * kArrivals[i][j] + sizes * kSizes[i][j] + (i == j) * 1e-7;
  }
  return models;
}

// A pilot estimate of theta sets the scale of the noise and the bias.
SlopeFit average_models(std::span<const double> coefficients, double n, double pilot) {
  const int size = static_cast<int>(coefficients.size()) - 1, count = 2 * size;
  const double scale = std::clamp(pilot, 1 / n, 1.3);
  ModelFits fits;
  simd().fit_models(models_of(coefficients, n, scale), count, fits);

  const double total = std::accumulate(fits.weight, fits.weight + count, 0.0);
  const auto average = [&](auto of_model) {
    double sum = 0;
    for (int m = 0; m < count; ++m) sum += fits.weight[m] * of_model(m);
    return sum / total;
  };
  const double mean = average([&](int m) { return fits.estimate[m]; });
  const double variance = average([&](int m) {
    return (fits.estimate[m] - mean) * (fits.estimate[m] - mean) + mean * mean * fits.variance[m];
  });
  const double octaves = average([](int m) { return std::max(span_of(m), 0); });
  const double late = average([=](int m) { return span_of(m) >= std::max(size - 2, 1); });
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
