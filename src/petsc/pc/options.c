/* The options database. Every value goes through its setter, which checks it. */
#include "petsc/pc/settings.h"
#include "petsc/spelling.h"

/* Offers an option with the getter's value, and hands what the user gave to the setter. */
#define OPTION(Type, Reader, name, text, Getter, Setter)                                                               \
  do {                                                                                                                 \
    Type value;                                                                                                        \
    PetscBool given;                                                                                                   \
    PetscCall(Getter(pc, &value));                                                                                     \
    PetscCall(Reader(name, text, #Setter, value, &value, &given));                                                     \
    if (given) PetscCall(Setter(pc, value));                                                                           \
  } while (0)

#define CHOICE(Type, choices, name, text, Getter, Setter)                                                              \
  do {                                                                                                                 \
    Type value;                                                                                                        \
    PetscEnum choice;                                                                                                  \
    PetscBool given;                                                                                                   \
    PetscCall(Getter(pc, &value));                                                                                     \
    PetscCall(ICFP16CheckSpelling((PetscObject)pc, name, choices));                                                    \
    PetscCall(PetscOptionsEnum(name, text, #Setter, choices, (PetscEnum)value, &choice, &given));                      \
    if (given) PetscCall(Setter(pc, (Type)choice));                                                                    \
  } while (0)

#define OWN_OPTION(Type, Reader, name, text, Name)                                                                     \
  OPTION(Type, Reader, "-pc_icfp16_" name, text, PCICFP16Get##Name, PCICFP16Set##Name)
#define OWN_CHOICE(Type, name, text, Name)                                                                             \
  CHOICE(Type, Type##s, "-pc_icfp16_" name, text, PCICFP16Get##Name, PCICFP16Set##Name)

static PetscErrorCode ReadOrdering(PC pc, ICFP16OptionItems PetscOptionsObject, const char *name, const char *text)
{
  PetscFunctionList orderings;
  char type[ICFP16_NAME_SIZE];
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(MatInitializePackage());
  PetscCall(MatGetOrderingList(&orderings));
  PetscCall(PetscOptionsFList(name, text, "PCICFP16SetOrdering", orderings, ((PC_ICFP16 *)pc->data)->ordering, type,
                              sizeof type, &given));
  if (given) PetscCall(PCICFP16SetOrdering(pc, type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFactorOptions(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  static const char *const idle[] = {"-pc_factor_fill",         "-pc_factor_in_place",
                                     "-pc_factor_reuse_fill",   "-pc_factor_reuse_ordering",
                                     "-pc_factor_column_pivot", "-pc_factor_pivot_in_blocks"};
  char solver[ICFP16_NAME_SIZE];
  PetscBool named;

  PetscFunctionBegin;
  OPTION(PetscInt, PetscOptionsInt, "-pc_factor_levels", "As -pc_icfp16_levels", PCFactorGetLevels, PCICFP16SetLevels);
  PetscCall(ReadOrdering(pc, PetscOptionsObject, "-pc_factor_mat_ordering_type", "As -pc_icfp16_ordering"));
  OPTION(PetscReal, PetscOptionsReal, "-pc_factor_zeropivot", "As -pc_icfp16_pivot_tol", PCFactorGetZeroPivot,
         PCFactorSetZeroPivot);
  OPTION(PetscReal, PetscOptionsReal, "-pc_factor_shift_amount", "As -pc_icfp16_shift_initial", PCFactorGetShiftAmount,
         PCFactorSetShiftAmount);
  CHOICE(MatFactorShiftType, MatFactorShiftTypes, "-pc_factor_shift_type", "NONE makes a breakdown a failure",
         PCFactorGetShiftType, PCFactorSetShiftType);
  PetscCall(PetscOptionsString("-pc_factor_mat_solver_type", "No effect, as the view says", "PCFactorSetMatSolverType",
                               PCICFP16, solver, sizeof solver, &named));
  if (named) PetscCall(PCFactorSetMatSolverType(pc, solver));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(idle); k++)
    PetscCall(PetscOptionsName(idle[k], "No effect", "PCICFP16", &named));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A real number, so that 1e10 can be given also where PetscInt has 32 bits. */
static PetscErrorCode ReadMaxEntries(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscReal limit = (PetscReal)((PC_ICFP16 *)pc->data)->options.max_entries;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsReal("-pc_icfp16_max_entries",
                             "Refuse a larger factor on a rank; 0: the larger of 1e8 and 100 times level 0",
                             "PCICFP16SetMaxEntries", limit, &limit, &given));
  if (given) PetscCall(PCICFP16SetMaxEntries(pc, limit >= 0 ? (PetscInt64)ceil(PetscMin(limit, 1e18)) : -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The setter would take a beta of -2 for PETSC_DEFAULT. */
static PetscErrorCode ReadGMWBeta(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscReal beta = ((PC_ICFP16 *)pc->data)->options.gmw_beta;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsReal("-pc_icfp16_gmw_beta",
                             "Raise pivots to keep the entries of L below this; off unless given", "PCICFP16SetGMWBeta",
                             beta, &beta, &given));
  if (!given) PetscFunctionReturn(PETSC_SUCCESS);
  CHECK_OPTION(pc, beta > 0, "gmw_beta", beta, "positive");
  PetscCall(PCICFP16SetGMWBeta(pc, beta));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPatternOptions(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  OWN_OPTION(PetscInt, PetscOptionsInt, "levels", "Levels of fill", Levels);
  OWN_OPTION(PetscReal, PetscOptionsReal, "max_fill", "Use fewer levels past this fill ratio; 0: never", MaxFill);
  PetscCall(ReadMaxEntries(pc, PetscOptionsObject));
  PetscCall(ReadOrdering(pc, PetscOptionsObject, "-pc_icfp16_ordering", "Ordering of each rank's block"));
  OWN_CHOICE(PCICFP16Layout, "layout", "How the factor is packed for the solves", Layout);
  OWN_CHOICE(PCICFP16Kernel, "kernel", "Instruction set", Kernel);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadNumericOptions(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  OWN_CHOICE(PCICFP16Precision, "precision", "How the factor is stored", Precision);
  OWN_CHOICE(PCICFP16Precision, "arithmetic", "What it is computed in: the precision, or a wider one", Arithmetic);
  OWN_CHOICE(PCICFP16Scaling, "scaling", "Symmetric scaling of the matrix", Scaling);
  OWN_OPTION(PetscReal, PetscOptionsReal, "flush", "Zero the scaled off-diagonal entries below this", Flush);
  OWN_OPTION(PetscReal, PetscOptionsReal, "pivot_tol", "A pivot below this is a breakdown", PivotTol);
  OWN_OPTION(PetscReal, PetscOptionsReal, "shift_initial", "The first shift after a breakdown", ShiftInitial);
  OWN_OPTION(PetscReal, PetscOptionsReal, "shift_start", "The shift of the first attempt", ShiftStart);
  OWN_OPTION(PetscBool, PetscOptionsBool, "lookahead", "Find a small pivot as soon as it arises", Lookahead);
  PetscCall(ReadGMWBeta(pc, PetscOptionsObject));
  OWN_CHOICE(PCICFP16Detection, "detection", "Test before an operation, or see the overflow after it", Detection);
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

static PetscErrorCode ReadReportOptions(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  OWN_OPTION(PetscBool, PetscOptionsBool, "monitor", "A line for each attempt: shift, breakdown, row", Monitor);
  PetscCall(ReadStatsFile(pc, PetscOptionsObject));
  PetscCall(ReadViewer(pc, PetscOptionsObject, "-pc_icfp16_view_factor", "View the stored L after each set-up",
                       "PCICFP16SetFactorViewer", PCICFP16SetFactorViewer));
  PetscCall(ReadViewer(pc, PetscOptionsObject, "-pc_icfp16_view_condition",
                       "View condition estimates after each set-up", "PCICFP16SetConditionViewer",
                       PCICFP16SetConditionViewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a setting has two names, the -pc_icfp16_ one is read last and wins. */
PetscErrorCode PCSetFromOptions_ICFP16(PC pc, ICFP16OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "ICFP16 options");
  PetscCall(ReadFactorOptions(pc, PetscOptionsObject));
  PetscCall(ReadPatternOptions(pc, PetscOptionsObject));
  PetscCall(ReadNumericOptions(pc, PetscOptionsObject));
  PetscCall(ReadReportOptions(pc, PetscOptionsObject));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
