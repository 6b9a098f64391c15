# In a build whose C flags have -fsanitize=fuzzer-no-link, as run.sh makes one, the targets are linked to libFuzzer.
# In any other they are tests, which replay the inputs in regressions/<name>, and the readers' samples.
function(icfp16_add_fuzz_target name library)
  add_executable(fuzz_${name} ${ARGN})
  target_link_libraries(fuzz_${name} PRIVATE ${library} icfp16_test_support)
  if(CMAKE_C_FLAGS MATCHES fuzzer-no-link)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    target_compile_options(fuzz_${name} PRIVATE -fno-sanitize=fuzzer-no-link) # only the library's paths are of interest
  else()
    target_sources(fuzz_${name} PRIVATE replay.c)
    file(GLOB regressions CONFIGURE_DEPENDS regressions/${name}/*)
    if(name STREQUAL readers)
      file(GLOB samples ../tool/written/*)
      list(APPEND regressions ${samples})
    endif()
    icfp16_add_test(fuzz_${name} fuzz_${name} ${regressions})
  endif()
endfunction()

if(TARGET icfp16_formats)
  icfp16_add_fuzz_target(readers icfp16_formats readers.c)
endif()
icfp16_add_fuzz_target(engine icfp16_engine
  engine/target.c engine/problem.c engine/memory.c engine/outcome.c engine/factors.c engine/operator.c)
