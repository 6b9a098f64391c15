/* Preloaded into icfp16-solve. On the last rank, the set-up of the PC type in $CRASH, $HANG, $HOG or $STOP does that.
   mpiexec loads it too, so it links no PETSc. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for RTLD_NEXT
#include <dlfcn.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static void *Find(const char *name)
{
  return dlsym(RTLD_DEFAULT, name);
}

static bool IsChosen(const char *variable, void *ksp)
{
  const char *chosen = getenv(variable), *type;
  void *pc;

  if (!chosen || *(int *)Find("PetscGlobalRank") != *(int *)Find("PetscGlobalSize") - 1) return false;
  ((int (*)(void *, void **))Find("KSPGetPC"))(ksp, &pc);
  ((int (*)(void *, const char **))Find("PCGetType"))(pc, &type);
  return type && strcmp(type, chosen) == 0;
}

/* Leaves a file to say so. */
static void Hang(void)
{
  close(creat("hangs", S_IRUSR | S_IWUSR));
  signal(SIGTERM, SIG_IGN);
  while (true) pause();
}

/* It stops at a gigabyte, so that a broken limit does no harm. */
static void Hog(void)
{
  enum { STEP = 1 << 22, STEPS = 256 };

  for (int k = 0; k < STEPS; k++) {
    if (mmap(NULL, STEP, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) == MAP_FAILED)
      break;
    usleep(1000);
  }
  Hang();
}

__attribute__((visibility("default"))) int KSPSetUp(void *ksp)
{
  if (IsChosen("CRASH", ksp)) raise(SIGKILL);
  if (IsChosen("STOP", ksp)) raise(SIGSTOP);
  if (IsChosen("HANG", ksp)) Hang();
  if (IsChosen("HOG", ksp)) Hog();
  return ((int (*)(void *))dlsym(RTLD_NEXT, "KSPSetUp"))(ksp);
}
