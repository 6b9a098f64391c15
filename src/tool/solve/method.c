/* Which solver runs: the one that the user's options describe, or else the tool's choice. Both are kept as options, so
   that they can be shown and handed on. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for strcasestr()
#include <strings.h>
#include "tool/solve/tool.h"

/* Options by the starts of their names. A final blank makes it the whole name. */
static const char kOfMethod[] = "ksp_|ir_|pc_type |pc_icfp16_|pc_factor_|icfp16_";
static const char kOfTolerance[] = "ksp_rtol |ksp_atol |ksp_ir_tol ";
static const char kOfLimits[] = "ksp_divtol |ksp_max_it |ksp_ir_max_inner_it ";
static const char kOfResidualTest[] = "ksp_rtol |ksp_atol ";
static const char kReadAtTheEnd[] =
    "citations |get_total_flops |log_view |malloc_dump |malloc_view |memory_view |mpidump |"
    "objects_dump |options_left |options_view |options_table |nox |nox_warning |x_virtual ";

typedef struct {
  const char *name, *value;
} Setting;

/* The last keeps the tool's own tolerance, and gives way to one on the residual. */
static const Setting presets[] = {
    {"-ksp_ir_preset", "fast"}, {"-pc_icfp16_preset", "auto"}, {"-ksp_ir_test", "rowwise"}};

/* The user's options as they were before any solver read them. The strings are PETSc's, and the names have no dash. */
static struct {
  PetscInt count;
  char **names, **values;
} given;
static size_t presets_in_use;

static bool IsAmong(const char *name, const char *starts)
{
  char word[2 * NAME_SIZE];

  snprintf(word, sizeof word, "%s ", name);
  while (*starts) {
    const size_t length = strcspn(starts, "|");
    if (strncasecmp(word, starts, length) == 0) return true;
    starts += length + (starts[length] == '|');
  }
  return false;
}

static bool OnlyReports(const char *name)
{
  static const char *const parts[] = {"view",           "monitor",         "_stats",      "converged_reason",
                                      "converged_rate", "preonly_warning", "error_if_not"};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(parts); k++)
    if (strcasestr(name, parts[k])) return true;
  return false;
}

static bool UserGave(const char *starts)
{
  for (PetscInt k = 0; k < given.count; k++)
    if (IsAmong(given.names[k], starts)) return true;
  return false;
}

static bool UserChoseMethod(void)
{
  for (PetscInt k = 0; k < given.count; k++) {
    const char *name = given.names[k];
    if (IsAmong(name, kOfMethod) && !OnlyReports(name) && !IsAmong(name, kOfTolerance) && !IsAmong(name, kOfLimits))
      return true;
  }
  return false;
}

static size_t CountPresets(void)
{
  return PETSC_STATIC_ARRAY_LENGTH(presets) - UserGave(kOfResidualTest);
}

PetscErrorCode MethodBegin(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(NULL, &given.count, &given.names, &given.values));
  presets_in_use = UserChoseMethod() ? 0 : CountPresets();
  for (size_t k = 0; k < presets_in_use; k++) PetscCall(PetscOptionsSetValue(NULL, presets[k].name, presets[k].value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool MethodIsPresets(void)
{
  return presets_in_use > 0;
}

PetscErrorCode MethodEnd(void)
{
  return PetscOptionsLeftRestore(NULL, &given.count, &given.names, &given.values);
}

PetscErrorCode WarnOfUnusedOptions(void)
{
  PetscBool used;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < given.count; k++) {
    PetscCall(PetscOptionsUsed(NULL, given.names[k], &used));
    if (!used && !IsAmong(given.names[k], kReadAtTheEnd))
      Warn("the option -%s was not used; is it misspelt, or meant for another solver?", given.names[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void AppendOptions(Options *options, const char *format, ...)
{
  size_t used = strlen(options->text);
  va_list arguments;

  if (used > 0 && used + 1 < sizeof options->text) options->text[used++] = ' ';
  va_start(arguments, format);
  vsnprintf(options->text + used, sizeof options->text - used, format, arguments); // NOLINT(clang-analyzer-valist.*)
  va_end(arguments);
}

static void AppendGiven(Options *options, PetscInt k)
{
  const char *value = given.values[k];

  AppendOptions(options, "-%s", given.names[k]);
  if (value && *value) AppendOptions(options, strchr(value, ' ') ? "\"%s\"" : "%s", value);
}

static void AppendDefaults(Options *options, const char *starts)
{
  static const Setting types[] = {{"-ksp_type", KSPIR}, {"-pc_type", PCICFP16}};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(types); k++)
    if (IsAmong(types[k].name + 1, starts) && !UserGave(types[k].name + 1))
      AppendOptions(options, "%s %s", types[k].name, types[k].value);
  for (size_t k = 0; k < presets_in_use; k++)
    if (IsAmong(presets[k].name + 1, starts)) AppendOptions(options, "%s %s", presets[k].name, presets[k].value);
}

static bool IsHandedOn(PetscInt k, const char *starts)
{
  return IsAmong(given.names[k], starts) && !OnlyReports(given.names[k]);
}

void AppendAllOptions(Options *options, const char *starts)
{
  AppendDefaults(options, starts);
  for (PetscInt k = 0; k < given.count; k++)
    if (IsHandedOn(k, starts)) AppendGiven(options, k);
}

PetscErrorCode AppendOptionsInUse(Options *options, const char *starts)
{
  PetscBool used;

  PetscFunctionBeginUser;
  AppendDefaults(options, starts);
  for (PetscInt k = 0; k < given.count; k++) {
    PetscCall(PetscOptionsUsed(NULL, given.names[k], &used));
    if (used && IsHandedOn(k, starts)) AppendGiven(options, k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AppendOptionsForPeer(Options *options, const char *starts)
{
  char option[2 * NAME_SIZE];
  PetscBool present;

  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < given.count; k++) {
    if (!IsHandedOn(k, starts)) continue;
    AppendGiven(options, k);
    snprintf(option, sizeof option, "-%s", given.names[k]);
    PetscCall(PetscOptionsHasName(NULL, NULL, option, &present)); /* marks it as used */
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void AppendTolerances(Options *options)
{
  for (PetscInt k = 0; k < given.count; k++)
    if (IsAmong(given.names[k], kOfTolerance)) AppendGiven(options, k);
}

void AppendPresets(Options *options)
{
  AppendOptions(options, "-ksp_type %s -pc_type %s", KSPIR, PCICFP16);
  for (size_t k = 0; k < CountPresets(); k++) AppendOptions(options, "%s %s", presets[k].name, presets[k].value);
  AppendTolerances(options);
}
