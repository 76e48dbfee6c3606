// Vector exp, log and sine for arguments known to be in range, from their economised Taylor series.
//
// xsimd's handle every special value and convert between integers and doubles, which AVX2 lacks.
// These do neither, and are within a few units in the last place.
#pragma once

#include "simd/vector.hpp"

namespace ef {
namespace {

constexpr double kLn2High = 0x1.62e42fee00000p-1;  // Its product with an exponent is exact.
constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
constexpr double kSmallestNormal = 0x1p-1022;

template <int N>
struct Series {
  double term[N];
};

// Horner's rule on the even and the odd terms side by side, which halves the latency.
template <int N>
EF_INLINE Doubles evaluate(const Series<N>& series, Doubles x) {
  const Doubles square = x * x;
  Doubles halves[2];
  halves[(N - 1) % 2] = Doubles(series.term[N - 1]);
  halves[N % 2] = Doubles(series.term[N - 2]);
#pragma GCC unroll 16
  for (int i = N - 3; i >= 0; --i)
    halves[i % 2] = xsimd::fma(halves[i % 2], square, Doubles(series.term[i]));
  return xsimd::fma(halves[1], x, halves[0]);
}

// Each series below is a Taylor series with four more terms, which were cancelled by multiples of
// Chebyshev polynomials (Lanczos' economisation) in 64-bit precision. Simulated paths rest on these
// bits.

// This is the series of (e^r - 1) / r, for |r| <= log(2) / 2.
constexpr Series<11> kExpSeries{
    {0x1p+0, 0x1.0000000000005p-1, 0x1.555555555555ap-3, 0x1.55555555520a6p-5, 0x1.111111110f21fp-7,
     0x1.6c16c17f462b5p-10, 0x1.a01a01b145ac6p-13, 0x1.a019a66294073p-16, 0x1.71ddf56ec963bp-19,
     0x1.28a2c8c0eddfbp-22, 0x1.af6327aebbe76p-26}};

// This is the series of 2 atanh(s) / s, in s^2 <= (3 - sqrt(8))^2.
constexpr Series<8> kLogSeries{{0x1p+1, 0x1.55555555555aep-1, 0x1.999999997ac75p-2,
                                0x1.249249453082p-2, 0x1.c71c4fea5fa12p-3, 0x1.74669da28bfbep-3,
                                0x1.3999532c9a89cp-3, 0x1.2f51af31ff823p-3}};

// This is the series of sin(pi v / 2) / v, in v^2 <= 1.
constexpr Series<8> kSineSeries{
    {0x1.921fb54442d17p+0, -0x1.4abbce625bd84p-1, 0x1.466bc677522e2p-4, -0x1.32d2cce1eaf05p-8,
     0x1.507832709520ap-13, -0x1.e30631dac2c44p-19, 0x1.e89f752072b0ap-25, -0x1.62909cb9f0b4p-31}};

// e^x as 2^k (1 + r series), where `exponent` is what 2^k adds to a double's bits.
struct SplitExp {
  Doubles r, series;
  Words exponent;
};

EF_INLINE SplitExp split_exp(Doubles x) {
  const Doubles rounder(0x1.8p52);  // Adding it leaves the nearest integer in the low bits.
  const Doubles rounded = xsimd::fma(x, Doubles(0x1.71547652b82fep+0), rounder);
  const Doubles k = rounded - rounder;
  const Doubles r = xsimd::fma(k, Doubles(-kLn2Low), xsimd::fma(k, Doubles(-kLn2High), x));
  return {r, evaluate(kExpSeries, r), bits_of(rounded) << 52};
}

// The exponential, for |x| < 708.
EF_INLINE Doubles exp_in_range(Doubles x) {
  const SplitExp parts = split_exp(x);
  return from_bits(bits_of(xsimd::fma(parts.series, parts.r, Doubles(1))) + parts.exponent);
}

// e^x - 1, for |x| < 708.
EF_INLINE Doubles expm1_in_range(Doubles x) {
  const SplitExp parts = split_exp(x);
  const Doubles power = from_bits(bits_of(Doubles(1)) + parts.exponent);
  return xsimd::fma(parts.series * parts.r, power, power - Doubles(1));
}

// The logarithm, for positive, finite, normal x.
EF_INLINE Doubles log_in_range(Doubles x) {
  const Words root_half(0x3FE6A09E667F3BCDull), one(0x3FF0000000000000ull);
  const Words shifted = bits_of(x) + (one - root_half);
  const Doubles k = from_bits((shifted >> 52) | bits_of(Doubles(0x1p52))) - Doubles(0x1p52 + 1023);
  const Doubles mantissa = from_bits((shifted & Words(0x000FFFFFFFFFFFFFull)) + root_half);
  const Doubles s = (mantissa - Doubles(1)) / (mantissa + Doubles(1));
  return xsimd::fma(k, Doubles(kLn2High + kLn2Low), s * evaluate(kLogSeries, s * s));
}

// log(1 + x), for finite x >= 0. The second term restores what the sum has rounded off.
EF_INLINE Doubles log1p_in_range(Doubles x) {
  const Doubles sum = x + Doubles(1);
  return log_in_range(sum) + (x - (sum - Doubles(1))) / sum;
}

// sin(pi v / 2) for |v| <= 1.
EF_INLINE Doubles quarter_sine(Doubles v) { return v * evaluate(kSineSeries, v * v); }

// Inputs from `low` to `high` that all give `result`. Zeros are common in data, and so is
// underflow.
struct Plateau {
  double low, high, result;
};

// out = fast(x) in the lanes where covers(x) holds, and slow(x) in those also off the plateau. A
// value's result never depends on its neighbours or its position.
template <class Covers, class Fast, class Slow>
EF_INLINE void map_values(const double* x, Index n, double* out, Plateau plateau, Covers covers,
                          Fast fast, Slow slow) {
  const auto map_vector = [&](const double* from, double* to) __attribute__((always_inline)) {
    const Doubles values = load(from);
    const auto covered = covers(values);
    const auto level = (values >= Doubles(plateau.low)) & (values <= Doubles(plateau.high));
    double inputs[kWidth];
    values.store_unaligned(inputs);
    const Doubles results = fast(xsimd::select(covered, values, Doubles(1)));
    xsimd::select(level, Doubles(plateau.result), results).store_unaligned(to);
    if (xsimd::all(covered | level)) return;
    const std::uint64_t done = (covered | level).mask();
    for (Index lane = 0; lane < kWidth; ++lane) {
      if (!(done >> lane & 1)) to[lane] = slow(inputs[lane]);
    }
  };
  Index i = 0;
  for (; i + kWidth <= n && xsimd::all(covers(load(x + i))); i += kWidth)
    fast(load(x + i)).store_unaligned(out + i);
  // Where there is one zero there are many, and testing each vector for them would mispredict.
  for (; i + kWidth <= n; i += kWidth) map_vector(x + i, out + i);
  if (i == n) return;
  double rest[kWidth];
  for (Index lane = 0; lane < kWidth; ++lane) rest[lane] = x[smaller(i + lane, n - 1)];
  map_vector(rest, rest);
  for (Index lane = 0; i + lane < n; ++lane) out[i + lane] = rest[lane];
}

EF_INLINE auto is_positive_normal(Doubles x) {
  return (x >= Doubles(kSmallestNormal)) & (x < Doubles(kInfinity));
}

EF_LOOP void log_values(const double* x, Index n, double* out) {
  map_values(
      x, n, out, {0, 0, -kInfinity}, [](Doubles v) { return is_positive_normal(v); },
      [](Doubles v) { return log_in_range(v); }, [](double v) { return __builtin_log(v); });
}

EF_LOOP void exp_values(double* x, Index n) {
  map_values(
      x, n, x, {-kInfinity, -746, 0}, [](Doubles v) { return xsimd::abs(v) < Doubles(708); },
      [](Doubles v) { return exp_in_range(v); }, [](double v) { return __builtin_exp(v); });
}

EF_LOOP void log_scores(const Rank* above, Index count, double n, double* out) {
  for (Index i = 0; i < count; ++i) out[i] = n / (n - above[i]);
  log_values(out, count, out);
}

// Two short passes overlap better in the CPU than one long chain of dependent instructions. It
// writes nothing, and returns false, if a value or its power is out of range.
EF_INLINE bool power_in_range(const double* x, Index vectors, double scale, double exponent,
                              Doubles* logs, double* out) {
  Doubles::batch_bool_type in_range(true);
  for (Index i = 0; i < vectors; ++i) {
    prefetch_ahead(x + i * kWidth);
    const Doubles values = load(x + i * kWidth) * Doubles(scale);
    logs[i] = Doubles(exponent) * log_in_range(values);
    in_range = in_range & is_positive_normal(values) & (xsimd::abs(logs[i]) < Doubles(708));
  }
  if (!xsimd::all(in_range)) return false;
  for (Index i = 0; i < vectors; ++i) exp_in_range(logs[i]).store_unaligned(out + i * kWidth);
  return true;
}

EF_LOOP bool power_values(const double* x, Index n, double scale, double exponent, double* out) {
  constexpr Index most = 256 / kWidth;
  Doubles logs[most];
  for (Index vectors; (vectors = smaller(n / kWidth, most)) > 0;) {
    if (!power_in_range(x, vectors, scale, exponent, logs, out)) break;
    x += vectors * kWidth, out += vectors * kWidth, n -= vectors * kWidth;
  }
  bool irregular = false;
  map_values(
      x, n, out, {0, 0, -exponent * kInfinity},
      [=](Doubles v) { return is_positive_normal(v * Doubles(scale)); },
      [=](Doubles v) { return Doubles(exponent) * log_in_range(v * Doubles(scale)); },
      [&](double v) {
        irregular |= v < 0 || v == kInfinity;
        return exponent * (__builtin_log(__builtin_fabs(v)) + __builtin_log(scale));
      });
  exp_values(out, n);
  return irregular;
}

}  // namespace
}  // namespace ef
