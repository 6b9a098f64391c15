/* The condition numbers in Table 2 of the paper. */
#include <math.h>
#include "data/real_system.h"
#include "petsc/support/harness.h"

static PetscErrorCode TestPublishedFigures(void)
{
  const struct {
    const char *name;
    double kappa;
  } published[] = {{"bcsstk11", 2.21e8},  {"bcsstk16", 4.94e9}, {"bcsstk24", 1.95e11}, {"bcsstk26", 1.66e8},
                   {"s3rmt3m1", 2.48e10}, {"t2dah_e", 7.23e8},  {"msc01050", 4.58e15}};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < LENGTH(published); k++) {
    const double kappa = published[k].kappa;
    PCICFP16Condition c;
    RealSystem system;
    PC pc;

    PetscCall(RealSystemLoad(published[k].name, &system));
    if (!system.A) continue;
    PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
    PetscCall(PCSetType(pc, PCICFP16));
    PetscCall(PCSetOperators(pc, system.A, system.A));
    PetscCall(PCICFP16EstimateCondition(pc, PC_ICFP16_CONDITION_MATRIX, &c));
    printf("%s: %.3g, published %.3g\n", published[k].name, c.kappa, kappa);
    CHECK(c.unresolved == (kappa > 1e15) && !c.lower_bound, "%s: flags", published[k].name);
    CHECK(c.unresolved || fabs(c.kappa - kappa) <= 0.05 * kappa, "%s: %g, not %g", published[k].name, c.kappa, kappa);
    PetscCall(PCDestroy(&pc));
    PetscCall(RealSystemDestroy(&system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(paper)
{
  const Test tests[] = {TestPublishedFigures};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
