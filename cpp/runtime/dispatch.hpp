// The choice of instruction set.
#pragma once

#include <string>
#include <vector>

#include "simd/table.hpp"

namespace ef {

// The instruction sets that this build holds and this CPU can run, slowest first.
std::vector<std::string> instruction_sets();

// The loops of the fastest instruction set, unless EXTREMAL_FAST_SIMD or use_instruction_set()
// names another.
const SimdTable& simd();

template <class T>
const WindowLoops<T>& loops() {
  if constexpr (sizeof(T) == sizeof(float)) {
    return *simd().float_windows;
  } else {
    return *simd().double_windows;
  }
}

template <class T>
SlidingMax<T> sliding_max_loop() {
  if constexpr (sizeof(T) == sizeof(float)) {
    return simd().slide_floats;
  } else {
    return simd().slide_doubles;
  }
}

void use_instruction_set(const std::string& name);

}  // namespace ef
