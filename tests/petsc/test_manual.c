/* Keeps the manual in step with -help and with the public header. */
#include <ctype.h>
#include <regex.h>
#include "petsc/support/harness.h"

enum { FILE_SIZE = 1 << 16 };

static void AppendFile(const char *name, char text[FILE_SIZE])
{
  char path[PETSC_MAX_PATH_LEN];
  size_t length = strlen(text);

  snprintf(path, sizeof path, "%s/%s", ICFP16_SOURCE_DIR, name);
  FILE *file = fopen(path, "r");
  if (!CHECK(file, "cannot read %s", path)) return;
  length += fread(text + length, 1, FILE_SIZE - 1 - length, file);
  text[length] = '\0';
  fclose(file);
}

static bool HasName(const char *text, const char *name)
{
  const size_t length = strlen(name);

  for (; (text = strstr(text, name)); text++)
    if (!isalnum((unsigned char)text[length]) && text[length] != '_') return true;
  return false;
}

/* Every match of the pattern in `from` must be a whole name in `in`. */
static void CheckNames(const char *pattern, const char *from, const char *in, const char *complaint)
{
  regex_t expression;
  regmatch_t match;
  int count = 0;

  if (!CHECK(regcomp(&expression, pattern, REG_EXTENDED) == 0, "%s", pattern)) return;
  for (; regexec(&expression, from, 1, &match, 0) == 0; from += match.rm_eo, count++) {
    char name[96];

    snprintf(name, sizeof name, "%.*s", (int)(match.rm_eo - match.rm_so), from + match.rm_so);
    CHECK(HasName(in, name), "%s %s", name, complaint);
  }
  CHECK(count > 10, "only %d matches of %s", count, pattern);
  regfree(&expression);
}

static PetscErrorCode TestOptionsMatchHelp(void)
{
  static const char pattern[] = "-(pc_icfp16|pc_factor|ksp_ir)_[a-z0-9_]+";
  static char manual[FILE_SIZE];
  const char *help;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(UseOptions("-help -ksp_type ir -pc_type icfp16"));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(CaptureBegin());
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(CaptureEnd(&help));
  PetscCall(KSPDestroy(&ksp));
  AppendFile("docs/options.md", manual);
  CheckNames("-(pc_icfp16|ksp_ir)_[a-z0-9_]+", help, manual, "is missing from docs/options.md");
  AppendFile("docs/coming-from-icc.md", manual);
  CheckNames("-pc_factor_[a-z_]+", help, manual, "is missing from docs/coming-from-icc.md");
  CheckNames(pattern, manual, help, "is in the manual, but not in -help");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCallsMatchHeader(void)
{
  static const char pattern[] = "(PCICFP16|KSPIR|ICFP16)(Set|Get|Create|Format|Estimate|View|Register)[A-Za-z0-9]*";
  static char manual[FILE_SIZE], header[FILE_SIZE];

  PetscFunctionBeginUser;
  AppendFile("docs/options.md", manual);
  AppendFile("include/petscicfp16.h", header);
  CheckNames(pattern, header, manual, "is missing from docs/options.md");
  CheckNames(pattern, manual, header, "is in the manual, but not in the header");
  PetscFunctionReturn(PETSC_SUCCESS);
}

SUITE(manual)
{
  static const Test tests[] = {TestOptionsMatchHelp, TestCallsMatchHeader};

  return RunTests(argc, argv, tests, LENGTH(tests));
}
