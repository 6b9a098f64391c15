/* The conversions, on every 16-bit number and at every tie, in the scalar code and in each kernel; and the loops over
   plain vectors, at every length. */
#include "engine/plain.h"
#include "kernels/kernels.h"

/* IEEE 754's definition, for a format with so many bits of fraction. */
static double decode(uint16_t bits, int fraction_bits)
{
  const int top = (1 << (15 - fraction_bits)) - 1, exponent = bits >> fraction_bits & top;
  const int fraction = bits & ((1 << fraction_bits) - 1), lowest = 1 - top / 2 - fraction_bits;
  const double special = fraction ? NAN : INFINITY;
  const double finite =
      exponent ? ldexp(fraction + (1 << fraction_bits), lowest + exponent - 1) : ldexp(fraction, lowest);
  return (bits >> 15 ? -1 : 1) * (exponent == top ? special : finite);
}

static void test_every_number(ic_precision format)
{
  for (uint32_t i = 0; i <= UINT16_MAX; i++) {
    const uint16_t bits = (uint16_t)i;
    const double expected = decode(bits, ic_significant_bits(format) - 1), loaded = ic_load(format, &bits, 0);
    uint16_t stored = 0;
    CHECK(isnan(expected) ? isnan(loaded) : loaded == expected && !signbit(loaded) == !signbit(expected), "%04x", i);
    if (!isfinite(expected)) continue;
    ic_store(format, &stored, 0, expected);
    CHECK(stored == bits && ic_round(format, expected) == expected, "%04x", i);
  }
}

static void check_narrowing(ic_precision arithmetic, double x, double expected)
{
  ic_kernel kernel;
  if (ic_round(arithmetic, x) != x || isinf(expected)) return;
  FOR_EACH_KERNEL (kernel) {
    double column[IC_PADDING] = {0};
    uint16_t halves[IC_PADDING];
    ic_store(arithmetic, column, 1, x);
    ic_kernel_table(kernel)->columns[arithmetic].narrow(column, 2, halves);
    CHECK(ic_half_to_float(halves[1]) == expected, "%a with kernel %d", x, kernel);
  }
}

static void check_rounding(ic_precision format, double x, double expected)
{
  CHECK(ic_round(format, x) == expected && ic_round(format, -x) == -expected, "%a in format %d", x, format);
  CHECK(plain_round(format, x) == expected, "the reference, at %a", x);
  if (format != IC_FP16) return;
  check_narrowing(IC_FP32, x, expected);
  check_narrowing(IC_FP64, -x, -expected);
}

/* One unit of a double beside a tie is where a conversion through a float goes wrong. */
static void test_ties(ic_precision format)
{
  const int fraction_bits = ic_significant_bits(format) - 1;
  for (uint16_t bits = 0; isfinite(decode(bits, fraction_bits)); bits++) {
    const double low = decode(bits, fraction_bits), high = decode(bits + 1, fraction_bits);
    const double tie = isinf(high) ? low + (low - decode(bits - 1, fraction_bits)) / 2 : low / 2 + high / 2;
    check_rounding(format, tie, bits % 2 ? high : low);
    check_rounding(format, nextafter(tie, 0), low);
    check_rounding(format, nextafter(tie, INFINITY), high);
  }
  check_rounding(format, DBL_MAX, INFINITY);
  check_rounding(format, DBL_MIN, 0);
}

/* The vector arithmetic rounds as the scalar one does, also to subnormals and to infinity. */
static void test_division(ic_precision format, const ic_column_kernels *kernels, double divisor)
{
  for (uint32_t first = 0; first <= UINT16_MAX; first += IC_PADDING) {
    float column[IC_PADDING];
    double dividends[IC_PADDING];
    for (uint32_t i = 0; i < IC_PADDING; i++)
      column[i] = (float)(dividends[i] = decode((uint16_t)(first + i), ic_significant_bits(format) - 1));
    if (!isfinite(dividends[0])) continue;
    kernels->divide(column, 0, IC_PADDING, divisor);
    for (int i = 0; i < IC_PADDING; i++)
      CHECK(column[i] == plain_round(format, dividends[i] / divisor), "%a / %g", dividends[i], divisor);
  }
}

/* Small whole numbers make every order of the sums exact. */
static void test_step_along(const ic_kernels *kernels)
{
  enum { MOST = 20 };
  for (int n = 0; kernels && n < MOST; n++) {
    double p[MOST], image[MOST], x[MOST] = {0}, r[MOST] = {0}, squares = 0;
    for (int i = 0; i < MOST; i++) image[i] = 2 * (p[i] = i + 1);
    const double sum = kernels->step_along(n, 3, p, image, x, r);
    for (int i = 0; i < MOST; i++) {
      CHECK(x[i] == (i < n ? 3 * p[i] : 0) && r[i] == -2 * x[i], "entry %d of %d", i, n);
      squares += r[i] * r[i];
    }
    CHECK(sum == squares, "%d entries: %g for %g", n, sum, squares);
  }
}

SUITE(formats)
{
  for (ic_kernel kernel = IC_KERNEL_PORTABLE; kernel <= IC_KERNEL_NEON; kernel++)
    test_step_along(ic_kernel_table(kernel));
  ic_kernel kernel;
  for (ic_precision format = IC_FP16; format <= IC_BF16; format++) {
    test_every_number(format);
    test_ties(format);
    FOR_EACH_KERNEL (kernel) {
      test_division(format, ic_kernel_table(kernel)->columns + format, 4);
      test_division(format, ic_kernel_table(kernel)->columns + format, 0.75);
    }
  }
  return check_status();
}
