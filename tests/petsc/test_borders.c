/* The factor that keeps the borders, against the serial factor of the matrix permuted by hand, and against its
   definition. */
#include "petsc/support/solvers.h"
#include "petsc/support/truss.h"

#define KEEP "-pc_icfp16_borders keep "

enum { MOST_RANKS = 16 };

static PetscErrorCode Gather(Mat A, Mat *whole)
{
  return MatCreateRedundantMatrix(A, PetscGlobalSize, PETSC_COMM_SELF, MAT_INITIAL_MATRIX, whole);
}

/* Counts in `earlier` the entries of each row on ranks of a lower colour; or without it, colours the ranks. */
static PetscErrorCode VisitCouplings(Mat whole, PetscLayout layout, int colours[], PetscInt earlier[])
{
  PetscFunctionBeginUser;
  for (int rank = 0; rank < layout->size; rank++) {
    unsigned taken = 0;

    for (PetscInt row = layout->range[rank], length; row < layout->range[rank + 1]; row++) {
      const PetscInt *columns;
      PetscMPIInt owner;

      PetscCall(MatGetRow(whole, row, &length, &columns, NULL));
      for (PetscInt k = 0; k < length; k++) {
        PetscCall(PetscLayoutFindOwner(layout, columns[k], &owner));
        if (earlier) earlier[row] += colours[owner] < colours[rank];
        else if (owner < rank) taken |= 1U << colours[owner];
      }
      PetscCall(MatRestoreRow(whole, row, &length, &columns, NULL));
    }
    if (!earlier) colours[rank] = __builtin_ctz(~taken);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The interiors and then the borders, each by colour and rank. */
static PetscErrorCode OrderByHand(Mat A, Mat whole, IS *order)
{
  int colours[MOST_RANKS] = {0};
  PetscInt *earlier, *rows, count = 0;
  PetscLayout layout;

  PetscFunctionBeginUser;
  PetscCall(MatGetLayouts(A, &layout, NULL));
  PetscCall(PetscCalloc1(layout->N, &earlier));
  PetscCall(PetscMalloc1(layout->N, &rows));
  PetscCall(VisitCouplings(whole, layout, colours, NULL));
  PetscCall(VisitCouplings(whole, layout, colours, earlier));
  for (int k = 0; k < 2 * layout->size * layout->size; k++) {
    const int rank = k % layout->size, colour = k / layout->size % layout->size,
              border = k / layout->size / layout->size;

    for (PetscInt row = layout->range[rank]; colours[rank] == colour && row < layout->range[rank + 1]; row++)
      if ((earlier[row] > 0) == border) rows[count++] = row;
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, rows, PETSC_OWN_POINTER, order));
  PetscCall(PetscFree(earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a PC exports, on each rank in full. */
typedef struct {
  Mat L;
  IS order;
  Vec scale;
  PCICFP16Stats stats;
} Exported;

static PetscErrorCode Export(PC pc, Exported *e)
{
  VecScatter scatter;
  IS order, gathered;
  const PetscInt *rows;
  Vec scale;
  Mat L;

  PetscFunctionBeginUser;
  PetscCall(GetStats(pc, &e->stats));
  PetscCall(PCICFP16CreateFactor(pc, &L));
  PetscCall(PCICFP16CreatePermutation(pc, &order));
  PetscCall(PCICFP16CreateScale(pc, &scale));
  PetscCall(Gather(L, &e->L));
  PetscCall(ISAllGather(order, &gathered));
  PetscCall(ISGetIndices(gathered, &rows));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, (PetscInt)e->stats.n, rows, PETSC_COPY_VALUES, &e->order));
  PetscCall(ISRestoreIndices(gathered, &rows));
  PetscCall(VecScatterCreateToAll(scale, &scatter, &e->scale));
  PetscCall(VecScatterBegin(scatter, scale, e->scale, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, scale, e->scale, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  DESTROY(ISDestroy, &order, &gathered);
  PetscCall(VecDestroy(&scale));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyExported(Exported *e)
{
  PetscFunctionBeginUser;
  PetscCall(MatDestroy(&e->L));
  PetscCall(ISDestroy(&e->order));
  PetscCall(VecDestroy(&e->scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Permute(Mat whole, IS order, Mat *permuted)
{
  return MatCreateSubMatrix(whole, order, order, MAT_INITIAL_MATRIX, permuted);
}

/* Needs a matrix that has no fill between ranks which are no neighbours. Gives the stats of the factor. */
static PetscErrorCode CheckEqualsSerial(Mat A, const char *options, PetscReal tolerance, PCICFP16Stats *stats)
{
  char keeping[256];
  PCICFP16Stats wanted;
  PetscReal difference;
  PetscBool same;
  Mat whole, permuted, L;
  Exported e;
  IS by_hand;
  PC pc, serial;

  PetscFunctionBeginUser;
  snprintf(keeping, sizeof keeping, KEEP "%s", options);
  PetscCall(CreatePC(A, keeping, &pc));
  PetscCall(Export(pc, &e));
  PetscCall(Gather(A, &whole));
  PetscCall(OrderByHand(A, whole, &by_hand));
  PetscCall(ISEqualUnsorted(e.order, by_hand, &same));
  CHECK(same && e.stats.borders == PC_ICFP16_BORDERS_KEEP, "%s: another ordering", options);
  PetscCall(Permute(whole, by_hand, &permuted));
  PetscCall(CreatePC(permuted, options, &serial));
  PetscCall(GetStats(serial, &wanted));
  PetscCall(PCICFP16CreateFactor(serial, &L));
  PetscCall(MatAXPY(L, -1, e.L, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(L, NORM_INFINITY, &difference));
  CHECK(difference <= tolerance && e.stats.entries == wanted.entries, "%s: L differs by %g, with %d entries for %d",
        options, difference, (int)e.stats.entries, (int)wanted.entries);
  CHECK(e.stats.shift == wanted.shift && e.stats.restarts == wanted.restarts &&
            e.stats.modifications == wanted.modifications &&
            e.stats.b1 + e.stats.b2 + e.stats.b3 + e.stats.b4 == wanted.restarts,
        "%s: shift %g for %g", options, e.stats.shift, wanted.shift);
  *stats = e.stats;
  DESTROY(PCDestroy, &pc, &serial);
  DESTROY(MatDestroy, &whole, &permuted, &L);
  PetscCall(ISDestroy(&by_hand));
  PetscCall(DestroyExported(&e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bit for bit, but that the l2 norm of a row is summed in another order. */
static PetscErrorCode TestSlabsEqualSerial(void)
{
  static const char *const precisions[] = {"fp16", "bf16", "fp32 -pc_icfp16_scaling diagonal",
                                           "fp16 -pc_icfp16_arithmetic fp32", "fp64"};
  PCICFP16Stats stats;
  char options[128];
  Mat A[3];

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 7, 6 * PetscGlobalSize + 1, A));
  PetscCall(CreateTruss((Truss){{6 * PetscGlobalSize, 2, 2}, 1, PETSC_TRUE}, A + 1));
  PetscCall(CreateTruss((Truss){{6 * PetscGlobalSize + 1, 3, 1}, 1, PETSC_FALSE}, A + 2)); /* with nodes that are cut */
  for (size_t k = 0; k < 3 * LENGTH(precisions); k++) {
    const size_t precision = k / 3;

    snprintf(options, sizeof options, "-pc_icfp16_levels %d -pc_icfp16_precision %s", (int)((k + precision) % 3),
             precisions[precision]);
    PetscCall(CheckEqualsSerial(A[k % 3], options, precision + 1 < LENGTH(precisions) ? 0 : 1e-13, &stats));
  }
  DESTROY(MatDestroy, &A[0], &A[1], &A[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank is the neighbour of all, and has a colour of its own. */
static PetscErrorCode TestSafeguardsEqualSerial(void)
{
  PCICFP16Stats shifted, modified, other;
  int64_t restarts = 0, modifications = 0;
  Mat A;

  PetscFunctionBeginUser;
  for (uint64_t seed = 1; seed <= 2; seed++) {
    PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 160, seed, &A));
    PetscCall(SetEntry(A, 70 * (PetscInt)seed, 70 * (PetscInt)seed, 0.1));
    PetscCall(CheckEqualsSerial(A, "-pc_icfp16_precision fp16 -pc_icfp16_shift_initial 0.02", 0, &shifted));
    PetscCall(CheckEqualsSerial(A, "-pc_icfp16_gmw_beta 0.5", 0, &modified));
    PetscCall(CheckEqualsSerial(A,
                                seed == 1 ? "-pc_icfp16_levels 2 -pc_icfp16_precision fp16 -pc_icfp16_detection ieee"
                                          : "-pc_icfp16_levels 1 -pc_icfp16_precision fp16 -pc_icfp16_lookahead 0",
                                0, &other));
    restarts += shifted.restarts;
    modifications += modified.modifications;
    PetscCall(MatDestroy(&A));
  }
  CHECK(restarts > 0 && modifications > 0, "%d restarts, %d modifications", (int)restarts, (int)modifications);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest entry of L L' - (S^-1 A S^-1 + shift I) on the pattern of L. */
static PetscErrorCode MeasureMisfit(Mat A, const Exported *e, PetscReal *misfit)
{
  Mat whole, permuted, product;
  PetscScalar entries[2];

  PetscFunctionBeginUser;
  PetscCall(Gather(A, &whole));
  PetscCall(VecReciprocal(e->scale));
  PetscCall(MatDiagonalScale(whole, e->scale, e->scale));
  PetscCall(VecReciprocal(e->scale));
  PetscCall(Permute(whole, e->order, &permuted));
  PetscCall(MatMatTransposeMult(e->L, e->L, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  *misfit = 0;
  for (PetscInt row = 0, length; row < e->stats.n; row++) {
    const PetscInt *columns;

    PetscCall(MatGetRow(e->L, row, &length, &columns, NULL));
    for (PetscInt k = 0; k < length; k++) {
      PetscCall(MatGetValue(product, row, columns[k], entries));
      PetscCall(MatGetValue(permuted, row, columns[k], entries + 1));
      *misfit = PetscMax(
          *misfit, columns[k] > row ? INFINITY : fabs(entries[0] - entries[1] - (columns[k] == row) * e->stats.shift));
    }
    PetscCall(MatRestoreRow(e->L, row, &length, &columns, NULL));
  }
  DESTROY(MatDestroy, &whole, &permuted, &product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies the PC to b = S P' L L' P S x, which each rank makes in full. */
static PetscErrorCode MeasureSolve(PC pc, Mat A, const Exported *e, PetscReal *error)
{
  const PetscScalar *whole;
  PetscInt first, n;
  Vec all, work, exact, b, x;

  PetscFunctionBeginUser;
  PetscCall(CreateRandomVector(e->L, 5, &all));
  PetscCall(CreateRandomVector(A, 5, &exact));
  PetscCall(VecDuplicate(all, &work));
  PetscCall(VecPointwiseMult(all, all, e->scale));
  PetscCall(ISSetPermutation(e->order));
  PetscCall(VecPermute(all, e->order, PETSC_FALSE));
  PetscCall(MatMultTranspose(e->L, all, work));
  PetscCall(MatMult(e->L, work, all));
  PetscCall(VecPermute(all, e->order, PETSC_TRUE));
  PetscCall(VecPointwiseMult(all, all, e->scale));
  PetscCall(VecGetOwnershipRange(exact, &first, NULL));
  PetscCall(VecGetLocalSize(exact, &n));
  PetscCall(VecGetArrayRead(all, &whole));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, n, PETSC_DETERMINE, whole + first, &b));
  PetscCall(VecDuplicate(exact, &x));
  PetscCall(PCApply(pc, b, x));
  PetscCall(VecRestoreArrayRead(all, &whole));
  PetscCall(RelativeDifference(x, exact, error));
  DESTROY(VecDestroy, &all, &work, &exact, &b, &x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Thin slabs too, whose fill reaches beyond the neighbours. */
static PetscErrorCode TestMeetsDefinition(void)
{
  static const char *const variants[] = {"-pc_icfp16_drop_tol 0.01 -pc_icfp16_layout panels",
                                         "-pc_icfp16_drop_tol 0 -pc_icfp16_max_fill 1.5",
                                         "-pc_icfp16_levels 3 -pc_icfp16_ordering rcm -pc_icfp16_layout wavefronts",
                                         "-pc_icfp16_levels 4 -pc_icfp16_max_fill 2 -pc_icfp16_scaling equilibrate",
                                         "-pc_icfp16_levels 1 -pc_icfp16_layout diagonals -pc_icfp16_kernel portable"};
  char options[256];
  PetscReal misfit = NAN, error;
  Exported e;
  Mat A[3];
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateCube(6, A));
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 7, 3, A + 1));
  PetscCall(CreateRandomGram(PETSC_COMM_WORLD, 60, 7, A + 2));
  for (size_t k = 0; k < 3 * LENGTH(variants); k++) {
    snprintf(options, sizeof options, KEEP "-pc_icfp16_precision fp64 %s", variants[k / 3]);
    PetscCall(CreatePC(A[k % 3], options, &pc));
    PetscCall(Export(pc, &e));
    PetscCall(MeasureMisfit(A[k % 3], &e, &misfit));
    PetscCall(MeasureSolve(pc, A[k % 3], &e, &error));
    CHECK(misfit < 1e-13 && error < 1e-8, "%s, matrix %zu: misfit %g, error %g", options, k % 3, misfit, error);
    PetscCall(DestroyExported(&e));
    PetscCall(PCDestroy(&pc));
  }
  DESTROY(MatDestroy, &A[0], &A[1], &A[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestIterationsStayFlat(void)
{
  static const char *const variants[] = {"-pc_icfp16_levels 3",
                                         "-pc_icfp16_drop_tol 1e-3 -pc_icfp16_drop_tol_second 1e-4",
                                         "-pc_icfp16_levels 2 -pc_icfp16_relax 0.9"};
  Outcome serial, kept, dropped;
  char options[128];
  Mat A, whole;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 40, 80, &A));
  PetscCall(Gather(A, &whole));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    snprintf(options, sizeof options, KEEP "%s", variants[k]);
    PetscCall(SolveOnce(whole, variants[k], NULL, &serial));
    PetscCall(SolveOnce(A, variants[k], NULL, &dropped));
    PetscCall(SolveOnce(A, options, NULL, &kept));
    CHECK_SOLVED(kept, serial.iterations + (dropped.iterations - serial.iterations) / 2, 1e-8, options);
  }
  DESTROY(MatDestroy, &A, &whole);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(borders)
{
  static const Test tests[] = {TestSlabsEqualSerial, TestSafeguardsEqualSerial, TestMeetsDefinition,
                               TestIterationsStayFlat};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
