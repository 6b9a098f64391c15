#!/usr/bin/env bash
# Runs the formatters' checks and the linters on the given files, or on every file of the project.
# usage: scripts/lint.sh [-p BUILD_FOLDER] [FILE...]
set -euo pipefail

scripts=$(dirname "$(realpath "$0")")
build=build
if [[ ${1:-} == -p ]]; then
  build=$2
  shift 2
fi
if (($# == 0)); then
  cd "$scripts/.."
  mapfile -t files < <(git ls-files --cached --others --exclude-standard)
else
  files=("$@")
fi

formatted=() compiled=() python=() typed=() shell=()
for file in "${files[@]}"; do
  [[ -f $file ]] || continue
  case $file in
    *.c | *.cpp)
      formatted+=("$file")
      # clang-tidy needs a file's flags, so it sees only what this build compiles.
      if grep -qF "\"file\": \"$(realpath "$file")\"" "$build/compile_commands.json"; then compiled+=("$file"); fi
      ;;
    *.h) formatted+=("$file") ;;
    tests/*.py | */tests/*.py) python+=("$file") ;;
    *.py) python+=("$file") typed+=("$file") ;;
    *) if grep -qIm1 -E '^(#!.*[/ ](ba)?sh$|# shellcheck shell=)' "$file"; then shell+=("$file"); fi ;;
  esac
done

status=0
# check BATCH COMMAND... -- FILE...: runs the command on so many files at a time, in parallel.
check() {
  local batch=$1 command=()
  shift
  while [[ $1 != -- ]]; do command+=("$1") && shift; done
  shift
  (($# > 0)) || return 0
  echo "${command[0]##*/}: $# files"
  if ! command -v "${command[0]}" >/dev/null; then
    echo "${command[0]} is not installed; docs/development.md says where to get it." >&2
    status=1
    return
  fi
  printf '%s\0' "$@" | xargs -0 -n "$batch" -P "${JOBS:-$(nproc)}" "${command[@]}" 2>&1 |
    sed -E '/^[0-9]+ warnings? generated\.$/d' || status=1
}

check 1000 clang-format --dry-run --Werror -- "${formatted[@]}"
check 100 "$scripts/check-includes.sh" -- "${formatted[@]}"
check 1000 shellcheck --external-sources --source-path=SCRIPTDIR -- "${shell[@]}"
check 1000 ruff check --quiet -- "${python[@]}"
check 1000 ruff format --diff --quiet -- "${python[@]}"
check 1000 mypy --no-error-summary -- "${typed[@]}"
check 1 clang-tidy --quiet -p "$build" -- "${compiled[@]}"
exit $status
