# Finds PETSc through PETSC_DIR and PETSC_ARCH, or else pkg-config, and the MPI that it was built with.
# Defines the target icfp16_petsc.
find_package(PkgConfig REQUIRED)

set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's installation or source folder")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc's build folder inside PETSC_DIR")
if(PETSC_DIR)
  set(ENV{PKG_CONFIG_PATH} "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:${PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)

if(PETSC_DIR AND EXISTS ${PETSC_DIR}/bin/mpicc)
  set(MPI_HOME ${PETSC_DIR})
endif()
find_package(MPI REQUIRED COMPONENTS C)

add_library(icfp16_petsc INTERFACE)
target_link_libraries(icfp16_petsc INTERFACE PkgConfig::PETSC MPI::MPI_C m)
