add_library(icfp16_formats STATIC
  abaqus.c amgx.c archive.c arrays.c columns.c context.c detect.c gzip.c harwell_boeing.c hypre.c lines.c matlab.c
  matlab_frames.c matrix_market.c members.c npy.c npz.c numbers.c octave.c parts.c petsc_binary.c petsc_text.c points.c
  read.c spans.c stream.c table.c text.c triangle.c triplets.c utf16.c variables.c write.c)
target_include_directories(icfp16_formats PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_formats PRIVATE ZLIB::ZLIB m)

find_package(LibArchive)
if(LibArchive_FOUND)
  target_compile_definitions(icfp16_formats PUBLIC ICFP16_HAVE_LIBARCHIVE)
  target_link_libraries(icfp16_formats PRIVATE LibArchive::LibArchive)
endif()

option(ICFP16_MATIO "Read MATLAB's .mat files, if matio is found" ON)
if(ICFP16_MATIO)
  find_path(MATIO_INCLUDE_DIR matio.h)
  find_library(MATIO_LIBRARY matio)
endif()
if(ICFP16_MATIO AND MATIO_INCLUDE_DIR AND MATIO_LIBRARY)
  message(STATUS "Found matio: ${MATIO_LIBRARY}")
  target_sources(icfp16_formats PRIVATE confine.c matio.c)
  target_compile_definitions(icfp16_formats PUBLIC ICFP16_HAVE_MATIO)
  target_include_directories(icfp16_formats SYSTEM PRIVATE ${MATIO_INCLUDE_DIR})
  target_link_libraries(icfp16_formats PRIVATE ${MATIO_LIBRARY})
else()
  message(STATUS "icfp16-solve will not read MATLAB's .mat files: that needs matio")
endif()
