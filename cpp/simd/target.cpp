// Compiled once per instruction set, with EF_TABLE, EF_NAME and EF_WINDOWS set by CMakeLists.txt.
#include "simd/across.hpp"
#include "simd/chains.hpp"
#include "simd/filters.hpp"
#include "simd/fourier.hpp"
#include "simd/gaps.hpp"
#include "simd/models.hpp"
#include "simd/noise.hpp"
#include "simd/ranks.hpp"
#include "simd/scans.hpp"
#include "simd/singles.hpp"
#include "simd/sliding.hpp"
#include "simd/sliding_sums.hpp"
#include "simd/tails.hpp"
#include "simd/windows.hpp"

namespace ef {

#define EF_JOINED(name, part) name##_##part
#define EF_NAMED(name, part) EF_JOINED(name, part)

// These loops wait on memory and on loads that cross cache lines, so 512-bit vectors slow them.
// EF_WINDOWS names the instruction set whose versions this one uses.
extern const WindowLoops<float> EF_NAMED(EF_WINDOWS, float_windows);
extern const WindowLoops<double> EF_NAMED(EF_WINDOWS, double_windows);

#if !defined(__AVX512F__)
template <class T>
static constexpr WindowLoops<T> kWindowLoops{block_max<T>,          transpose<T>,
                                             sliding_max_across<T>, sliding_sum_across<T>,
                                             block_max_across<T>,   block_sum_across<T>};
constinit const WindowLoops<float> EF_NAMED(EF_WINDOWS, float_windows) = kWindowLoops<float>;
constinit const WindowLoops<double> EF_NAMED(EF_WINDOWS, double_windows) = kWindowLoops<double>;
#endif

// The table is constinit, since no instruction of this file may run before the CPU has been
// checked.
extern constinit const SimdTable EF_TABLE{
    .name = EF_NAME,
    .float_windows = &EF_NAMED(EF_WINDOWS, float_windows),
    .double_windows = &EF_NAMED(EF_WINDOWS, double_windows),
    .slide_floats = sliding_max<float>,
    .slide_doubles = sliding_max<double>,
    .sliding_sum = sliding_sum,
    .mark_floats = mark_across<float>,
    .mark_doubles = mark_across<double>,
    .widen = widen,
    .block_sum = block_sum,
    .holds_nan = holds_nan<double>,
    .highest = highest,
    .extent = extent,
    .find_above = find_above,
    .find_leading = find_leading,
    .find_equal_keys = find_equal_keys,
    .keep_above = keep_above,
    .split_at = split_at,
    .excesses = excesses,
    .subtract_squares = subtract_squares,
    .fold_max = fold_max,
    .narrow_sort_keys = narrow_sort_keys,
    .sort_keys = sort_keys,
    .descending_run = run_length<Run::Descending>,
    .falling_run = run_length<Run::Falling>,
    .rising_run = run_length<Run::Rising>,
    .short_ranks = kRankLoops<std::uint16_t>,
    .long_ranks = kRankLoops<std::uint32_t>,
    .short_gaps = kGapLoops<std::uint32_t>,
    .long_gaps = kGapLoops<std::uint64_t>,
    .windows_between = windows_between,
    .log = log_values,
    .exp = exp_values,
    .log_scores = log_scores,
    .tail_power_sums = tail_power_sums,
    .tail_shapes = tail_shapes,
    .power = power_values,
    .powers_if_above = powers_if_above,
    .fit_models = fit_models,
    .fourth_powers = fourth_powers,
    .sum_floats = sum_floats,
    .periodogram = periodogram,
    .highest_power = highest_power,
    .count_at_least = count_at_least,
    .dense_layer = dense_layer,
    .squareplus = squareplus,
    .random_words = random_words,
    .draw = draw,
    .logistic_steps = logistic_steps,
    .scaled_expm1 = scaled_expm1,
    .root_of_one_plus = root_of_one_plus,
};

}  // namespace ef
