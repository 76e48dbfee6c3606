// The vector type of the instruction set being compiled.
//
// All of simd/ has internal linkage and uses no standard container or algorithm. Otherwise the
// linker could keep the AVX copy of a shared inline function and run it on a CPU without AVX.
#pragma once

#include <xsimd/xsimd.hpp>

#include "simd/table.hpp"

namespace ef {
namespace {

#if defined(XSIMD_WITH_EMULATED) && XSIMD_WITH_EMULATED
using Arch = xsimd::emulated<512>;
#else
using Arch = xsimd::default_arch;
#endif

template <class T>
using Vector = xsimd::batch<T, Arch>;
using Doubles = Vector<double>;
using Words = Vector<std::uint64_t>;

template <class T>
constexpr Index kWidthOf = static_cast<Index>(Vector<T>::size);
constexpr Index kWidth = kWidthOf<double>;
constexpr double kInfinity = __builtin_inf();

#if defined(EF_SANITIZE)  // Forced inlining of instrumented code takes minutes to compile.
#define EF_INLINE inline
#define EF_LOOP
#else
#define EF_INLINE inline __attribute__((always_inline))
// A call per vector would spill every register, so a loop takes in all that it calls.
#define EF_LOOP __attribute__((flatten))
#endif

template <class T>
EF_INLINE Vector<T> load(const T* x) {
  return Vector<T>::load_unaligned(x);
}

EF_INLINE Words load_times(const Index* times) {
  return load(reinterpret_cast<const std::uint64_t*>(times));
}

template <class T>
EF_INLINE T larger(T a, T b) {
  return a > b ? a : b;
}

template <class T>
EF_INLINE T smaller(T a, T b) {
  return a < b ? a : b;
}

// The lowest of the values that it takes, NaN aside. Its vectors take turns, so that no comparison
// waits for the one before.
class Lowest {
 public:
  EF_INLINE void take(Doubles values) {
    const Doubles lower = xsimd::select(values < first_, values, first_);
    first_ = second_, second_ = lower;
  }
  EF_INLINE void take(double value) { take(Doubles(value)); }
  EF_INLINE double value() const { return xsimd::reduce_min(xsimd::min(first_, second_)); }

 private:
  Doubles first_ = Doubles(kInfinity), second_ = first_;
};

// Prefetches an address that may lie beyond the array. `Locality` 3 is the first-level cache, and 2
// the second.
template <int Locality = 3>
EF_INLINE void prefetch(const void* x, Index bytes_on) {
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(x) + bytes_on),
                     0, Locality);
}

// The hardware's prefetcher stops at each page's end; this keeps memory busy across it.
EF_INLINE void prefetch_ahead(const void* x) { prefetch(x, 2048); }

EF_INLINE Words bits_of(Doubles x) { return xsimd::bitwise_cast<std::uint64_t>(x); }
EF_INLINE Doubles from_bits(Words x) { return xsimd::bitwise_cast<double>(x); }

}  // namespace
}  // namespace ef
