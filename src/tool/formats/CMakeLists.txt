add_library(icfp16_formats STATIC
  abaqus.c amgx.c archive.c arrays.c columns.c context.c detect.c gzip.c harwell_boeing.c hypre.c lines.c matlab.c
  matlab_frames.c matlab_v4.c matrix_market.c member_parts.c members.c npy.c npz.c numbers.c octave.c parts.c
  petsc_binary.c petsc_text.c points.c read.c spans.c stream.c table.c text.c triangle.c triplets.c utf16.c variables.c
  write.c)
target_include_directories(icfp16_formats PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_formats PRIVATE ZLIB::ZLIB m)

find_package(LibArchive)
if(LibArchive_FOUND)
  target_compile_definitions(icfp16_formats PUBLIC ICFP16_HAVE_LIBARCHIVE)
  target_link_libraries(icfp16_formats PRIVATE LibArchive::LibArchive)
endif()

option(ICFP16_MATIO "Read MATLAB's .mat files, if matio is found" ON)
if(ICFP16_MATIO)
  # A PETSc that brings its own HDF5 or curl, as conda's does, hides those that the system's matio was linked to.
  if(PETSC_ROOT AND (EXISTS ${PETSC_LIBDIR}/libhdf5.so OR EXISTS ${PETSC_LIBDIR}/libcurl.so.4))
    set(only_beside_petsc NO_DEFAULT_PATH PATHS ${PETSC_ROOT}/include ${PETSC_INCLUDEDIR} ${PETSC_LIBDIR})
  endif()
  find_path(MATIO_INCLUDE_DIR NAMES matio.h ${only_beside_petsc})
  find_library(MATIO_LIBRARY NAMES matio ${only_beside_petsc})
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
