#!/usr/bin/env bash
# Solves with dolfinx, GetDP and SfePy through the plugin, and compares each answer with a direct solve.
# usage: [ICFP16_BUILD=FOLDER] scripts/check-applications.sh [Dolfinx] [Getdp] [Sfepy]
tests=$(dirname "$0")/../tests
PYTHONPATH=$tests/install exec python3 -B "$tests/apps/test_applications.py" "$@"
