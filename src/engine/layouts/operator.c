/* One triangle of a symmetric matrix, in the layouts of the factor. */
#include "engine/matrix/asymmetry.h"
#include "engine/matrix/reorder.h"
#include "engine/factor.h"

#include <fenv.h>

struct ic_operator {
  ic_ledger ledger;
  ic_arena arena, values_arena;
  ic_kernel kernel;
  bool exact;
  int32_t n; /* -1 without an analysis */
  ic_plan plan;
  const ic_factor *lender; /* whose plan the next fill may take */
  bool borrowed;           /* the plan, which may be gone by then */
  const ic_layout_kernels *kernels;
  ic_precision storage;
  void *values;
  double *diagonal;
};

/* The matrix as it was given, and its rows in the ordering. */
typedef struct {
  ic_upper given;
  ic_row_reader rows;
} source;

static double root_of_diagonal(const source *from, int32_t row)
{
  const int32_t *ordering = from->rows.ordering;
  return sqrt(fabs(ic_diagonal_entry(&from->given, ordering ? ordering[row] : row)));
}

/* An entry may underflow only where it is negligible beside its two diagonal entries. */
static ic_status check_unusual_entry(const source *from, int32_t i, int32_t j, double value)
{
  if (!isfinite(value)) return IC_NOT_FINITE;
  if (fabs(value) > FLT_MAX) return IC_OUT_OF_RANGE;
  const double size = root_of_diagonal(from, i) * root_of_diagonal(from, j);
  return value == 0 || fabs(value) < size * FLT_EPSILON ? IC_OK : IC_OUT_OF_RANGE;
}

static ic_status keep_entries(const double *entries, const ic_locations *locations, double *values)
{
  bool finite = true;
  for (int32_t i = 0; i < locations->count; i++) finite &= fabs(values[locations->slots[i]] = entries[i]) <= DBL_MAX;
  return finite ? IC_OK : IC_NOT_FINITE;
}

static ic_status copy_row(ic_operator *copy, source *from, int32_t row, const ic_locations *locations)
{
  const ic_row given = ic_read_row(&from->rows, row);
  const double *values = given.values;
  if (given.length - 1 != locations->count || !ic_same_columns(given.columns + 1, locations->rows, locations->count))
    return IC_BAD_MATRIX;
  if (!isfinite(copy->diagonal[row] = *values++)) return IC_NOT_FINITE;
  if (copy->storage == IC_FP64) return keep_entries(values, locations, copy->values);
  for (int32_t i = 0; i < locations->count; i++) {
    const double magnitude = fabs(values[i]);
    if (!((magnitude <= FLT_MAX) & ((magnitude >= FLT_MIN) | (magnitude == 0))))
      IC_TRY(check_unusual_entry(from, row, locations->rows[i], values[i]));
    ((float *)copy->values)[locations->slots[i]] = (float)values[i];
  }
  return IC_OK;
}

/* As the entries of a stencil with constant coefficients often do. */
static bool fits_fp32(const ic_upper *upper)
{
  for (int32_t row = 0; row < upper->n; row++)
    for (int64_t k = upper->begins[row] + ic_has_diagonal(upper, row); k < upper->ends[row]; k++) {
      const double magnitude = fabs(upper->values[k]);
      if (magnitude != 0 && !(magnitude >= FLT_MIN && magnitude <= FLT_MAX && (float)magnitude == magnitude))
        return false;
    }
  return true;
}

/* A refill in the same storage finds the padding still zero. */
static ic_status make_room(ic_operator *copy, ic_precision storage)
{
  if (copy->values && copy->storage == storage) return IC_OK;
  ic_arena_release(&copy->values_arena);
  copy->storage = storage;
  copy->values = ic_allocate_zeroed(&copy->values_arena, copy->plan.slots, ic_storage_size(storage));
  return copy->values ? IC_OK : IC_NO_MEMORY;
}

static ic_status refill(ic_operator *copy, ic_arena *scratch, source *from)
{
  enum { SLOTS_IN_LINE = 8 };
  ic_locations locations;
  IC_TRY(make_room(copy, !copy->exact || fits_fp32(&from->given) ? IC_FP32 : IC_FP64));
  IC_TRY(ic_locations_create(scratch, &copy->plan, &locations));
  int64_t fetched = 0;
  for (int32_t row = 0; row < copy->n; row++) {
    ic_plan_locate(&copy->plan, row, &locations);
    /* Within a window of the schedule, the slots come in no order that the processor could guess. */
    for (; locations.count > 0 && fetched < locations.slots[0]; fetched += SLOTS_IN_LINE)
      __builtin_prefetch(ic_element(copy->storage, copy->values, fetched), 1);
    IC_TRY(copy_row(copy, from, row, &locations));
  }
  return IC_OK;
}

static ic_status plan(ic_operator *copy, ic_arena *scratch, const ic_row_reader *rows)
{
  ic_upper upper;
  ic_pattern pattern;
  IC_TRY(ic_read_pattern(scratch, rows, &upper));
  uint8_t *places = ic_allocate(scratch, upper.n, sizeof *places);
  if (!places) return IC_NO_MEMORY;
  ic_find_nodes(&upper, places);
  IC_TRY(ic_pattern_of_matrix(scratch, &upper, places, &pattern));
  return ic_plan_build(&copy->arena, &pattern, IC_LAYOUT_AUTO, &copy->plan);
}

/* Takes the plan that is offered, or with NULL makes one. */
static ic_status analyze(ic_operator *copy, const ic_row_reader *rows, const ic_plan *offered)
{
  ic_arena scratch = ic_arena_open(&copy->ledger);
  ic_arena_release(&copy->arena);
  ic_arena_release(&copy->values_arena);
  copy->values = NULL;
  copy->n = -1;
  copy->borrowed = offered;
  if (offered) copy->plan = *offered;
  const ic_status status = offered ? IC_OK : plan(copy, &scratch, rows);
  ic_arena_release(&scratch);
  IC_TRY(status);
  copy->kernels = ic_plan_kernels(&copy->plan, ic_kernel_table(copy->kernel));
  copy->diagonal = ic_allocate(&copy->arena, rows->upper.n, sizeof *copy->diagonal);
  if (copy->arena.failed) return IC_NO_MEMORY;
  copy->n = rows->upper.n;
  return IC_OK;
}

/* A factor with as many entries as its matrix most likely has this one's pattern, which the refill checks. */
static const ic_plan *offered_plan(const ic_factor *factor, int32_t n)
{
  const bool fits = factor && factor->computed && !factor->symbolic.borders && factor->symbolic.n == n &&
                    factor->numeric.stored.sweeps->multiply &&
                    factor->numeric.stored.plan.entries == factor->symbolic.limits.matrix_entries;
  return fits ? &factor->numeric.stored.plan : NULL;
}

/* An exact copy allows for the rounding of an assembly. */
static ic_status check_symmetry(ic_operator *copy, const ic_matrix *matrix, const ic_upper *upper)
{
  ic_arena scratch = ic_arena_open(&copy->ledger);
  double asymmetry = 0;
  const ic_status status = ic_measure_asymmetry(&scratch, matrix, upper, &asymmetry);
  ic_arena_release(&scratch);
  if (status != IC_OK || asymmetry <= (copy->exact ? 1e-13 : FLT_EPSILON / 2)) return status;
  const ic_upper whole = {matrix->n,       matrix->starts, upper->ends,
                          matrix->columns, matrix->values, .lacks_diagonal = false};
  return ic_first_row_not_finite(&whole) >= 0 ? IC_NOT_FINITE : IC_NOT_SYMMETRIC;
}

static ic_status fill(ic_operator *copy, ic_arena *scratch, const ic_matrix *matrix, bool whole_rows,
                      const int32_t *ordering)
{
  const bool shares_order = copy->lender && copy->lender->symbolic.ordering == ordering;
  const ic_order order = shares_order ? ic_order_of(&copy->lender->symbolic) : (ic_order){.rows = ordering};
  source from;
  int32_t failed_row;
  IC_TRY(ic_upper_view(scratch, matrix, &from.given, &failed_row));
  if (whole_rows) IC_TRY(check_symmetry(copy, matrix, &from.given));
  IC_TRY(ic_row_reader_create(scratch, order, &from.given, &from.rows));
  const ic_plan *offered = offered_plan(copy->lender, matrix->n);
  if (copy->borrowed) copy->n = -1;
  if (offered) IC_TRY(analyze(copy, &from.rows, offered));
  const ic_status status = copy->n == matrix->n ? refill(copy, scratch, &from) : IC_BAD_MATRIX;
  if (status != IC_BAD_MATRIX) return status;
  IC_TRY(analyze(copy, &from.rows, NULL));
  return refill(copy, scratch, &from);
}

ic_status ic_operator_fill(ic_operator *copy, const ic_matrix *matrix, bool whole_rows, const int32_t *ordering)
{
  ic_arena scratch = ic_arena_open(&copy->ledger);
  fenv_t host;
  fegetenv(&host);
  fesetenv(FE_DFL_ENV);
  const ic_status status = fill(copy, &scratch, matrix, whole_rows, ordering);
  fesetenv(&host);
  ic_arena_release(&scratch);
  copy->lender = NULL;
  return status;
}

void ic_operator_offer_layout(ic_operator *copy, const ic_factor *factor)
{
  copy->lender = factor;
}

ic_status ic_operator_create(const ic_allocator *allocator, ic_kernel kernel, bool exact, ic_operator **result)
{
  const ic_ledger ledger = ic_ledger_open(allocator);
  *result = NULL;
  if (!ic_kernel_available(kernel)) return IC_BAD_OPTION;
  ic_operator *copy = *result = ledger.allocator.allocate(ledger.allocator.context, sizeof *copy);
  if (!copy) return IC_NO_MEMORY;
  *copy = (ic_operator){.ledger = ledger, .kernel = kernel, .exact = exact, .n = -1};
  copy->arena = copy->values_arena = ic_arena_open(&copy->ledger);
  return IC_OK;
}

void ic_operator_destroy(ic_operator *copy)
{
  if (!copy) return;
  ic_arena_release(&copy->arena);
  ic_arena_release(&copy->values_arena);
  copy->ledger.allocator.release(copy->ledger.allocator.context, copy);
}

double ic_operator_multiply(ic_operator *copy, const double *x, double *y)
{
  if (copy->n <= 0) return 0;
  return copy->kernels->multiply(&copy->plan.structure,
                                 &(ic_product){copy->n, copy->storage, copy->values, copy->diagonal, x, x, y});
}

void ic_operator_multiply_block(ic_operator *copy, const double *x, double *y)
{
  if (copy->n <= 0) return;
  ic_plan_block_kernels(&copy->plan, ic_block_kernels_for(copy->kernel))
      ->multiply(&copy->plan.structure, &(ic_product){copy->n, copy->storage, copy->values, copy->diagonal, x, x, y});
}

int64_t ic_operator_bytes(const ic_operator *copy)
{
  return copy->ledger.bytes + (int64_t)sizeof *copy;
}
