add_library(icfp16_problems STATIC convert.c files.c models.c modes.c nodes.c rows.c)
target_link_libraries(icfp16_problems PUBLIC icfp16_formats icfp16_petsc PRIVATE icfp16_engine)
