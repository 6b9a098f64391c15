/* Diagonal blocks, failures on one rank, ranks without rows, and the PC inside other PCs. */
#include "petsc/support/solvers.h"

static long messages;

/* MPI's profiling interface: these stand in for the calls through which PETSc and the plugin communicate. */
#if !defined(PETSC_HAVE_MPIUNI)
  #pragma GCC visibility push(default)
int(MPI_Allreduce)(const void *in, void *out, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm)
{
  messages++;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}

int(MPI_Bcast)(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm)
{
  messages++;
  return PMPI_Bcast(buffer, count, type, root, comm);
}
  #pragma GCC visibility pop
#endif

static PetscErrorCode CheckCombinedStats(PC pc, PC block_jacobi)
{
  KSP *blocks;
  PC block;
  PCICFP16Stats stats, own;

  PetscFunctionBeginUser;
  PetscCall(GetStats(pc, &stats));
  PetscCall(PCBJacobiGetSubKSP(block_jacobi, NULL, NULL, &blocks));
  PetscCall(KSPGetPC(blocks[0], &block));
  PetscCall(GetStats(block, &own));
  double sums[] = {(double)own.n, (double)own.entries, (double)own.bytes, (double)own.b1};
  double largest[] = {own.shift, own.growth, (double)own.restarts};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, LENGTH(sums), MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, LENGTH(largest), MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  CHECK(stats.n == sums[0] && stats.entries == sums[1] && stats.bytes == sums[2] && stats.b1 == sums[3], "sums");
  CHECK(stats.shift == largest[0] && stats.growth == largest[1] && stats.restarts == largest[2], "largest");
  CHECK(stats.shift > 0, "the last rank needs a shift");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEqualsBlockJacobi(void)
{
  static const MatType types[] = {MATAIJ, MATBAIJ, MATSBAIJ};
  Mat A, converted;
  PC pc, block_jacobi;
  PetscReal difference;
  const char *view;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 8, 2, &A));
  PetscCall(SetEntry(A, 125, 125, 0.1));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  for (size_t k = 0; k < LENGTH(types); k++) {
    PetscCall(MatConvert(A, types[k], MAT_INITIAL_MATRIX, &converted));
    PetscCall(CreatePC(converted, "-pc_icfp16_levels 1 -pc_icfp16_ordering rcm", &pc));
    PetscCall(CreatePC(A, "-pc_type bjacobi -sub_pc_type icfp16 -sub_pc_icfp16_levels 1 -sub_pc_icfp16_ordering rcm",
                       &block_jacobi));
    PetscCall(ComparePCs(pc, block_jacobi, &difference));
    CHECK(difference == 0, "%s: difference %g", types[k], difference);
    PetscCall(CheckCombinedStats(pc, block_jacobi));
    PetscCall(CaptureView(pc, &view));
    CHECK_CONTAINS(view, "diagonal blocks, 1 of them shifted");
    DESTROY(PCDestroy, &pc, &block_jacobi);
    PetscCall(MatDestroy(&converted));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestApplySendsNoMessage(void)
{
  Mat A;
  PC pc;
  Vec x, y;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 8, 8, &A));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(MatCreateVecs(A, &x, &y));
  messages = 0;
  PetscCall(PCSetUp(pc));
  CHECK(messages > 0, "the set-up's messages were not seen");
  messages = 0;
  PetscCall(PCApply(pc, x, y));
  PetscCall(PCApplySymmetricLeft(pc, x, y));
  CHECK(messages == 0 || PetscDefined(USE_DEBUG), "%ld messages", messages);
  DESTROY(VecDestroy, &x, &y);
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The right-hand side is finite, so that the matrix alone can spoil the solve. */
static PetscErrorCode SolveWithOnes(KSP ksp, Mat A, KSPConvergedReason *reason)
{
  Vec x, b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &x, &b));
  PetscCall(VecSet(b, 1));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetConvergedReason(ksp, reason));
  DESTROY(VecDestroy, &x, &b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRowIsNamed(KSP ksp, Mat A, PetscInt row)
{
  char wanted[64];
  const char *text;
  PC pc;
  Mat F;
  MatFactorError error;

  PetscFunctionBeginUser;
  snprintf(wanted, sizeof wanted, "NaN or Inf in row %d", (int)row);
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(CaptureView(pc, &text));
  CHECK_CONTAINS(text, wanted);
  PetscCall(PCICFP16GetFailureMessage(pc, &text));
  CHECK_CONTAINS(text, wanted);
  CHECK_RAISES(PCICFP16CreateFactor(pc, &F), wanted);
  PetscCall(PCFactorGetMatrix(pc, &F));
  PetscCall(MatFactorGetError(F, &error));
  CHECK(error != MAT_FACTOR_NOERROR, "the factor Mat has no error");
  PetscCall(PCSetErrorIfFailure(pc, PETSC_TRUE));
  PetscCall(MatScale(A, 2));
  CHECK_RAISES(PCSetUp(pc), wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNotFiniteOnOneRank(void)
{
  static const struct {
    PetscInt row, column;
    double value;
    bool read;
  } entries[] = {{250, 250, NAN, true},  {3, 4, INFINITY, true}, {200, 216, -INFINITY, true},
                 {251, 250, NAN, false}, {127, 143, NAN, false}, {143, 127, INFINITY, false}};
  static const char *const solvers[] = {"", "-ksp_type gmres -pc_icfp16_ordering rcm",
                                        "-pc_type bjacobi -sub_pc_type icfp16"};

  PetscFunctionBeginUser;
  for (size_t e = 0; e < LENGTH(entries); e++)
    for (size_t s = 0; s < LENGTH(solvers); s++) {
      Mat A;
      KSP ksp;
      KSPConvergedReason reason;

      PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
      PetscCall(SetEntry(A, entries[e].row, entries[e].column, entries[e].value));
      PetscCall(CreateSolver(A, solvers[s], &ksp));
      PetscCall(SolveWithOnes(ksp, A, &reason));
      CHECK(entries[e].read ? reason == KSP_DIVERGED_PC_FAILED : reason < 0, "entry %zu, %s: %s", e, solvers[s],
            KSPConvergedReasons[reason]);
      if (entries[e].read && s < 2) PetscCall(CheckRowIsNamed(ksp, A, entries[e].row));
      PetscCall(KSPDestroy(&ksp));
      PetscCall(MatDestroy(&A));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestErrorOnOneRankIsRaisedOnAll(void)
{
  Mat A;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 16, 16, &A));
  PetscCall(SetEntry(A, 254, 254, 1e5));
  PetscCall(CreatePC(A, "-pc_icfp16_precision fp16 -pc_icfp16_scaling none -pc_icfp16_monitor", &pc));
  PetscCall(CaptureBegin());
  CHECK_RAISES(PCSetUp(pc), "-pc_icfp16_scaling none an entry in row 254");
  PetscCall(CaptureEnd(&(const char *){NULL}));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRanksWithoutRows(void)
{
  static const MatType types[] = {MATAIJ, MATSBAIJ, MATDENSE};

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < 3 * (PetscInt)LENGTH(types); k++) {
    const PetscInt n = k % 3;
    Mat A, L;
    KSP ksp;
    PC pc;
    Outcome outcome;
    PCICFP16Stats stats;
    const char *view;

    PetscCall(CreateLaplacian(PETSC_COMM_WORLD, n, 1, &A));
    PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
    PetscCall(MatConvert(A, types[k / 3], MAT_INPLACE_MATRIX, &A));
    PetscCall(CreateSolver(A, "-pc_icfp16_levels 1 -pc_icfp16_ordering rcm -pc_icfp16_precision auto", &ksp));
    PetscCall(SolveFor(ksp, NULL, &outcome));
    CHECK_SOLVED(outcome, n, 1e-12, types[k / 3]);
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(GetStats(pc, &stats));
    CHECK(stats.n == n && stats.entries == n, "n = %d: %d entries", (int)n, (int)stats.entries);
    PetscCall(CaptureView(pc, &view));
    CHECK_CONTAINS(view, "stored in fp16");
    PetscCall(PCICFP16CreateFactor(pc, &L));
    PetscCall(KSPDestroy(&ksp));
    DESTROY(MatDestroy, &A, &L);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same solver with ICC in each place, under block Jacobi where the place is parallel, is the yardstick. */
static PetscErrorCode TestInsideOtherPCs(void)
{
  static const struct {
    const char *outer, *prefix;
    bool parallel;
  } nests[] = {
      {"-pc_type bjacobi -pc_bjacobi_blocks 8", "sub_", false},
      {"-pc_type asm -pc_asm_overlap 2 -pc_asm_type basic", "sub_", false},
      {"-pc_type fieldsplit -pc_fieldsplit_type additive -fieldsplit_ksp_type preonly", "fieldsplit_", true},
      {"-pc_type mg -pc_mg_levels 1 -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 3", "mg_levels_", true},
      {"-pc_type gamg -mg_levels_ksp_type richardson", "mg_levels_", true},
      {"-pc_type gamg", "mg_levels_", true},
  };
  char options[256];
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 14, 2, &A));
  for (size_t k = 0; k < LENGTH(nests); k++) {
    const char *outer = nests[k].outer, *prefix = nests[k].prefix, *view;
    Outcome outcome, icc;
    KSP ksp;
    PC pc;

    snprintf(options, sizeof options, "%s -%spc_type %s -%ssub_pc_type icc", outer, prefix,
             nests[k].parallel ? "bjacobi" : "icc", prefix);
    PetscCall(SolveOnce(A, options, NULL, &icc));
    snprintf(options, sizeof options, "%s -%spc_type icfp16", outer, prefix);
    PetscCall(CreateSolver(A, options, &ksp));
    PetscCall(SolveFor(ksp, NULL, &outcome));
    CHECK_SOLVED(outcome, icc.iterations + 2, 1e-8, options);
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(CaptureView(pc, &view));
    CHECK_CONTAINS(view, "stored in fp16");
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(parallel)
{
  static const Test tests[] = {TestEqualsBlockJacobi,           TestApplySendsNoMessage, TestNotFiniteOnOneRank,
                               TestErrorOnOneRankIsRaisedOnAll, TestRanksWithoutRows,    TestInsideOtherPCs};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
