# `cpack` makes a .deb, and `cpack --config CPackSourceConfig.cmake` a source archive.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The icfp16 developers")
set(CPACK_PACKAGE_DESCRIPTION "A plugin that adds -pc_type icfp16 and -ksp_type ir to existing PETSc programs.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# dpkg-shlibdeps finds the libraries. The header and the CMake package also need the headers of this very PETSc.
find_program(DPKG_QUERY_EXECUTABLE dpkg-query)
if(DPKG_QUERY_EXECUTABLE)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/CPackDependencies.cmake @ONLY CONTENT [[
if(CPACK_GENERATOR STREQUAL "DEB")
  get_filename_component(header "@PETSC_CONFIG_HEADER@" REALPATH)
  execute_process(COMMAND "@DPKG_QUERY_EXECUTABLE@" --search "${header}" OUTPUT_VARIABLE owner ERROR_QUIET)
  if(NOT owner MATCHES "^([^:]+):")
    message(FATAL_ERROR "A .deb needs a PETSc that came from a package, and @PETSC_ROOT@ did not.")
  endif()
  set(CPACK_DEBIAN_PACKAGE_DEPENDS ${CMAKE_MATCH_1})
endif()
]])
  set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackDependencies.cmake)
endif()

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME ${PROJECT_NAME}-${PROJECT_VERSION})
string(REGEX REPLACE "[][+*.^$()?|]" "\\\\\\0" source_pattern "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "[][+*.^$()?|]" "\\\\\\0" binary_pattern "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_IGNORE_FILES
  "^${source_pattern}/(build[^/]*|\\.git|\\.[a-z]+_cache)(/|$)" "^${binary_pattern}(/|$)" "/__pycache__(/|$)"
  "^${source_pattern}/(dist|python/icfp16/lib|python/icfp16\\.egg-info)(/|$)")
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
