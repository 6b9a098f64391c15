# Finds PETSc through PETSC_DIR and PETSC_ARCH, or else pkg-config, and the MPI that it was built with. Defines:
#   icfp16_petsc         a target with the headers and libraries of both
#   PETSC_ROOT           the folder above PETSc's lib/
#   PETSC_VERSION, PETSC_USE_64BIT_INDICES, PETSC_HAVE_MPIUNI
#   MPIEXEC_EXECUTABLE   that MPI's launcher, unless PETSc was built without MPI
find_package(PkgConfig REQUIRED)

set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's installation or source folder")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc's build folder inside PETSC_DIR")

# The cache would otherwise mix the headers, libraries and MPI of two builds.
if(DEFINED ICFP16_CONFIGURED_PETSC AND NOT ICFP16_CONFIGURED_PETSC STREQUAL "${PETSC_DIR}/${PETSC_ARCH}")
  message(FATAL_ERROR "This build folder is configured for another PETSc. Use a new folder.")
endif()

if(PETSC_DIR)
  if(EXISTS "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig/PETSc.pc")
    set(ENV{PKG_CONFIG_PATH} "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  elseif(EXISTS "${PETSC_DIR}/lib/pkgconfig/PETSc.pc")
    set(ENV{PKG_CONFIG_PATH} "${PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  else()
    message(FATAL_ERROR "There is no lib/pkgconfig/PETSc.pc under PETSC_DIR (${PETSC_DIR}) and PETSC_ARCH "
      "(${PETSC_ARCH}). A PETSc source tree needs both, and must have been built.")
  endif()
endif()
pkg_check_modules(PETSC PETSc>=3.18)
if(NOT PETSC_FOUND)
  message(FATAL_ERROR "PETSc 3.18 or later was not found. Set PETSC_DIR (and PETSC_ARCH), or install it: "
    "on Debian and Ubuntu the package is libpetsc-real-dev.")
endif()
set(ICFP16_CONFIGURED_PETSC "${PETSC_DIR}/${PETSC_ARCH}" CACHE INTERNAL "")
get_filename_component(PETSC_ROOT "${PETSC_LIBDIR}" DIRECTORY)

# CMake leaves a folder inside the checkout out of what it installs as the search path, but an environment may lie there.
file(RELATIVE_PATH petsc_from_source ${CMAKE_SOURCE_DIR} ${PETSC_LIBDIR})
if(NOT petsc_from_source MATCHES "^\\.\\./")
  list(APPEND CMAKE_INSTALL_RPATH ${PETSC_LIBDIR})
endif()

find_file(PETSC_CONFIG_HEADER petscconf.h HINTS ${PETSC_INCLUDE_DIRS} ${PETSC_INCLUDEDIR}
  NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH REQUIRED) # those would come first, and may hold another PETSc
foreach(setting USE_COMPLEX USE_REAL_DOUBLE USE_64BIT_INDICES USE_SHARED_LIBRARIES USE_VISIBILITY_C HAVE_MPIUNI)
  file(STRINGS ${PETSC_CONFIG_HEADER} definition REGEX "^#define PETSC_${setting}( |$)")
  string(COMPARE NOTEQUAL "${definition}" "" PETSC_${setting})
endforeach()
if(PETSC_USE_COMPLEX)
  message(FATAL_ERROR "icfp16 needs a PETSc with real scalars, but the one in ${PETSC_ROOT} has complex ones.")
elseif(NOT PETSC_USE_REAL_DOUBLE)
  message(FATAL_ERROR "icfp16 needs a PETSc in double precision, but the one in ${PETSC_ROOT} has another.")
elseif(NOT PETSC_USE_SHARED_LIBRARIES)
  message(FATAL_ERROR "icfp16 needs a PETSc with shared libraries, but the one in ${PETSC_ROOT} is static.")
endif()

if(NOT PETSC_USE_VISIBILITY_C)
  set(CMAKE_C_VISIBILITY_PRESET default) # This PETSc's PETSC_EXTERN exports nothing.
endif()

if(NOT PETSC_HAVE_MPIUNI)
  # PETSc records its compiler wrapper and launcher. Those in its own bin/ come before any on the PATH.
  pkg_get_variable(petsc_compiler PETSc ccompiler)
  pkg_get_variable(petsc_mpiexec PETSc mpiexec)
  if(petsc_compiler MATCHES "mpi[^/]*$")
    find_program(MPI_C_COMPILER NAMES ${petsc_compiler} HINTS ${PETSC_ROOT}/bin)
  endif()
  get_filename_component(mpi_programs "${MPI_C_COMPILER}" DIRECTORY)
  find_program(MPIEXEC_EXECUTABLE NAMES ${petsc_mpiexec} mpiexec HINTS ${mpi_programs})
  find_package(MPI REQUIRED COMPONENTS C)
endif()

# Plain paths, not imported targets: the installed package then names the one PETSc that the plugin fits.
add_library(icfp16_petsc INTERFACE)
foreach(folder IN LISTS PETSC_INCLUDE_DIRS MPI_C_INCLUDE_DIRS)
  # As an expression, since CMake refuses to export a plain path into the checkout, where an environment may lie.
  target_include_directories(icfp16_petsc SYSTEM INTERFACE $<1:${folder}>)
endforeach()
target_link_libraries(icfp16_petsc INTERFACE ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES} m)
