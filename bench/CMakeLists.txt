add_executable(icfp16-measure
  measure/heap.c measure/kernels.c measure/main.c measure/outcome.c measure/partition.c measure/series.c measure/solver.c
  measure/stopwatch.c measure/system.c measure/traffic.c measure/trial.c)
target_include_directories(icfp16-measure PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16-measure PRIVATE icfp16 icfp16_problems)
target_compile_definitions(icfp16-measure PRIVATE HAVE_SLEPC=$<BOOL:${SLEPC_FOUND}>)

add_executable(icfp16-job jobs/grid.c jobs/kinds.c jobs/main.c)
target_include_directories(icfp16-job PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16-job PRIVATE icfp16)
add_custom_target(bench_programs DEPENDS icfp16-measure icfp16-job)

include(CheckFunctionExists)
check_function_exists(__libc_memalign ICFP16_HAVE_GLIBC_MALLOC)
if(ICFP16_HAVE_GLIBC_MALLOC AND NOT ICFP16_SANITIZE)
  set_source_files_properties(measure/heap.c PROPERTIES COMPILE_DEFINITIONS WRAP_MALLOC COMPILE_OPTIONS -fno-builtin)
endif()

# The Eigen peer is a plugin of its own, which only the benchmark builds: it alone needs C++.
find_package(Eigen3 3.3 QUIET NO_MODULE)
include(CheckLanguage)
check_language(CXX)
if(Eigen3_FOUND AND CMAKE_CXX_COMPILER)
  enable_language(CXX)
  add_library(eigen_pc MODULE EXCLUDE_FROM_ALL measure/eigen_pc.cpp)
  target_include_directories(eigen_pc PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(eigen_pc PRIVATE icfp16_petsc Eigen3::Eigen)
  add_dependencies(bench_programs eigen_pc)
endif()

# PETSc's tutorials on Stokes and BDDC, unmodified. They load the plugin as any program would.
foreach(tutorial ex43 ex71)
  string(TOUPPER ICFP16_${tutorial}_SOURCE source)
  find_file(${source} ${tutorial}.c PATHS ${PETSC_ROOT}/share/petsc/examples ${PETSC_DIR}
    PATH_SUFFIXES src/ksp/ksp/tutorials NO_DEFAULT_PATH)
  if(${source})
    add_executable(${tutorial} ${${source}})
    target_link_libraries(${tutorial} PRIVATE icfp16_petsc)
    target_compile_options(${tutorial} PRIVATE -w)
    set_target_properties(${tutorial} PROPERTIES EXPORT_COMPILE_COMMANDS OFF C_CLANG_TIDY "")
    add_dependencies(bench_programs ${tutorial})
  endif()
endforeach()

# What the scripts need to know about this build.
set(launcher "")
if(NOT PETSC_HAVE_MPIUNI)
  set(launcher "\"${MPIEXEC_EXECUTABLE}\", \"${MPIEXEC_NUMPROC_FLAG}\"")
endif()
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/build.json CONTENT "{
  \"launcher\": [${launcher}],
  \"plugin\": \"$<TARGET_FILE:icfp16>\",
  \"petsc\": \"${PETSC_VERSION}\",
  \"compiler\": \"${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}, $<CONFIG>\"
}\n")
