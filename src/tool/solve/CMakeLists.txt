find_package(Threads REQUIRED)
find_path(JANSSON_INCLUDE_DIR jansson.h HINTS ${PETSC_ROOT}/include)
find_library(JANSSON_LIBRARY jansson HINTS ${PETSC_ROOT}/lib)
if(NOT JANSSON_INCLUDE_DIR OR NOT JANSSON_LIBRARY)
  message(FATAL_ERROR "icfp16-solve needs jansson: libjansson-dev on Debian and Ubuntu, or jansson from conda-forge. "
    "-DICFP16_BUILD_TOOL=OFF builds the plugin alone.")
endif()

add_executable(icfp16-solve
  advice.c arguments.c help.c inspect.c json.c main.c messages.c meter.c method.c output.c progress.c range.c report.c
  run.c solvers.c sources.c system.c
  compare/handover.c compare/launch.c compare/peers.c compare/race.c compare/worker.c)
target_compile_definitions(icfp16-solve PRIVATE ICFP16_VERSION="${PROJECT_VERSION}" ICFP16_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_include_directories(icfp16-solve SYSTEM PRIVATE ${JANSSON_INCLUDE_DIR})
target_link_libraries(icfp16-solve PRIVATE icfp16 icfp16_problems ${JANSSON_LIBRARY} Threads::Threads)
set_target_properties(icfp16-solve PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
