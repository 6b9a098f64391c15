add_executable(icfp16-solve
  arguments.c help.c inspect.c json.c main.c messages.c output.c progress.c range.c report.c run.c
  solvers.c sources.c system.c)
target_compile_definitions(icfp16-solve PRIVATE ICFP16_VERSION="${PROJECT_VERSION}")
target_link_libraries(icfp16-solve PRIVATE icfp16 icfp16_problems)
set_target_properties(icfp16-solve PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
