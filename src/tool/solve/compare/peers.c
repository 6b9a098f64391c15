/* Who takes part in a comparison, and with which options. All share one Krylov loop and its test on the true residual,
   so that only the preconditioner differs. */
#include "tool/solve/compare/compare.h"

static const char kOfLoop[] = "ksp_|ir_";

/* hypre's advice for 3-D problems, with a symmetric smoother. PETSc's defaults are meant for 2-D. */
static const char kBoomerAMG[] =
    "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
    "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_strong_threshold 0.5 -pc_hypre_boomeramg_agg_nl 1 "
    "-pc_hypre_boomeramg_relax_type_down SOR/Jacobi -pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi "
    "-pc_hypre_boomeramg_no_CF";

/* Another KSP than KSPIR may test a norm that depends on the preconditioner, or none. Its peers then go to the residual
   that it reached, or to full accuracy if that is at the floor of rounding. */
static PetscErrorCode ChooseLoop(KSP ksp, const Run *own, Options *loop)
{
  PetscReal rtol;

  PetscFunctionBeginUser;
  if (own->refines) PetscFunctionReturn(AppendOptionsInUse(loop, kOfLoop));
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  AppendOptions(loop, "-ksp_type %s -ksp_ir_preset fast -ksp_ir_scaled_residual false", KSPIR);
  if (own->converged && own->backward_error < 5e-16) AppendOptions(loop, "-ksp_ir_test rowwise");
  else AppendOptions(loop, "-ksp_rtol %.2e", own->converged ? fmin(own->relative_residual, 0.5) : rtol);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The names stand where a job gives none. */
static Contender Entry(ContenderKind kind, const char *label, const char *solver, const Options *loop)
{
  Contender contender = {.kind = kind, .options = *loop, .run = BlankRun()};

  snprintf(contender.label, sizeof contender.label, "%s", label);
  snprintf(contender.run.solver, sizeof contender.run.solver, "%s", solver);
  return contender;
}

static Contender *Enter(Comparison *comparison, ContenderKind kind, const char *label, const Options *loop)
{
  const Run *own = &comparison->contenders[OWN_SOLVER].run;
  Contender *contender = &comparison->contenders[comparison->count++];

  *contender = Entry(kind, label, own->refines ? own->solver : KSPIR, loop);
  return contender;
}

/* At icfp16's level and ordering. ICC has no parallel form: its match is block Jacobi with a block on each rank. */
static PetscErrorCode DescribeICC(const Run *own, bool parallel, Contender *icc)
{
  const char *prefix = parallel ? "sub_" : "";
  PetscInt levels = own->has_stats ? own->stats.levels : 0;
  char package[NAME_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, prefix, "-pc_factor_mat_solver_type", package, sizeof package, NULL));
  const bool names_icfp16 = strcmp(package, MATSOLVERICFP16) == 0;
  if (names_icfp16 && !own->has_stats) PetscCall(PetscOptionsGetInt(NULL, prefix, "-pc_factor_levels", &levels, NULL));
  snprintf(icc->label, sizeof icc->label, "%sICC(%lld)", parallel ? "block " : "", (long long)levels);
  PetscCall(AppendOptionsForPeer(&icc->options, parallel ? "mat_type |sub_|pc_bjacobi_" : "mat_type |pc_factor_"));
  if (parallel) AppendOptions(&icc->options, "-pc_type %s", PCBJACOBI);
  AppendOptions(&icc->options, "-%spc_type %s -%spc_factor_levels %lld", prefix, PCICC, prefix, (long long)levels);
  if (own->has_stats && own->stats.layout != PC_ICFP16_LAYOUT_SUPERNODES &&
      strcmp(own->stats.ordering, MATORDERINGNATURAL) != 0)
    AppendOptions(&icc->options, "-%spc_factor_mat_ordering_type %s", prefix, own->stats.ordering);
  if (names_icfp16) AppendOptions(&icc->options, "-%spc_factor_mat_solver_type %s", prefix, MATSOLVERPETSC);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The JSON also has ICC under the user's own KSP. That takes a second run unless it is KSPIR. */
static PetscErrorCode EnterICC(Results *results, const Options *loop)
{
  Comparison *comparison = &results->comparison;
  Options own_loop = {""};

  PetscFunctionBeginUser;
  comparison->icc = Enter(comparison, PEER_ICC, "", loop);
  PetscCall(DescribeICC(&results->own, comparison->ranks > 1, comparison->icc));
  if (!results->arguments.json || results->own.refines) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AppendOptionsInUse(&own_loop, kOfLoop));
  comparison->twin = Entry(PEER_ICC, "", results->own.solver, &own_loop);
  comparison->icc = &comparison->twin;
  PetscCall(DescribeICC(&results->own, comparison->ranks > 1, comparison->icc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EnterGAMG(Comparison *comparison, const Options *loop)
{
  Options *options = &Enter(comparison, PEER_GAMG, "GAMG", loop)->options;

  AppendOptions(options, "-pc_type %s", PCGAMG);
  return AppendOptionsForPeer(options, "pc_gamg_|pc_mg_|mg_");
}

static PetscErrorCode EnterBoomerAMG(Comparison *comparison, const Options *loop)
{
  PetscErrorCode (*create)(PC);

  PetscFunctionBeginUser;
  PetscCall(PetscFunctionListFind(PCList, PCHYPRE, &create));
  if (!create) PetscFunctionReturn(PETSC_SUCCESS);
  Options *options = &Enter(comparison, PEER_BOOMERAMG, "BoomerAMG", loop)->options;
  AppendOptions(options, "%s", kBoomerAMG);
  PetscCall(AppendOptionsForPeer(options, "pc_hypre_"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own factorizations are serial, so on several ranks each has a copy. */
static PetscErrorCode EnterDirect(Comparison *comparison, const Options *loop, const Traits *traits)
{
  static const struct {
    const char *type, *label;
  } packages[] = {{MATSOLVERCHOLMOD, "CHOLMOD"}, {MATSOLVERMUMPS, "MUMPS"}, {MATSOLVERUMFPACK, "UMFPACK"}};
  const bool parallel = comparison->ranks > 1;
  const bool cholesky = traits->symmetry == SYMMETRIC && traits->signs == LOOKS_POSITIVE;
  const char *type = cholesky ? PCCHOLESKY : PCLU, *prefix = parallel ? "redundant_" : "";
  Contender *direct = Enter(comparison, PEER_DIRECT, cholesky ? "PETSc Cholesky" : "PETSc LU", loop);
  PetscErrorCode (*factor)(Mat, MatFactorType, Mat *);

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(packages); k++) {
    PetscCall(MatSolverTypeGet(packages[k].type, parallel ? MATMPIAIJ : MATSEQAIJ,
                               cholesky ? MAT_FACTOR_CHOLESKY : MAT_FACTOR_LU, NULL, NULL, &factor));
    if (!factor) continue;
    snprintf(direct->label, sizeof direct->label, "%s", packages[k].label);
    AppendOptions(&direct->options, "-pc_type %s -pc_factor_mat_solver_type %s", type, packages[k].type);
    PetscFunctionReturn(AppendOptionsForPeer(&direct->options, "mat_cholmod_|mat_mumps_|mat_umfpack_"));
  }
  if (parallel) AppendOptions(&direct->options, "-pc_type %s", PCREDUNDANT);
  AppendOptions(&direct->options, "-%spc_type %s -%spc_factor_mat_ordering_type nd", prefix, type, prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanComparison(KSP ksp, const System *system, Results *results)
{
  Comparison *comparison = &results->comparison;
  const bool *wanted = results->arguments.peers;
  Options loop = {""};

  PetscFunctionBeginUser;
  Contender *own = Enter(comparison, OWN_SOLVER, results->own.preconditioner, &loop);
  own->run = results->own;
  own->limits = results->arguments.limits;
  PetscCall(AppendOptionsInUse(&own->options, SOLVER_OPTIONS));
  PetscCall(CountPeerRanks(&results->arguments, &comparison->ranks));
  PetscCall(ChooseLoop(ksp, &results->own, &loop));
  if (wanted[PEER_ICC]) PetscCall(EnterICC(results, &loop));
  if (wanted[PEER_GAMG]) PetscCall(EnterGAMG(comparison, &loop));
  if (wanted[PEER_BOOMERAMG]) PetscCall(EnterBoomerAMG(comparison, &loop));
  if (wanted[PEER_DIRECT]) PetscCall(EnterDirect(comparison, &loop, &system->traits));
  PetscFunctionReturn(PETSC_SUCCESS);
}
