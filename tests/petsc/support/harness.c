#include "petsc/support/harness.h"

#include <stdarg.h>
#include <unistd.h>

static PetscOptions options;
static FILE *capture;
static int real_output;
static char caught[1024], drop_tol[32];
static PetscErrorCode (*create_bare)(PC);
static bool keeps_default_preset;

static PetscErrorCode CreateWithoutPreset(PC pc)
{
  PetscFunctionBeginUser;
  PetscCall(create_bare(pc));
  PetscCall(PCICFP16SetPreset(pc, PC_ICFP16_PRESET_NONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option would miss the PCs that have a prefix, and those that calls alone set up. */
static PetscErrorCode Register(void)
{
  PetscFunctionBeginUser;
  PetscCall(ICFP16Register());
  if (keeps_default_preset) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFunctionListFind(PCList, PCICFP16, &create_bare));
  PetscCall(PCRegister(PCICFP16, CreateWithoutPreset));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropOptions(void)
{
  PetscFunctionBeginUser;
  if (options) PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  options = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool ByValue(void)
{
  return *drop_tol;
}

PetscErrorCode UseOptions(const char *format, ...)
{
  char text[2048];
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  vsnprintf(text, sizeof text, format, arguments); // NOLINT(clang-analyzer-valist.Uninitialized): a false alarm
  va_end(arguments);
  PetscCall(DropOptions());
  PetscCall(PetscOptionsCreate(&options));
  if (ByValue()) PetscCall(PetscOptionsSetValue(options, "-pc_icfp16_drop_tol", drop_tol));
  if (ByValue()) PetscCall(PetscOptionsSetValue(options, "-sub_pc_icfp16_drop_tol", drop_tol));
  PetscCall(PetscOptionsInsertString(options, text));
  PetscCall(PetscOptionsPush(options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int RunTests(int argc, char **argv, const Test *tests, size_t count)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Register());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-by_value", drop_tol, sizeof drop_tol, NULL));
  for (size_t k = 0; k < count; k++) {
    PetscCall(tests[k]());
    PetscCall(DropOptions());
  }
  PetscCall(PetscFinalize());
  return check_status();
}

int RunTestsWithDefaultPreset(int argc, char **argv, const Test *tests, size_t count)
{
  keeps_default_preset = true;
  return RunTests(argc, argv, tests, count);
}

PetscErrorCode CaptureBegin(void)
{
  PetscFunctionBeginUser;
  fflush(stdout);
  capture = tmpfile();
  real_output = dup(STDOUT_FILENO);
  PetscCheck(capture && real_output >= 0 && dup2(fileno(capture), STDOUT_FILENO) >= 0, PETSC_COMM_SELF, PETSC_ERR_SYS,
             "Cannot redirect the output");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CaptureWarningsBegin(void)
{
  PetscFunctionBeginUser;
  PetscCall(Register());
  PetscCall(CaptureBegin());
  PETSC_STDERR = stdout;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CaptureEnd(const char **text)
{
  static char output[1 << 16];

  PetscFunctionBeginUser;
  PETSC_STDERR = stderr;
  fflush(stdout);
  dup2(real_output, STDOUT_FILENO);
  close(real_output);
  rewind(capture);
  output[fread(output, 1, sizeof output - 1, capture)] = '\0';
  fclose(capture);
  PetscCallMPI(MPI_Bcast(output, sizeof output, MPI_CHAR, 0, PETSC_COMM_WORLD));
  *text = output;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CaptureView(PC pc, const char **text)
{
  PetscFunctionBeginUser;
  PetscCall(CaptureBegin());
  PetscCall(PCView(pc, NULL));
  PetscCall(CaptureEnd(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function,
                                  PETSC_UNUSED const char *file, PetscErrorCode code, PetscErrorType type,
                                  const char *message, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL) snprintf(caught, sizeof caught, "%s", message ? message : "");
  return code;
}

void CatchErrors(void)
{
  *caught = '\0';
  PetscCallAbort(PETSC_COMM_SELF, PetscPushErrorHandler(KeepMessage, NULL));
}

void CheckCaught(PetscErrorCode code, const char *part, const char *file, int line)
{
  PetscCallAbort(PETSC_COMM_SELF, PetscPopErrorHandler());
  check_record(code && strstr(caught, part), file, line, "raises an error", "wanted \"%s\", got code %d, \"%s\"", part,
               (int)code, caught);
}
