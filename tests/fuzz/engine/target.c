/* Any small matrix, well formed or not, under any options. Each input picks one kernel and layout, so that it is quick,
   and a run covers them all. */
#include <limits.h>
#include "fuzz/engine/checks.h"
#include "fuzz/fuzz.h"

/* A sequence of shifts can have thousands of attempts. A few inputs go to its end, and they are drawn by lot, since the
   fuzzer would dwell on them if it could choose. */
static int most_attempts(const uint8_t *data, size_t size, int32_t n)
{
  enum { LOTS = 251 };
  unsigned lot = 0;
  for (size_t k = 0; k < size; k++) lot = (256 * lot + data[k]) % LOTS;
  return lot == 1 ? INT_MAX : 8 + 128 / (n + 1);
}

static ic_kernel take_kernel(input *in)
{
  return take(in, 4) == 3 ? IC_KERNEL_PORTABLE : ic_kernel_best();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static problem p;
  input in = {data, size};
  variant v = {.kernel = take_kernel(&in)};
  v.layout = (ic_layout)take(&in, IC_LAYOUT_WAVEFRONTS + 1);
  v.twist = (twist)take(&in, TWISTS);
  const int columns = take(&in, MAX_COLUMNS + 1);
  const change how = (change)take(&in, CHANGES);
  take_problem(&in, &p);

  check_factors(&p, v, (effort){most_attempts(data, size, p.matrix.n), columns});
  check_operator(&p, v.kernel, how, &in);
  return 0;
}
