#!/usr/bin/env bash
# Writes the files in ../written again, each with the program whose format it has. All hold the matrix WHOLE and the
# vector B of forms.py. Needs Debian's python3-scipy, octave, libhypre-dev, libmatio-dev and zstd.
set -euo pipefail

writers=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$writers/../written"

PYTHONPATH=$writers/.. /usr/bin/python3 -B "$writers/with_scipy.py"
octave-cli --quiet "$writers/with_octave.m"

mpicc -I/usr/include/hypre "$writers/with_hypre.c" -lHYPRE -o "$scratch/hypre"
mpiexec -n 1 "$scratch/hypre" hypre-one 1
mpiexec --oversubscribe -n 3 "$scratch/hypre" hypre-three 0

cc "$writers/with_matio.c" -lmatio -o "$scratch/matio"
"$scratch/matio"

pzstd --quiet --force numpy-triplets.txt -o pzstd.zst
tar --format=v7 --owner=0 --group=0 --mtime=@0 --blocking-factor=1 -cf v7.tar numpy-triplets.txt
