/* The solver that the options describe, and what can be said of it once it is set up. */
#include "tool/solve/tool.h"

PetscErrorCode CreateSolver(KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetType(*ksp, KSPIR));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCICFP16));
  PetscCall(PCICFP16SetPreonlyWarning(pc, PETSC_FALSE)); /* the tool judges such a solve by its residual */
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks which options PETSc has read, since not every version has both. */
PetscErrorCode SolverChangesMatrix(PetscBool *changes)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsUsed(NULL, "ksp_diagonal_scale", changes));
  if (!*changes) PetscCall(PetscOptionsUsed(NULL, "pc_factor_in_place", changes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc keeps no count, so add up the arrays: a value and an index for each entry, and for each row its start, the
   place of its diagonal and a work value. NaN for any other preconditioner. */
static PetscErrorCode AddICCBytes(PC pc, PetscReal *bytes)
{
  PetscBool is_icc;
  MatInfo info;
  PetscInt n;
  Mat factor;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICC, &is_icc));
  if (!is_icc) {
    *bytes = NAN;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
  PetscCall(MatGetSize(factor, &n, NULL));
  *bytes += info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt) / (info.block_size * info.block_size)) +
            (PetscReal)n * (sizeof(PetscScalar) + 2 * sizeof(PetscInt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountICCBytes(PC pc, PetscReal *bytes)
{
  PetscBool has_blocks;
  PetscInt count = 0;
  KSP *blocks;

  PetscFunctionBeginUser;
  *bytes = 0;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCBJACOBI, &has_blocks));
  if (has_blocks) PetscCall(PCBJacobiGetSubKSP(pc, &count, NULL, &blocks));
  else PetscCall(AddICCBytes(pc, bytes));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(KSPGetPC(blocks[k], &pc));
    PetscCall(AddICCBytes(pc, bytes));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPIU_REAL, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The PC itself, or the one behind its factor, if that is icfp16; else NULL. */
static PetscErrorCode FindOwnPreconditioner(PC pc, PC *own)
{
  PetscBool is_own, is_icc, icc_replaced = PETSC_FALSE;
  MatSolverType package = NULL;
  Mat factor;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICFP16, &is_own));
  *own = is_own ? pc : NULL;
  /* A replaced ICC names the solver type too, but has no second PC behind its factor. */
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCICC, &is_icc));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-icfp16_replace_icc", &icc_replaced, NULL));
  if (is_icc && !icc_replaced) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (!package || strcmp(package, PCICFP16) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatICFP16GetPC(factor, own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribePreconditioner(PC outer, Run *run)
{
  const char *failure;
  PCICFP16Preset preset;
  PetscReal drop_tol;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(FindOwnPreconditioner(outer, &pc));
  if (!pc) PetscFunctionReturn(CountICCBytes(outer, &run->factor_bytes));
  run->has_stats = true;
  PetscCall(PCICFP16GetStats(pc, &run->stats));
  PetscCall(PCICFP16FormatAllStats(pc, run->stats_json, sizeof run->stats_json));
  PetscCall(PCICFP16GetFailureMessage(pc, &failure));
  run->has_factor = !failure;
  if (failure) snprintf(run->failure, sizeof run->failure, "%s", failure);
  PetscCall(PCICFP16GetPreset(pc, &preset));
  run->uses_preset = preset == PC_ICFP16_PRESET_AUTO;
  PetscCall(PCICFP16GetDropTol(pc, &drop_tol));
  if (drop_tol >= 0) snprintf(run->preconditioner, sizeof run->preconditioner, PCICFP16 "(t=%.2g)", drop_tol);
  else snprintf(run->preconditioner, sizeof run->preconditioner, PCICFP16 "(%lld)", (long long)run->stats.levels);
  run->factor_bytes = (PetscReal)run->stats.bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NameSolver(KSP ksp, Run *run)
{
  PetscBool refines, uses_cg, applies_once;
  KSPIRPreset preset = KSP_IR_PRESET_NONE;
  const char *type;
  KSP krylov = ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPIR, &refines));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &applies_once));
  if (refines) PetscCall(KSPIRGetInnerKSP(ksp, &krylov));
  if (refines) PetscCall(KSPIRGetPreset(ksp, &preset));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)krylov, &uses_cg, KSPCG, KSPCGRR, KSPGROPPCG, KSPPIPECG, KSPPIPECGRR,
                                      KSPPIPECG2, ""));
  run->refines = refines;
  run->applies_once = applies_once;
  run->uses_cg = uses_cg;
  run->uses_fast_loop = preset == KSP_IR_PRESET_FAST;
  PetscCall(KSPGetType(krylov, &type));
  snprintf(run->solver, sizeof run->solver, "%s%s", type ? type : KSPGMRES, run->refines ? "-ir" : "");
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  snprintf(run->preconditioner, sizeof run->preconditioner, "%s", type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DescribeSolver(KSP ksp, Run *run)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(NameSolver(ksp, run));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(DescribePreconditioner(pc, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
