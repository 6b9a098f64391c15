#!/usr/bin/env bash
# Installs the library, the tools and the Python package from one build.
set -euo pipefail

export PETSC_DIR=${PETSC_DIR:-$PREFIX} ICFP16_CMAKE_FOLDER=${ICFP16_CMAKE_FOLDER:-$PWD/build-conda}
export CMAKE_BUILD_PARALLEL_LEVEL=${CPU_COUNT:-2}
read -ra arguments <<<"${CMAKE_ARGS:-}"

cmake -S "$SRC_DIR" -B "$ICFP16_CMAKE_FOLDER" "${arguments[@]}" \
  -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DICFP16_BUILD_TESTS=OFF
cmake --build "$ICFP16_CMAKE_FOLDER"
cmake --install "$ICFP16_CMAKE_FOLDER"
"$PYTHON" -m pip install --no-deps --no-build-isolation "$SRC_DIR"
