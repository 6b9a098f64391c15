#!/usr/bin/env bash
# Checks that includes point one way: ksp -> pc -> levels -> operator -> engine -> kernels.
# usage: scripts/check-includes.sh FILE...
set -euo pipefail

# A file under src/, what it must not include, and an exception. Each is a pattern for the start of a path.
rules='
  kernels/                                   (engine|petsc)/
  engine/                                    petsc/
  engine/(matrix|symbolic|numeric|layouts)/  engine/(coarse|preset)/
  petsc/[^/]*[.]h                            petsc/(operator|levels|pc|ksp)/
  petsc/operator/                            petsc/(levels|pc|ksp)/
  petsc/levels/                              petsc/(pc|ksp)/
  petsc/pc/                                  petsc/ksp/
  petsc/pc/services[.]h                      petsc/(levels|pc)/
  petsc/ksp/                                 petsc/(levels|pc)/               petsc/pc/services[.]h
  (kernels|engine|petsc)/                    (.*/)?[.][.]/
'

status=0
for file in "$@"; do
  path=$(realpath "$file")
  [[ $path == */src/* ]] || continue
  path=${path##*/src/}
  while IFS=: read -r line header; do
    while read -r from refused exception; do
      [[ $from && $path =~ ^$from && $header =~ ^$refused ]] || continue
      [[ $exception && $header =~ ^$exception ]] && continue
      echo "$file:$line: must not include $header; see docs/development.md" >&2
      status=1
    done <<<"$rules"
  done < <(grep -n '' "$file" | sed -nE 's/^([0-9]+):\s*#\s*include\s*["<]([^">]*).*/\1:\2/p')
done
exit $status
