// Generalised least squares under many models at once, a model to a lane.
#pragma once

#include "simd/math.hpp"

namespace ef {
namespace {

// Fits a vector of models from the m-th on, and leaves their log evidence in place of the weight.
EF_INLINE void fit_vector_of_models(const SlopeModels& models, Index m, ModelFits& fits) {
  Doubles lower[kMostSlopes][kMostSlopes];  // A covariance is L D L', with ones on L's diagonal.
  Doubles precisions[kMostSlopes], scaled[kMostSlopes], x[kMostSlopes], y[kMostSlopes];
  Doubles determinant(1), information(0), product(0), squares(0);
  const ModelShapes& shapes = *models.shapes;
  const Doubles has_level = load(shapes.has_level + m);
  for (Index i = 0; i < models.size; ++i) {
    const Doubles within = load(shapes.within[i] + m), level = has_level * models.level[i];
    const auto covariance = [&](Index j) {
      const Doubles bias = within * load(shapes.within[j] + m) + level * models.level[j];
      return bias * shapes.correlations[i - j] + models.noise[i][j];
    };
    Doubles pivot = covariance(i), own_x = load(shapes.design[i] + m), own_y(models.slopes[i]);
    for (Index j = 0; j < i; ++j) {
      Doubles entry = covariance(j);
      for (Index k = 0; k < j; ++k) entry -= scaled[k] * lower[j][k];
      scaled[j] = entry;
      const Doubles factor = lower[i][j] = entry * precisions[j];
      pivot -= factor * entry;
      own_x -= factor * x[j];
      own_y -= factor * y[j];
    }
    x[i] = own_x, y[i] = own_y;
    precisions[i] = Doubles(1) / pivot;
    determinant *= pivot;
    information += own_x * own_x * precisions[i];
    product += own_x * own_y * precisions[i];
    squares += own_y * own_y * precisions[i];
  }
  const Doubles variance = Doubles(1) / information;
  const Doubles estimate = product * variance, misfit = squares - estimate * product;
  estimate.store_unaligned(fits.estimate + m);
  variance.store_unaligned(fits.variance + m);
  (-0.5 * (misfit + log_in_range(information * determinant))).store_unaligned(fits.weight + m);
}

EF_LOOP void fit_models(const SlopeModels& models, Index count, ModelFits& fits) {
  for (Index m = 0; m < count; m += kWidth) fit_vector_of_models(models, m, fits);
  double best = -kInfinity;
  for (Index m = 0; m < count; ++m) best = larger(best, fits.weight[m]);
  for (Index m = 0; m < count; m += kWidth) {
    const Doubles relative = xsimd::clip(load(fits.weight + m) - best, Doubles(-600), Doubles(0));
    exp_in_range(relative).store_unaligned(fits.weight + m);
  }
}

}  // namespace
}  // namespace ef
