#!/usr/bin/env bash
# Fuzzes the file readers or the engine with libFuzzer, under AddressSanitizer and UBSan. Needs clang.
# usage: tests/fuzz/run.sh readers|engine [SECONDS] [BUILD_FOLDER]
# An input that fails is left in the build folder. Once the fault is mended, keep it in tests/fuzz/regressions/<target>.
set -euo pipefail

target=${1:?name a target: readers or engine}
seconds=${2:-900}
source=$(cd "$(dirname "$0")/../.." && pwd)
build=${3:-$source/build/fuzz-$target}

flags='-fsanitize=fuzzer-no-link'
options=(-max_len=4096 -len_control=0 -entropic_scale_per_exec_time=1 -timeout=60 -print_final_stats=1)
if [[ $target == engine ]]; then
  # Tracing comparisons finds a file format's keywords. In the engine's loops it takes most of the time, for nothing.
  flags+=' -fno-sanitize-coverage=trace-cmp,stack-depth'
  engine_only=ON
else
  options+=(-max_len=10240) # the least that HDF5 makes of a matrix
fi

cmake -S "$source" -B "$build" -DCMAKE_C_COMPILER=clang -DCMAKE_C_FLAGS="$flags" \
  -DCMAKE_BUILD_TYPE=RelWithDebInfo -DICFP16_ENGINE_ONLY="${engine_only:-OFF}" -DICFP16_SANITIZE=ON
cmake --build "$build" --target "fuzz_$target"
cd "$build"
mkdir -p "corpus/$target"
if [[ $target == readers ]]; then # the readers' tests leave their files as seeds
  cmake --build . --target tool_dump
  cp "$source"/tests/tool/written/* corpus/readers
  ICFP16_SEEDS=$PWD/corpus/readers ctest --output-on-failure -L readers -LE data
fi
"tests/fuzz/fuzz_$target" -max_total_time="$seconds" "${options[@]}" "corpus/$target"
