# Flags for every target of the project. None of them names a CPU: the instruction-set files add their own.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# A fused multiply-add skips a rounding, which the factorization and the double-double sums both depend on.
add_compile_options(-Wall -Wextra -Wshadow -ffp-contract=off)

# A project that fetches this one and names no build type would get it unoptimized.
add_compile_options($<$<CONFIG:>:-O3>)

if(ICFP16_WERROR)
  add_compile_options(-Werror)
endif()
if(ICFP16_SANITIZE OR ICFP16_COVERAGE)
  # Instrumenting every specialized copy of a kernel takes minutes, so here the compiler chooses what to inline.
  add_compile_options(-O1 -Dalways_inline=unused)
endif()
if(ICFP16_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()
if(ICFP16_COVERAGE)
  add_compile_options(--coverage)
  add_link_options(--coverage LINKER:--exclude-libs,libgcov.a) # which would export symbols of its own
endif()
