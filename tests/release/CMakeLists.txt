# Each folder here is a release, as freeze.py recorded it. Its examples see its own header, and never today's.
file(GLOB examples RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */examples/*.c)
foreach(example IN LISTS examples)
  string(REGEX REPLACE "/.*" "" release ${example})
  get_filename_component(name ${example} NAME_WE)
  set(target release_${release}_${name})
  add_executable(${target} ${example})
  target_include_directories(${target} PRIVATE ${release}/include)
  target_link_libraries(${target} PRIVATE $<TARGET_LINKER_FILE:icfp16> icfp16_petsc)
  add_dependencies(${target} icfp16)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${release})
endforeach()

add_executable(print_tables print_tables.c)
target_link_libraries(print_tables PRIVATE ${CMAKE_DL_LIBS})

# The command that compiles against PETSc, with a word on each line.
set(folders $<TARGET_PROPERTY:icfp16_petsc,INTERFACE_INCLUDE_DIRECTORIES>)
file(GENERATE OUTPUT compiler.txt CONTENT "${CMAKE_C_COMPILER}\n-isystem$<JOIN:${folders},\n-isystem>\n")

icfp16_add_script_tests(test_release.py Interface Programs Factors)
icfp16_add_integration_tests(test_release.py OtherLanguages)
