/* Refuses a host whose PETSc has another binary interface than the one that the plugin was compiled for.

   The dynamic linker binds the plugin's calls to the host's PETSc, whatever its build. So nothing here may rely on the
   layout of a struct or the size of an argument, and that rules out PETSc's error macros. */
#include "petsc/load_guard.h"
#include "petsc/compat.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* Room for a number of any PETSc build. The bytes that the host overwrites with a zero show how wide its type is. */
typedef union {
  PetscInt integer;
  PetscReal real;
  PetscScalar scalar;
  int32_t int32;
  int64_t int64;
  max_align_t alignment;
  unsigned char bytes[32];
} Probe;

static Probe unwritten_probe(void)
{
  Probe probe;
  memset(&probe, 0xff, sizeof probe);
  return probe;
}

static int bits_written(const Probe *probe)
{
  int bits = 0;
  for (size_t i = 0; i < sizeof probe->bytes; i++) bits += probe->bytes[i] == 0 ? 8 : 0;
  return bits;
}

typedef struct {
  int major, minor, index_bits, real_bits;
  int is_complex;
} Build;

static Build host_build(void)
{
  Probe major = unwritten_probe(), minor = major, index = major, real = major, scalar = major;

  (void)PetscGetVersionNumber(&major.integer, &minor.integer, NULL, NULL);
  (void)PetscOptionsStringToInt("0", &index.integer);
  (void)PetscOptionsStringToReal("0", &real.real);
  (void)PetscOptionsStringToScalar("0", &scalar.scalar);

  const int index_bits = bits_written(&index);
  return (Build){.major = index_bits == 64 ? (int)major.int64 : major.int32,
                 .minor = index_bits == 64 ? (int)minor.int64 : minor.int32,
                 .index_bits = index_bits,
                 .real_bits = bits_written(&real),
                 .is_complex = bits_written(&scalar) > bits_written(&real)};
}

static void describe(Build build, char *text, size_t size)
{
  (void)snprintf(text, size, "PETSc %d.%d with %d-bit indices and %d-bit %s scalars", build.major, build.minor,
                 build.index_bits, build.real_bits, build.is_complex ? "complex" : "real");
}

/* Open MPI's handles are pointers, and those of MPICH and its descendants are integers. */
static int host_mpi_differs(void)
{
#if defined(PETSC_HAVE_MPIUNI)
  return 0;
#else
  char version[2 * 8192] = ""; /* MPICH writes up to 8192 bytes, far more than Open MPI's constant allows for */
  int length;

  (void)MPI_Get_library_version(version, &length);
  #if defined(OPEN_MPI)
  return strstr(version, "MPICH") || strstr(version, "Intel(R) MPI");
  #else
  return strstr(version, "Open MPI") != NULL;
  #endif
#endif
}

static PetscErrorCode refuse(const char *plugin, const char *host)
{
  (void)fprintf(stderr,
                "icfp16: this plugin was built for %s, but the program runs %s.\n"
                "icfp16: Build the plugin with PETSC_DIR and PETSC_ARCH set to the program's PETSc.\n",
                plugin, host);
  return PETSC_ERR_LIB;
}

PetscErrorCode ICFP16CheckHost(void)
{
  const Build own = {PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, 8 * sizeof(PetscInt), 8 * sizeof(PetscReal), 0};
  char plugin[128], host[128];

  describe(own, plugin, sizeof plugin);
  describe(host_build(), host, sizeof host);
  if (strcmp(plugin, host) != 0) return refuse(plugin, host);
  if (host_mpi_differs()) return refuse(plugin, "a PETSc on another MPI library");

  /* Python keeps its PETSc's symbols to itself. A plugin for another build then binds to a copy that nobody started. */
  if (PETSC_COMM_WORLD == MPI_COMM_NULL) return refuse(plugin, "another PETSc, or has not called PetscInitialize()");
  return PETSC_SUCCESS;
}
