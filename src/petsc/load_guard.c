/* Refuses a host whose PETSc has another binary interface than the one that the plugin was compiled for.

   The dynamic linker binds the plugin's calls to the host's PETSc, whatever its build. So nothing here may rely on the
   layout of a struct or the size of an argument, and that rules out PETSc's error macros. */
#include "petsc/load_guard.h"
#include "petsc/compat.h"

#include <stdbool.h>
#include <string.h>

enum { TEXT_SIZE = 256 };

/* Room for a number of any PETSc build. The bytes that the host overwrites with a zero show how wide its type is. */
typedef union {
  int64_t int64[4];
  int32_t int32;
  PetscInt integer;
  PetscReal real;
  PetscScalar scalar;
  PetscBool flag;
  max_align_t alignment;
} Probe;

static int bits_written(const Probe *probe)
{
  int bits = 0;
  for (size_t i = 0; i < sizeof probe->int64; i++) bits += ((const char *)probe)[i] == 0 ? 8 : 0;
  return bits;
}

static bool has_package(bool host, const char *name)
{
  Probe answer = {{0}};
  char entry[TEXT_SIZE];

  (void)snprintf(entry, sizeof entry, ":%s:", name);
  if (host) (void)PetscHasExternalPackage(name, &answer.flag);
  return host ? answer.int64[0] != 0 : strstr(PETSC_HAVE_PACKAGES, entry) != NULL;
}

/* Devices and SAWs add members to PETSc's structs, and so may any commit between two releases. */
static void describe(bool host, int major, int minor, const char *snapshot, int index_bits, int real_bits,
                     bool is_complex, char text[TEXT_SIZE])
{
  const bool devices = has_package(host, "cuda") || has_package(host, "hip") || has_package(host, "sycl") ||
                       has_package(host, "kokkos") || has_package(host, "viennacl");

  (void)snprintf(text, TEXT_SIZE, "PETSc %d.%d%s%.*s with %s%s%d-bit indices and %d-bit %s scalars", major, minor,
                 *snapshot ? " at revision " : "", (int)strcspn(snapshot, " "), snapshot, devices ? "devices, " : "",
                 has_package(host, "saws") ? "SAWs, " : "", index_bits, real_bits, is_complex ? "complex" : "real");
}

static void describe_host(char text[TEXT_SIZE])
{
  Probe major = {{-1, -1, -1, -1}}, minor = major, index = major, real = major, scalar = major;
  char version[TEXT_SIZE] = "";

  (void)PetscGetVersionNumber(&major.integer, &minor.integer, NULL, NULL);
  (void)PetscGetVersion(version, sizeof version);
  (void)PetscOptionsStringToInt("0", &index.integer);
  (void)PetscOptionsStringToReal("0", &real.real);
  (void)PetscOptionsStringToScalar("0", &scalar.scalar);

  const char *revision = strstr(version, "evision: "); /* only a snapshot has one, after an R or an r */
  const bool wide = bits_written(&index) == 64;
  describe(true, wide ? (int)major.int64[0] : major.int32, wide ? (int)minor.int64[0] : minor.int32,
           revision ? strchr(revision, ' ') + 1 : "", bits_written(&index), bits_written(&real),
           bits_written(&scalar) > bits_written(&real), text);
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
  char plugin[TEXT_SIZE], host[TEXT_SIZE];

  describe(false, PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_RELEASE ? "" : PETSC_VERSION_GIT,
           8 * sizeof(PetscInt), 8 * sizeof(PetscReal), false, plugin);
  describe_host(host);
  if (strcmp(plugin, host) != 0) return refuse(plugin, host);
  if (host_mpi_differs()) return refuse(plugin, "a PETSc on another MPI library");

  /* Python keeps its PETSc's symbols to itself. A plugin for another build then binds to a copy that nobody started. */
  if (PETSC_COMM_WORLD == MPI_COMM_NULL) return refuse(plugin, "another PETSc, or has not called PetscInitialize()");
  return PETSC_SUCCESS;
}
