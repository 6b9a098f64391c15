/* The options database: the table's options, those that are names or viewers, and those of PCICC. */
#include "petsc/pc/parts.h"

PetscErrorCode PCICFP16Overrule(PC pc, const char name[], PetscBool *given)
{
  char own[ICFP16_NAME_SIZE];
  PetscBool has_own;

  PetscFunctionBegin;
  snprintf(own, sizeof own, "-%s%s", ic_factor_options.prefix, name);
  PetscCall(PetscOptionsHasName(((PetscObject)pc)->options, ((PetscObject)pc)->prefix, own, &has_own));
  if (has_own) *given = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOrdering(PC pc, ICFP16OptionItems PetscOptionsObject, const char *name, bool alias)
{
  PetscFunctionList orderings;
  char type[ICFP16_NAME_SIZE];
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(MatInitializePackage());
  PetscCall(MatGetOrderingList(&orderings));
  PetscCall(PetscOptionsFList(name, "Ordering of each rank's block, or auto", "PCICFP16SetOrdering", orderings,
                              ((PC_ICFP16 *)pc->data)->ordering, type, sizeof type, &given));
  if (alias) PetscCall(PCICFP16Overrule(pc, "ordering", &given));
  if (given) PetscCall(PCICFP16SetOrdering(pc, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PCICC reads its levels as a real number, and drops the fraction. */
static PetscErrorCode SetRealLevels(PC pc, PetscReal levels)
{
  return ICFP16Set(&((PC_ICFP16 *)pc->data)->settings, IC_OPTION_levels, trunc(levels));
}

static PetscErrorCode ReadAliases(PC pc, ICFP16OptionItems PetscOptionsObject, const ic_options *in_force)
{
  static const struct {
    const char *name;
    int row;
    PetscErrorCode (*set)(PC, PetscReal);
  } aliases[] = {{"-pc_factor_levels", IC_OPTION_levels, SetRealLevels},
                 {"-pc_factor_zeropivot", IC_OPTION_pivot_tol, PCFactorSetZeroPivot},
                 {"-pc_factor_shift_amount", IC_OPTION_shift_initial, PCFactorSetShiftAmount}};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(aliases); k++) {
    const ic_option *option = ic_factor_options.rows + aliases[k].row;
    PetscBool given;
    double value;

    PetscCall(
        ICFP16ReadOption(PetscOptionsObject, aliases[k].name, option, ic_option_get(option, in_force), &value, &given));
    PetscCall(PCICFP16Overrule(pc, option->name, &given));
    if (given) PetscCall(aliases[k].set(pc, value));
  }
  PetscCall(ReadOrdering(pc, PetscOptionsObject, "-pc_factor_mat_ordering_type", true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFactorOptions(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  static const char *const idle[] = {"-pc_factor_fill",         "-pc_factor_in_place",
                                     "-pc_factor_reuse_fill",   "-pc_factor_reuse_ordering",
                                     "-pc_factor_column_pivot", "-pc_factor_pivot_in_blocks"};
  const ic_option shift_type = {.setter = "PCFactorSetShiftType",
                                .type = IC_INT32,
                                .help = "none makes a breakdown a failure",
                                IC_CHOICES("none", "nonzero", "positive_definite", "inblocks")};
  char solver[ICFP16_NAME_SIZE];
  PetscBool given;
  double type;

  PetscFunctionBegin;
  PetscCall(ICFP16ReadOption(PetscOptionsObject, "-pc_factor_shift_type", &shift_type,
                             ((PC_ICFP16 *)pc->data)->shift_type, &type, &given));
  if (given) PetscCall(PCFactorSetShiftType(pc, (MatFactorShiftType)type));
  PetscCall(PetscOptionsString("-pc_factor_mat_solver_type", "No effect, as the view says", "PCFactorSetMatSolverType",
                               PCICFP16, solver, sizeof solver, &given));
  if (given) PetscCall(PCFactorSetMatSolverType(pc, solver));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(idle); k++)
    PetscCall(PetscOptionsName(idle[k], "No effect", "PCICFP16", &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsOneOf(const char *word, const char *const *words)
{
  while (*words && strcmp(word, *words) != 0) words++;
  return *words;
}

/* petsc4py turns True and False into words, which are not meant as file names. */
static PetscErrorCode ReadStatsFile(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  static const char *const on[] = {"", "true", "yes", "on", "1", NULL};
  static const char *const off[] = {"false", "no", "off", "0", NULL};
  char path[PETSC_MAX_PATH_LEN] = "";
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsString("-pc_icfp16_stats",
                               "A line of JSON after each set-up, appended to a file if one is named",
                               "PCICFP16SetStatsFile", "", path, sizeof path, &given));
  if (given) PetscCall(PCICFP16SetStatsFile(pc, IsOneOf(path, on) ? "stdout" : IsOneOf(path, off) ? NULL : path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadViewer(PC pc, ICFP16OptionItems PetscOptionsObject, const char *name, const char *text,
                                 const char *manual, PetscErrorCode (*set)(PC, PetscViewer, PetscViewerFormat))
{
  PetscViewer viewer = NULL;
  PetscViewerFormat format = PETSC_VIEWER_DEFAULT;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsViewer(name, text, manual, &viewer, &format, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(set(pc, viewer, format));
  PetscCall(ICFP16OptionsRestoreViewer(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetFromOptions_ICFP16(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  ic_options in_force;
  bool outdated;

  PetscFunctionBegin;
  PetscCall(PCICFP16GetOptionsInForce(pc, &in_force));
  PetscOptionsHeadBegin(PetscOptionsObject, "ICFP16 options");
  PetscCall(ICFP16ReadSettings(PetscOptionsObject, &((PC_ICFP16 *)pc->data)->settings, &in_force));
  PetscCall(ReadOrdering(pc, PetscOptionsObject, "-pc_icfp16_ordering", false));
  PetscCall(ReadStatsFile(pc, PetscOptionsObject));
  PetscCall(ReadViewer(pc, PetscOptionsObject, "-pc_icfp16_view_factor", "View the stored L after each set-up",
                       "PCICFP16SetFactorViewer", PCICFP16SetFactorViewer));
  PetscCall(ReadViewer(pc, PetscOptionsObject, "-pc_icfp16_view_condition",
                       "View condition estimates after each set-up", "PCICFP16SetConditionViewer",
                       PCICFP16SetConditionViewer));
  PetscCall(ReadAliases(pc, PetscOptionsObject, &in_force));
  PetscCall(ReadFactorOptions(pc, PetscOptionsObject));
  PetscCall(ICFP16LevelsSetFromOptions(&((PC_ICFP16 *)pc->data)->levels, &outdated));
  if (outdated) PCICFP16Invalidate(pc, IC_PHASE_NUMERIC);
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
