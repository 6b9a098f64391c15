#include "petsc/spelling.h"

#include <petsc/private/petscimpl.h>

PetscErrorCode ICFP16CheckSpelling(PetscObject object, const char *name, const char *const *choices)
{
  const char *prefix = object->prefix;
  char word[64] = "", known[256] = "";
  PetscBool found = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetString(object->options, prefix, name, word, sizeof word, NULL));
  for (; choices[2] && !found; choices++) {
    PetscCall(PetscStrcasecmp(word, *choices, &found));
    PetscCall(PetscStrlcat(known, " ", sizeof known));
    PetscCall(PetscStrlcat(known, *choices, sizeof known));
  }
  PetscCheck(found || !*word, PetscObjectComm(object), PETSC_ERR_ARG_UNKNOWN_TYPE,
             "-%s%s has no value \"%s\". Choose from:%s", prefix ? prefix : "", name + 1, word, known);
  PetscFunctionReturn(PETSC_SUCCESS);
}
