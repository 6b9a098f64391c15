#include "petsc/settings.h"

#include <strings.h>
#include <petsc/private/petscimpl.h>
#include "petsc/errors.h"

static void Store(ICFP16Settings *settings, int row, double value, bool given)
{
  const ic_option *option = settings->table->rows + row;
  const double before = ic_option_get(option, settings->values);

  ic_option_set(option, settings->values, value);
  settings->given = (settings->given & ~(UINT64_C(1) << row)) | (uint64_t)given << row;
  if (settings->changed)
    settings->changed(settings->owner,
                      ic_option_get(option, settings->values) != before ? option->phase : IC_PHASE_NONE);
}

void ICFP16Unset(ICFP16Settings *settings, int row)
{
  Store(settings, row, settings->table->rows[row].initial, false);
}

PetscErrorCode ICFP16Set(ICFP16Settings *settings, int row, double value)
{
  const ic_option *option = settings->table->rows + row;
  char demand[IC_OPTION_TEXT], number[IC_OPTION_TEXT];

  PetscFunctionBegin;
  PetscValidLogicalCollectiveReal(settings->owner, value, 2);
  const bool resets = option->resets && value == PETSC_DEFAULT;
  PetscCheck(resets || ic_option_allows(option, value), PetscObjectComm(settings->owner), PETSC_ERR_ARG_OUTOFRANGE,
             "-%s%s%s must be %s, not %s", settings->owner->prefix ? settings->owner->prefix : "",
             settings->table->prefix, option->name, ic_option_demand(option, demand), ic_format_number(value, number));
  Store(settings, row, resets ? option->initial : value, !resets);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NaN if the word is no value of the option's type. PETSc's own readers would wrap a large integer, pass over a missing
   value, and refuse a word without naming the option. */
static double Convert(const ic_option *option, const char word[])
{
  PetscBool flag = PETSC_FALSE;
  PetscReal number = NAN;

  for (int k = 0; option->choices && option->choices[k]; k++)
    if (!strcasecmp(word, option->choices[k])) return k;
  if (option->type == IC_BOOL && !*word) return true;
  if (option->type == IC_BOOL) return ICFP16Quietly(PetscOptionsStringToBool(word, &flag)) ? NAN : (double)flag;
  if (option->word && !strcasecmp(word, option->word)) return option->word_value;
  if (option->choices || !*word || ICFP16Quietly(PetscOptionsStringToReal(word, &number))) return NAN;
  return option->word && number == option->word_value ? NAN : number;
}

PetscErrorCode ICFP16ReadOption(ICFP16OptionItems PetscOptionsObject, const char name[], const ic_option *option,
                                double shown, double *value, PetscBool *given)
{
  char word[IC_OPTION_TEXT] = "", current[IC_OPTION_TEXT], text[IC_OPTION_TEXT], help[2 * IC_OPTION_TEXT];
  const char *prefix = PetscOptionsObject->prefix, *demand = ic_option_demand(option, text);

  PetscFunctionBegin;
  snprintf(help, sizeof help, "%s%s%s", option->help, option->choices ? "; " : "", option->choices ? demand : "");
  PetscCall(PetscOptionsString(name, help, option->setter, ic_option_format(option, shown, current), word, sizeof word,
                               given));
  *value = *given ? Convert(option, word) : shown;
  PetscCheck(!isnan(*value), PetscOptionsObject->comm, PETSC_ERR_ARG_WRONG, "-%s%s has no value%s%s%s. %s %s",
             prefix ? prefix : "", name + 1, *word ? " \"" : "", word, *word ? "\"" : "",
             option->choices ? "Choose from:" : "It takes", demand + (option->choices ? strlen("one of ") : 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16ReadSettings(ICFP16OptionItems PetscOptionsObject, ICFP16Settings *settings, const void *in_force)
{
  PetscFunctionBegin;
  for (int row = 0; row < settings->table->count; row++) {
    const ic_option *option = settings->table->rows + row;
    char name[IC_OPTION_TEXT];
    PetscBool given;
    double value;

    snprintf(name, sizeof name, "-%s%s", settings->table->prefix, option->name);
    PetscCall(ICFP16ReadOption(PetscOptionsObject, name, option, ic_option_get(option, in_force), &value, &given));
    if (given) PetscCall(ICFP16Set(settings, row, value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The viewer indents only the first line of each call. */
PetscErrorCode ICFP16ViewLines(PetscViewer viewer, const char text[])
{
  PetscFunctionBegin;
  for (const char *end; (end = strchr(text, '\n')); text = end + 1)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%.*s\n", (int)(end - text), text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
