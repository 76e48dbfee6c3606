/* Calls the installed library from plain C, on a series whose answers are known. */
#include <extremal_fast.h>
#include <fenv.h>
#include <stdio.h>

enum { kPairs = 20000, kLength = 2 * kPairs };

static int failed = 0;

static void check(int holds, const char* what) {
  if (!holds) printf("FAILED: %s\n", what);
  failed += !holds;
}

static int is_near_half(double theta) { return theta > 0.45 && theta < 0.55; }

int main(void) {
  static double x[kLength], out[kLength];
  static int64_t labels[kLength];
  uint64_t state = 1;
  for (int pair = 0; pair < kPairs; ++pair) { /* Each value comes twice, so theta is 0.5. */
    state = state * 6364136223846793005u + 1442695040888963407u;
    x[2 * pair] = x[2 * pair + 1] = (double)(state >> 11) * 0x1p-53;
  }

  double theta, error;
  int64_t count;
  check(ef_interface_version() == EF_INTERFACE_VERSION, "the version");
  check(!ef_intervals(x, kLength, EF_DEFAULT, &theta) && is_near_half(theta), "intervals");
  check(!ef_northrop(x, kLength, 50, &theta) && is_near_half(theta), "northrop");
  check(!ef_extremal_index(x, kLength, 0, &theta, &error) && is_near_half(theta), "extremal_index");
  check(!ef_block_max(x, kLength, 2, out) && out[kPairs - 1] == x[kLength - 1], "block_max");
  check(!ef_decluster(x, kLength, -1, 1, labels, &count) && count == 1, "decluster");
  check(ef_northrop(x, kLength, 0, &theta) == EF_BAD_ARGUMENT, "an exception becomes a status");

  feclearexcept(FE_ALL_EXCEPT);
  const int status = ef_runs(x, kLength, 1, 3, &theta);
  check(!fetestexcept(FE_ALL_EXCEPT), "the floating-point flags");
  check(status == EF_OK && theta != theta, "an undefined estimate");

  printf("%d checks of the C library failed\n", failed);
  return failed != 0;
}
