#!/usr/bin/env bash
# Makes sure that the project can be built. On Debian and Ubuntu it installs what is missing; elsewhere it names it.
# usage: scripts/install-dependencies.sh [bench]
set -euo pipefail

has() { command -v "$1" >/dev/null; }
has_petsc() { [[ -n ${PETSC_DIR:-} ]] || pkg-config --exists 'PETSc >= 3.18' 2>/dev/null; }
has_header() { "${CC:-cc}" ${PETSC_DIR:+"-I$PETSC_DIR/include"} -E - <<<"#include <$1>" &>/dev/null; }

is_debian() { has apt-get && has dpkg; }
can_install() { is_debian && { (($(id -u) == 0)) || has sudo; }; }

apt_get() {
  local sudo=()
  if (($(id -u) != 0)); then
    has sudo || give_up "Without root or sudo, these packages cannot be installed: ${packages[*]}"
    sudo=(sudo)
  fi
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -o Acquire::Retries=3 -o DPkg::Lock::Timeout=120 "$@"
}

give_up() {
  printf '%s\n' "$@" "See docs/install.md." >&2
  exit 1
}

missing=() packages=()
need() {
  missing+=("$1")
  packages+=("${@:2}")
}

install_missing() {
  ((${#missing[@]} > 0)) || return 0
  is_debian || give_up "icfp16 cannot be built here. Please install:" "${missing[@]/#/  - }"
  echo "Installing the packages ${packages[*]}"
  # One unreachable source fails the update, though the others may have all that we need.
  apt_get update || true
  if [[ ${packages[*]} == *petsc* ]]; then
    local version
    version=$(LC_ALL=C apt-cache policy libpetsc-real-dev | awk '$1 == "Candidate:" && $2 != "(none)" { print $2 }')
    dpkg --compare-versions "${version:-0}" ge 3.18 ||
      give_up "icfp16 needs PETSc 3.18 or later, and this system offers ${version:-none}." \
        "Install one from conda-forge or from source, and set PETSC_DIR."
  fi
  apt_get install -y --no-install-recommends "${packages[@]}"
  missing=() packages=()
}

has "${CC:-cc}" || need "a C11 compiler" gcc libc6-dev
has cmake || need "CMake 3.18 or later" cmake
has python3 || need "Python 3.10 or later, for the tests" python3
has pkg-config || need pkg-config pkg-config
# Without these tools, a library that is there would look absent.
if is_debian; then install_missing; fi

has_petsc || need "PETSc 3.18 or later with real doubles, in PETSC_DIR or known to pkg-config" \
  libpetsc-real-dev libslepc-real-dev
# Only icfp16-solve needs these. Where they cannot be installed, CMake names them, and how to build without the tool.
if can_install || ((${#missing[@]} > 0)); then
  has_header zlib.h || need "zlib, for icfp16-solve" zlib1g-dev
  has_header archive.h || need "libarchive, for icfp16-solve" libarchive-dev
  has_header matio.h || need "matio, for icfp16-solve" libmatio-dev
  has_header jansson.h || need "jansson, for icfp16-solve" libjansson-dev
fi
if [[ ${1:-} == bench ]]; then
  /usr/bin/python3 -c 'import scipy, matplotlib' 2>/dev/null ||
    need "SciPy and Matplotlib for /usr/bin/python3" python3-scipy python3-matplotlib g++ libeigen3-dev
fi
install_missing
