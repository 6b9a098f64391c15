/* What the PC takes from its host: memory, which may run out, and the floating-point unit. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for fegetexcept()
#include <fenv.h>
#if defined(__SSE2__)
  #include <xmmintrin.h>
#endif
#include <petsc/private/petscimpl.h>
#include "petsc/pc/state.h"
#include "petsc/support/solvers.h"

static __typeof__(PetscTrMalloc) real_malloc;
static long allocations, doomed_allocation;

static PetscErrorCode FailingMalloc(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                                    void **memory)
{
  if (++allocations != doomed_allocation) return real_malloc(bytes, clear, line, function, file, memory);
  return PetscError(PETSC_COMM_SELF, line, function, file, PETSC_ERR_MEM, PETSC_ERROR_INITIAL, "A planned failure");
}

/* Makes the given allocation from now on fail, on the last rank. */
static void Doom(long allocation)
{
  PetscMPIInt rank, size;

  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  allocations = 0;
  doomed_allocation = rank == size - 1 ? allocation : -1;
  real_malloc = PetscTrMalloc;
  PetscTrMalloc = FailingMalloc;
}

/* Whether that allocation was reached. */
static bool Reprieve(void)
{
  int reached = doomed_allocation > 0 && allocations >= doomed_allocation;

  PetscTrMalloc = real_malloc;
  MPI_Allreduce(MPI_IN_PLACE, &reached, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
  return reached;
}

/* One set-up with one failing allocation: all ranks get the error, and the PC works afterwards. */
static PetscErrorCode FailOnce(Mat A, const char *options, long allocation, bool again, bool *reached)
{
  PC pc;
  PetscReal difference;

  PetscFunctionBeginUser;
  PetscCall(CreatePC(A, options, &pc));
  if (again) PetscCall(PCSetUp(pc));
  PetscCall(PetscObjectStateIncrease((PetscObject)A));
  CatchErrors();
  Doom(allocation);
  const PetscErrorCode code = PCSetUp(pc);
  *reached = Reprieve();
  if (*reached) CheckCaught(code, "Out of memory for the factor", __FILE__, __LINE__);
  else PetscCall(PetscPopErrorHandler());
  CHECK(code == (*reached ? PETSC_ERR_MEM : PETSC_SUCCESS), "%s, allocation %ld: code %d", options, allocation,
        (int)code);
  PetscCall(PetscObjectStateIncrease((PetscObject)A));
  PetscCall(CompareWithFresh(pc, A, options, &difference));
  CHECK(difference == 0, "%s, after allocation %ld failed: difference %g", options, allocation, difference);
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FailEach(Mat A, const char *options, bool again)
{
  PetscLogDouble before, after;
  bool reached;
  long allocation = 0;

  PetscFunctionBeginUser;
  PetscCall(FailOnce(A, options, -1, again, &reached)); /* PETSc fills its caches */
  PetscCall(PetscMallocGetCurrentUsage(&before));
  do {
    PetscCall(FailOnce(A, options, ++allocation, again, &reached));
    PetscCall(PetscMallocGetCurrentUsage(&after));
    CHECK(after == before, "%s, allocation %ld: %g bytes leaked", options, allocation, after - before);
  } while (reached);
  CHECK(allocation > 3, "%s: only %ld allocations", options, allocation);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestEveryAllocationMayFail(void)
{
  static const char *const variants[] = {
      "-pc_icfp16_levels 1 -pc_icfp16_layout panels", "-pc_icfp16_precision auto -pc_icfp16_layout diagonals",
      "-pc_icfp16_gmw_beta 0.5 -pc_icfp16_scaling equilibrate -pc_icfp16_layout wavefronts"};
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_WORLD, 4, 2, &A));
  PetscCall(SetEntry(A, 30, 30, 0.1));
  for (size_t k = 0; k < LENGTH(variants); k++) PetscCall(FailEach(A, variants[k], false));
  PetscCall(FailEach(A, "-pc_icfp16_levels 1", true));
  PetscCall(MatSetOption(A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(A, MATSBAIJ, MAT_INPLACE_MATRIX, &A));
  PetscCall(FailEach(A, "", false));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The depth of a set-up in which one rank has only so many bytes, or 0 after an error. */
static PetscErrorCode SetUpWithin(Mat A, const char *options, int poor_rank, double bytes, PetscMPIInt *depth)
{
  PCICFP16Stats stats = {0};
  PetscMPIInt rank, least;
  Outcome outcome;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(CreateSolver(A, options, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  const PetscErrorCode code = SetUpWithMemory(pc, rank == poor_rank ? bytes : INFINITY);
  if (!code) PetscCall(PCICFP16GetStats(pc, &stats));
  *depth = (PetscMPIInt)stats.depth;
  PetscCallMPI(MPI_Allreduce(depth, &least, 1, MPI_INT, MPI_MIN, PETSC_COMM_WORLD));
  CHECK(least == *depth, "%g bytes: depth %d here, and %d on another rank", bytes, *depth, least);
  if (least > 1) PetscCall(SolveFor(ksp, NULL, &outcome));
  if (least > 1) CHECK_SOLVED(outcome, 40, 1e-6, "short of memory");
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Case 46. More memory never does worse: first an error on all ranks, then the factor alone, then the levels. */
static PetscErrorCode TestCoarseLevelsShortOfMemory(void)
{
  const char *options = "-pc_icfp16_coarse aggregates -pc_icfp16_coarse_size 4 -pc_icfp16_coarse_limit 5000";
  PetscMPIInt ranks, depth;
  Mat A;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 90, 90, &A));
  for (int poor_rank = 0; poor_rank < ranks && !ByValue(); poor_rank++) {
    int fallbacks = 0, successes = 0;

    for (int kilobytes = 20; successes < 3 && kilobytes < 20000; kilobytes += 40) {
      PetscCall(SetUpWithin(A, options, poor_rank, 1e3 * kilobytes, &depth));
      CHECK(depth > 0 || fallbacks == 0, "an error with %d kB, though less was enough for the factor", kilobytes);
      fallbacks += depth == 1;
      successes += depth > 2;
    }
    CHECK(fallbacks > 3 && successes == 3, "%d times the factor alone, and %d times all levels", fallbacks, successes);
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBlockSolveWithoutWorkSpace(void)
{
  Mat A, X, Y, wanted;
  PC pc;
  PetscReal gap;

  PetscFunctionBeginUser;
  PetscCall(CreateLaplacian(PETSC_COMM_WORLD, 3, 3, &A));
  PetscCall(MatConvert(A, MATDENSE, MAT_INITIAL_MATRIX, &X));
  PetscCall(MatDuplicate(X, MAT_COPY_VALUES, &Y));
  PetscCall(MatDuplicate(X, MAT_COPY_VALUES, &wanted));
  PetscCall(CreatePC(A, "", &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  Doom(1);
  PetscCall(PCMatApply(pc, X, Y));
  CHECK(Reprieve(), "no work space was asked for");
  PetscCall(PetscPopErrorHandler());
  PetscCall(PCMatApply(pc, X, wanted));
  PetscCall(MatAXPY(Y, -1, wanted, SAME_NONZERO_PATTERN));
  PetscCall(MatNorm(Y, NORM_FROBENIUS, &gap));
  CHECK(gap < 1e-13, "gap %g", gap);
  PetscCall(PCDestroy(&pc));
  DESTROY(MatDestroy, &A, &X, &Y, &wanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBytesAreAllThatIsKept(void)
{
  static const char *const variants[] = {"", "-pc_icfp16_levels 2 -pc_icfp16_ordering rcm",
                                         "-pc_icfp16_arithmetic fp64"};
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateCoupled(PETSC_COMM_SELF, 20, 3, &A));
  for (size_t k = 0; k < LENGTH(variants); k++) {
    PC pc;
    PCICFP16Stats stats;
    PetscLogDouble held, freed;

    PetscCall(CreatePC(A, variants[k], &pc));
    PetscCall(GetStats(pc, &stats));
    PetscCall(PetscMallocGetCurrentUsage(&held));
    PetscCall(PCReset(pc));
    PetscCall(PetscMallocGetCurrentUsage(&freed));
    CHECK(fabs(held - freed + sizeof(PC_ICFP16) - (double)stats.bytes) < 1024, "%s: %lld bytes, but %g were held",
          variants[k], (long long)stats.bytes, held - freed);
    PetscCall(PCDestroy(&pc));
  }
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int rounding, traps;
  unsigned flush;
} HostState;

enum { FLUSH_BITS = 0x8040 }; /* flush to zero, and denormals are zero */

static HostState GetHostState(void)
{
  HostState state = {.rounding = fegetround()};

#if defined(__GLIBC__) && defined(__SSE2__)
  state.traps = fegetexcept();
  state.flush = _mm_getcsr() & FLUSH_BITS;
#endif
  return state;
}

static PetscErrorCode SetUpInState(PC pc, HostState state)
{
  PetscFunctionBeginUser;
  fesetround(state.rounding);
#if defined(__SSE2__)
  _mm_setcsr(_mm_getcsr() | state.flush);
#endif
  PetscCall(PetscFPTrapPush(state.traps ? PETSC_FP_TRAP_ON : PETSC_FP_TRAP_OFF));
  const HostState before = GetHostState();
  PetscCall(PCSetUp(pc));
  const HostState after = GetHostState();
  const int raised = fetestexcept(FE_OVERFLOW | FE_INVALID | FE_DIVBYZERO);
  PetscCall(PetscFPTrapPop());
  fesetenv(FE_DFL_ENV);
  CHECK(after.rounding == before.rounding && after.traps == before.traps && after.flush == before.flush && !raised,
        "rounding %d, traps %d, flush %u, raised %d", after.rounding, after.traps, after.flush, raised);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unscaled, the tiny pivot makes an update overflow, and the entries of 1e-6 are subnormal in fp16. */
static PetscErrorCode TestFloatingPointState(void)
{
  static const double values[] = {2e-5, 300, 1e-6, 300, 6e4, 1e-6, 1e-6, 1e-6, 0.3};
  static const HostState states[] = {{FE_TONEAREST, 1, 0}, {FE_UPWARD, 0, 0}, {FE_TOWARDZERO, 1, FLUSH_BITS}};
  static const char *const variants[] = {"-pc_icfp16_scaling none -pc_icfp16_flush 0",
                                         "-pc_icfp16_scaling none -pc_icfp16_detection ieee -pc_icfp16_lookahead false",
                                         "-pc_icfp16_precision auto"};
  Mat A;
  PC pc;
  PetscReal difference;
  PCFailedReason reason;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(states) * LENGTH(variants); k++) {
    const char *options = variants[k % LENGTH(variants)];

    PetscCall(CreateFromArray(PETSC_COMM_SELF, 3, values, &A));
    PetscCall(CreatePC(A, options, &pc));
    feclearexcept(FE_ALL_EXCEPT);
    PetscCall(SetUpInState(pc, states[k / LENGTH(variants)]));
    PetscCall(CompareWithFresh(pc, A, options, &difference));
    CHECK(difference == 0, "%s, state %zu: difference %g", options, k / LENGTH(variants), difference);
    PetscCall(SetEntry(A, 1, 2, NAN));
    feclearexcept(FE_ALL_EXCEPT);
    PetscCall(SetUpInState(pc, states[k / LENGTH(variants)]));
    PetscCall(PCGetFailedReason(pc, &reason));
    CHECK(reason != PC_NOERROR, "a NaN went unnoticed");
    PetscCall(PCDestroy(&pc));
    PetscCall(MatDestroy(&A));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(resources)
{
  static const Test tests[] = {TestEveryAllocationMayFail, TestCoarseLevelsShortOfMemory,
                               TestBlockSolveWithoutWorkSpace, TestBytesAreAllThatIsKept, TestFloatingPointState};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
