# A PETSc that brings its own HDF5 or curl, as conda's does, hides those that the system's matio was linked to.
if(PETSC_ROOT AND (EXISTS ${PETSC_LIBDIR}/libhdf5.so OR EXISTS ${PETSC_LIBDIR}/libcurl.so.4))
  set(only_beside_petsc NO_DEFAULT_PATH)
  set(place_of_matio " This PETSc has its own HDF5 or curl, so matio must lie in ${PETSC_LIBDIR}.")
endif()
set(beside_petsc HINTS ${PETSC_ROOT}/include ${PETSC_INCLUDEDIR} ${PETSC_LIBDIR})
find_path(MATIO_INCLUDE_DIR NAMES matio.h ${beside_petsc} ${only_beside_petsc})
find_library(MATIO_LIBRARY NAMES matio ${beside_petsc} ${only_beside_petsc})
find_path(LibArchive_INCLUDE_DIR NAMES archive.h ${beside_petsc})
find_library(LibArchive_LIBRARY NAMES archive ${beside_petsc})
find_path(ZLIB_INCLUDE_DIR NAMES zlib.h ${beside_petsc})
find_library(ZLIB_LIBRARY NAMES z ${beside_petsc})
find_package(LibArchive)
find_package(ZLIB)
if(NOT ZLIB_FOUND OR NOT LibArchive_FOUND OR NOT MATIO_INCLUDE_DIR OR NOT MATIO_LIBRARY)
  message(FATAL_ERROR "icfp16-solve needs libarchive and matio, and their zlib: libarchive-dev, libmatio-dev and zlib1g-dev "
    "on Debian and Ubuntu, libarchive, libmatio and zlib from conda-forge.${place_of_matio} "
    "To build without the tool, set -DICFP16_BUILD_TOOL=OFF.")
endif()

add_library(icfp16_formats STATIC
  abaqus.c amgx.c arrays.c buffer.c confine.c contents.c context.c detect.c dialect.c harwell_boeing.c hypre.c layout.c
  load.c matio.c matlab.c matlab_v4.c matrix_market.c members.c npy.c npz.c numbers.c octave.c
  petsc_binary.c petsc_text.c points.c read.c readings.c sheet.c spans.c table.c text.c triangle.c triplets.c unpack.c
  variables.c write.c)
target_compile_definitions(icfp16_formats PRIVATE _GNU_SOURCE) # for memmem() and strtod_l()
target_include_directories(icfp16_formats PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_include_directories(icfp16_formats SYSTEM PRIVATE ${MATIO_INCLUDE_DIR})
target_link_libraries(icfp16_formats PRIVATE ZLIB::ZLIB LibArchive::LibArchive ${MATIO_LIBRARY} m)

# GNU's libiconv, which conda puts beside libarchive, hides the C library's header.
find_library(ICONV_LIBRARY NAMES iconv NO_DEFAULT_PATH PATHS ${LibArchive_INCLUDE_DIR}/../lib ${MATIO_INCLUDE_DIR}/../lib)
if(ICONV_LIBRARY)
  target_link_libraries(icfp16_formats PRIVATE ${ICONV_LIBRARY})
endif()
