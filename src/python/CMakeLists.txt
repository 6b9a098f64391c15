# The Python package: this library, which it calls through ctypes, and the modules in python/icfp16. It needs no Python
# to be built, and the build folder's python/ can go on PYTHONPATH.
set(package ${PROJECT_BINARY_DIR}/python/icfp16)

find_package(Threads REQUIRED)
add_library(icfp16_python MODULE handle.c operator.c session.c solver.c)
target_include_directories(icfp16_python PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icfp16_python PRIVATE icfp16 Threads::Threads)
set_target_properties(icfp16_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}/lib)
set_property(TARGET icfp16_python APPEND PROPERTY INSTALL_RPATH $ORIGIN)

file(GLOB modules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/icfp16/*.py)
file(MAKE_DIRECTORY ${package})
foreach(module IN LISTS modules)
  get_filename_component(name ${module} NAME)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

file(GENERATE OUTPUT ${package}/lib/build.json CONTENT "{
  \"version\": \"${PROJECT_VERSION}\",
  \"petsc\": \"${PETSC_VERSION}\",
  \"index_bits\": $<IF:$<BOOL:${PETSC_USE_64BIT_INDICES}>,64,32>
}\n")

# What setup.py adds to the modules. A wheel holds no links, so the plugin's file takes the name of its soname.
set(component DESTINATION icfp16/lib COMPONENT python EXCLUDE_FROM_ALL)
install(FILES ${package}/lib/build.json ${component})
install(TARGETS icfp16 icfp16_python LIBRARY ${component} NAMELINK_SKIP)
if(TARGET icfp16_slepc)
  install(TARGETS icfp16_slepc LIBRARY ${component})
endif()
install(CODE [[
  set(folder "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/icfp16/lib")
  file(RENAME "${folder}/$<TARGET_FILE_NAME:icfp16>" "${folder}/$<TARGET_SONAME_FILE_NAME:icfp16>")
]] COMPONENT python EXCLUDE_FROM_ALL)
