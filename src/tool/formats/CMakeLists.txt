add_library(icfp16_formats STATIC
  archive.c columns.c context.c gzip.c harwell_boeing.c matrix_market.c numbers.c petsc_binary.c points.c read.c stream.c
  table.c text.c triangle.c utf16.c write.c)
target_include_directories(icfp16_formats PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_formats PRIVATE ZLIB::ZLIB m)

find_package(LibArchive)
if(LibArchive_FOUND)
  target_compile_definitions(icfp16_formats PUBLIC ICFP16_HAVE_LIBARCHIVE)
  target_link_libraries(icfp16_formats PRIVATE LibArchive::LibArchive)
endif()
