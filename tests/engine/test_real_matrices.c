/* The stored factor against the plain algorithm, bit for bit, on matrices from applications. */
#include "engine/plain.h"
#include "tool/formats/formats.h"

static void test_matrix(const char *name, int32_t levels, ic_precision arithmetic, double beta)
{
  char relative[64], path[4096];
  io_context io = {0};
  linear_system system;
  snprintf(relative, sizeof relative, "matrices/%s.mtx.gz", name);
  if (!check_data_path(relative, path, sizeof path) || !CHECK(read_system(&io, path, &system), "%s", io.error)) return;
  const sample a = {system.matrix.n, system.matrix.starts, system.matrix.columns, system.matrix.values};
  ic_options options = ic_options_default();
  options.levels = levels;
  options.arithmetic = arithmetic;
  options.gmw_beta = beta;
  plain_factor expected = plain_factorize(&a, &options);
  check_against_plain(name, &a, options, &expected);
  sample_free(&expected.l);
  linear_system_free(&system);
}

SUITE(real_matrices)
{
  const char *const names[] = {"1138_bus", "bcsstk11", "bcsstk24", "bcsstk26", "msc01050", "fv2", "t2dah_e", "ex3"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    test_matrix(names[i], 0, IC_FP16, 0);
    test_matrix(names[i], 2, IC_FP16, 0);
    test_matrix(names[i], 2, IC_FP16, 0.5);
    test_matrix(names[i], 1, IC_FP32, 0);
  }
  return check_status();
}
