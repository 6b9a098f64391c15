find_package(Threads REQUIRED)
add_executable(icfp16-solve
  advice.c arguments.c help.c inspect.c json.c main.c messages.c meter.c method.c output.c progress.c range.c report.c
  run.c solvers.c sources.c system.c
  compare/handover.c compare/launch.c compare/peers.c compare/race.c compare/worker.c)
target_compile_definitions(icfp16-solve PRIVATE ICFP16_VERSION="${PROJECT_VERSION}" ICFP16_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_link_libraries(icfp16-solve PRIVATE icfp16 icfp16_problems Threads::Threads)
set_target_properties(icfp16-solve PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
