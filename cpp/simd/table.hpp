// The loops that are compiled once per instruction set. Only plain pointers cross this boundary.
#pragma once

#include <type_traits>

#include "runtime/index.hpp"

namespace ef {

// Blocks from this length on are summed in kSumLanes lanes, whatever the vector width.
inline constexpr int kShortBlock = 16, kSumLanes = 8;

// A word of marks has a bit for each of some time steps.
template <class T>
using Marks = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

// The state of a scan, by cell. The marks are written anew, and the rest is carried on.
template <class T>
struct CellMarks {
  const T* cuts;
  Marks<T>*above, *missing;
  Marks<T>* at_cut;  // This counts the values that equal the cut.
  T *lowest, *highest;
};

// Reads a vector or more of adjacent series, for at most as many steps as a mark has bits. Lists
// the values above their cuts as cell * bits + step, and returns their number. It may write 4 more.
template <class T>
using MarkAcross = Index (*)(const T* x, Index step, Index length, Index cells, CellMarks<T> marks,
                             std::uint32_t* places);

// Writes sliding maxima, and returns whether it met a NaN. The caller then repairs the outputs that
// cover one. x holds count + window - 1 values, and scratch has room for `window`.
template <class T>
using SlidingMax = bool (*)(const T* x, Index count, Index window, T* out, T* scratch);

// A sliding sum first adds up the values that are this far apart.
inline constexpr Index kSumStride = 4;

template <class T>
struct WindowLoops {
  // Writes block maxima, and returns whether it met a NaN.
  bool (*block_max)(const T* x, Index blocks, Index length, T* out);
  // The loops below read `cells` adjacent series, whose values are `step` apart in time.
  void (*transpose)(const T* x, Index step, Index length, Index cells, T* out, Index out_step);
  void (*sliding_max_across)(const T* x, Index step, Index count, Index window, Index cells, T* out,
                             Index out_step, T* scratch);
  // Its scratch has room for window + 12 rows.
  void (*sliding_sum_across)(const T* x, Index step, Index count, Index window, Index cells, T* out,
                             Index out_step, double* scratch);
  void (*block_max_across)(const T* x, Index step, Index length, Index cells, T* out);
  void (*block_sum_across)(const T* x, Index step, Index length, Index cells, double* lanes);
};

struct Extent {
  Index missing;
  // NaN is passed over, and so is 0 for the smallest magnitude.
  double lowest, highest, smallest_magnitude;
};

struct Tally {
  Index count, sum;
};

struct Hits {
  Index count;
  double lowest;  // This is the lowest of all the values that were read.
};

struct Excesses {
  bool cut_is_missing;
  double lowest, highest;  // These are the extremes of the values, not of their excesses.
};

struct Sides {
  Index higher, lower;
};

// Maps doubles, in descending order, onto ascending keys. See kernels/sort.cpp.
struct KeyScale {
  std::int64_t magnitude_floor, top;
  int shift, index_bits;
};

// The passes of the ranks' sliding minima, for ranks that fit the type.
template <class Narrow>
struct RankLoops {
  // Writes min(x[i], x[i + lag]) for i < count. `out` may be x.
  void (*lagged_min)(const Narrow* x, Index count, Index lag, Narrow* out);
  // The sums of -log F and of 1 - F, where F = 1 - above / n.
  double (*log_score_sum)(const Narrow* above, Index count, Index n);
  double (*linear_score_sum)(const Narrow* above, Index count, Index n);
};

// The passes over a list of exceedances in time order, whose entries hold a time above `shift`
// bits.
template <class Entry>
struct GapLoops {
  // Lists the values that have fewer than `count` above them, each as its time from `first` on in
  // the upper half of an entry and that number in the lower. `out` has kLine bytes to spare.
  Index (*list_leading)(const Rank* above, Index n, Index first, Index count, Entry* out);
  // Thins a list from list_leading to a smaller count. `out` may be `entries`.
  Index (*keep_leading)(const Entry* entries, Index n, Index count, Entry* out);
  // The sum of the squares of the gaps, which add up to less than the root of an entry's range.
  Entry (*gap_squares)(const Entry* entries, Index n, int shift);
  // Tallies the gaps above `length`.
  Tally (*long_gaps)(const Entry* entries, Index n, int shift, Index length);
  // Counts the times after the first that are the first of a whole block. They lie in the segment
  // [start, end), which is shorter than 2^31.
  Index (*block_openers)(const Entry* entries, Index n, int shift, Index start, Index end,
                         Index length);
};

enum class Law { Uniform, Normal, LogNormal, StudentT, Pareto, Frechet, Exponential };

struct Noise {
  Law law;
  double shape = 1;  // This is the degrees of freedom, the tail index, or the sigma of LogNormal.
  double location = 0;  // This is the mu of LogNormal.
};

// Eight xoshiro256++ generators side by side, whatever the vector width.
inline constexpr int kStreamLanes = 8;
inline constexpr Index kDrawGroup = 2 * kStreamLanes;
inline constexpr Index kChains = 32;  // This many Markov chains step together.
struct LaneStates {
  std::uint64_t word[4][kStreamLanes];
};

// The plan for a real series, whose even and odd values make a complex one of `size`, a power of 2
// from 64.
struct FourierPlan {
  Index size;
  const float *cosines, *sines;  // Entry span + j is that of the angle -pi j / span.
  // The transform leaves each frequency k at its place. By that place follow the cosine and sine of
  // -pi k / size.
  const std::int32_t* places;
  const float *delay_cosines, *delay_sines;
};

constexpr Index fourier_room(Index size) { return 3 * size + 32; }

inline constexpr int kMostSlopes = 16, kMostModels = 2 * kMostSlopes;

// What sets the models of inference/slopes apart, by slope and model.
struct ModelShapes {
  double design[kMostSlopes][kMostModels], within[kMostSlopes][kMostModels];
  double has_level[kMostModels];     // Each is 1 or 0.
  double correlations[kMostSlopes];  // The biases' correlation goes by the slopes' distance.
};

// slopes = estimate * design + noise + a bias of size `within` + one of size has_level * level.
struct SlopeModels {
  const ModelShapes* shapes;
  Index size;
  double slopes[kMostSlopes], level[kMostSlopes];
  double noise[kMostSlopes][kMostSlopes];  // This is the covariance, up to its diagonal.
};

// A weight is the model's marginal likelihood, relative to the best one's.
struct ModelFits {
  double estimate[kMostModels], variance[kMostModels], weight[kMostModels];
};

// Entry k of each is a sum over the k largest values, of a power of their logarithm's distance to
// that of the next.
struct PowerSums {
  double *first, *second, *third, *fourth;
};

inline constexpr int kQuietLengths = 7;
inline constexpr Index kLayerColumns = 16;

struct SimdTable {
  const char* name;
  const WindowLoops<float>* float_windows;
  const WindowLoops<double>* double_windows;
  SlidingMax<float> slide_floats;
  SlidingMax<double> slide_doubles;
  // x holds count + window - 1 values.
  void (*sliding_sum)(const double* x, Index count, Index window, double* out);
  MarkAcross<float> mark_floats;
  MarkAcross<double> mark_doubles;
  void (*widen)(const float* x, Index n, double* out);
  void (*block_sum)(const double* x, Index blocks, Index length, double* out);
  bool (*holds_nan)(const double* x, Index n);
  double (*highest)(const double* x, Index n);  // The n >= 1 values must hold no NaN.
  Extent (*extent)(const double* x, Index n);
  // Lists where x is above the cut or NaN. `positions` has room for n + 8.
  Hits (*find_above)(const double* x, Index n, double cut, std::int32_t* positions);
  // Lists the places at which fewer than `count` values are above.
  Index (*find_leading)(const Rank* above, Index n, Rank count, std::int32_t* positions);
  // Lists the places at which an entry and the next agree above their `index_bits`. It reads n + 1
  // entries.
  Index (*find_equal_keys)(const std::uint32_t* entries, Index n, int index_bits,
                           std::int32_t* positions);
  // keep_above and split_at return how many they wrote. An output has room for n, and may be
  // its input.
  Index (*keep_above)(const double* values, const Index* times, Index n, double cut,
                      double* kept_values, Index* kept_times);
  Sides (*split_at)(const double* x, Index n, double pivot, double* higher, double* lower);
  // Writes x - cut where that is positive, NaN where x is, and else -1. Returns whether a cut is
  // NaN where x is not.
  Excesses (*excesses)(const double* x, const double* cuts, Index n, double* out);
  // closeness[i] -= weight * (x[i] - centre)^2.
  void (*subtract_squares)(const double* x, Index n, double centre, double weight,
                           double* closeness);
  // maxima[i] = max(maxima[i], x[i]), passing over NaN.
  void (*fold_max)(const double* x, Index n, double* maxima);
  // narrow_sort_keys writes each value's key. sort_keys writes that key above the value's index,
  // from `first` on.
  void (*narrow_sort_keys)(const double* x, Index n, KeyScale scale, std::uint32_t* out);
  void (*sort_keys)(const double* x, Index n, Index first, KeyScale scale, std::uint64_t* out);
  // The length of the first run that never rises, always falls, or always rises; n >= 1.
  Index (*descending_run)(const double* x, Index n);
  Index (*falling_run)(const double* x, Index n);
  Index (*rising_run)(const double* x, Index n);
  RankLoops<std::uint16_t> short_ranks;
  RankLoops<std::uint32_t> long_ranks;
  GapLoops<std::uint32_t> short_gaps;
  GapLoops<std::uint64_t> long_gaps;
  // How many windows fit between n times, for each of kQuietLengths lengths 1, 2, 4 ...
  void (*windows_between)(const Index* times, Index n, Index* counts);
  void (*log)(const double* x, Index n, double* out);
  void (*exp)(double* x, Index n);  // This works in place.
  // Writes -log(1 - above / n).
  void (*log_scores)(const Rank* above, Index count, double n, double* out);
  // Continues the sums, from their entry begin - 1.
  void (*tail_power_sums)(const double* descending, PowerSums sums, Index begin, Index end);
  // Replaces the fourth power sum p4[i], of i terms, by the statistic S(i) of kernels/hill.
  void (*tail_shapes)(const double* p1, const double* p2, const double* p3, double* p4, Index begin,
                      Index end);
  // Writes (x * scale)^exponent, and returns whether it met a negative or infinite value.
  bool (*power)(const double* x, Index n, double scale, double exponent, double* out);
  // Writes each power where later > level |now|, and else 0.
  void (*powers_if_above)(const double* now, const double* later, const double* powers, Index n,
                          double level, double* out);
  void (*fit_models)(const SlopeModels& models, Index count, ModelFits& fits);
  // Writes F^4, where F = 1 - above / n.
  void (*fourth_powers)(const Rank* above, Index count, Index n, float* out);
  double (*sum_floats)(const float* x, Index n);
  // The periodogram of x - centre, padded with zeros. `scratch` has fourier_room(plan.size).
  void (*periodogram)(const float* x, Index n, float centre, const FourierPlan& plan,
                      float* scratch, float* power);
  float (*highest_power)(const float* x, Index n);              // The numbers must not be negative.
  Index (*count_at_least)(const float* x, Index n, float low);  // n must be below 2^31.
  // Multiplies (inputs, 1) by a matrix of rows + 1 rows, and a multiple of kLayerColumns columns.
  void (*dense_layer)(const float* weights, const float* inputs, Index rows, Index columns,
                      float* out);
  void (*squareplus)(float* x, Index n);  // This is a smooth form of max(x, 0), in place.
  // For random words and for noise, `count` is a multiple of kDrawGroup.
  void (*random_words)(LaneStates& states, Index count, std::uint64_t* out);
  void (*draw)(LaneStates& states, Noise noise, Index count, double* out);
  // Each step has two lines of kChains exponential draws, and leaves its values in the first.
  void (*logistic_steps)(double a, Index chains, Index steps, double* draws, double* states);
  // These write e^(scale x) - 1 and (1 + x)^(1 / degree) over x, which has room for whole vectors.
  void (*scaled_expm1)(double* x, Index n, double scale);
  void (*root_of_one_plus)(double* x, Index n, double degree);
};

}  // namespace ef
