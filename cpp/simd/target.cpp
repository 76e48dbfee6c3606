// Compiled once per instruction set, with EF_TABLE and EF_NAME set by CMakeLists.txt.
#include "simd/noise.hpp"
#include "simd/scans.hpp"
#include "simd/windows.hpp"

namespace ef {

// constinit: no instruction of this file may run before the CPU has been checked.
extern constinit const SimdTable EF_TABLE{
    .name = EF_NAME,
    .float_maxima = {sliding_max<float>, block_max<float>},
    .double_maxima = {sliding_max<double>, block_max<double>},
    .block_sum = block_sum,
    .lagged_min_sum = lagged_min_sum,
    .holds_nan = holds_nan<double>,
    .extent = extent,
    .find_above = find_above,
    .fold_max = fold_max,
    .sort_keys = sort_keys<std::uint64_t>,
    .narrow_sort_keys = sort_keys<std::uint32_t>,
    .descending_run = run_length<Run::Descending>,
    .falling_run = run_length<Run::Falling>,
    .rising_run = run_length<Run::Rising>,
    .gap_products = gap_products,
    .block_openers = block_openers,
    .long_gaps = long_gaps,
    .log = log_values,
    .log_scores = log_scores,
    .tail_shapes = tail_shapes,
    .power = power_values,
    .random_words = random_words,
    .draw = draw,
};

}  // namespace ef
