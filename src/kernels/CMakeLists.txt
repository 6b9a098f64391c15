# Only the files of an instruction set get its flags, so one binary runs on every CPU of the architecture.
add_library(icfp16_kernels STATIC select.c columns_portable.c sweeps_portable.c)
target_include_directories(icfp16_kernels PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_kernels PUBLIC m)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  target_sources(icfp16_kernels PRIVATE columns_avx2.c sweeps_avx2.c fronts_avx512.c)
  set_source_files_properties(fronts_avx512.c PROPERTIES COMPILE_OPTIONS -mavx512f)
  set_source_files_properties(columns_avx2.c sweeps_avx2.c PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma;-mf16c;-fno-tree-vectorize")
  target_compile_definitions(icfp16_kernels PRIVATE ICFP16_HAVE_AVX2)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  target_sources(icfp16_kernels PRIVATE sweeps_neon.c)
  target_compile_definitions(icfp16_kernels PRIVATE ICFP16_HAVE_NEON)
endif()
