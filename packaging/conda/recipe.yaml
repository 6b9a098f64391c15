# rattler-build build --experimental --recipe packaging/conda --channel conda-forge --output-dir FOLDER
context:
  # The version is read from CMakeLists.txt, which is what needs --experimental.
  version: ${{ load_from_file("../../CMakeLists.txt") | split("project(icfp16 VERSION ") | last | split(" ") | first }}

package:
  name: icfp16
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  skip: not linux
  script: build.sh

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ stdlib("c") }}
    - cmake >=3.18
    - make
    - pkg-config
  host:
    - petsc >=3.18 real_*
    - slepc * real_*
    - ${{ mpi }}
    - zlib
    - libarchive
    - libmatio
    - libiconv
    - jansson
    - python >=3.10
    - pip
    - setuptools >=64
    - wheel
    - scipy # so that the Python is one that SciPy supports
  # PETSc and SLEPc pin themselves to the minor version and the scalars that were built against.
  run:
    - python
    - numpy >=1.21
    - scipy >=1.8

tests:
  - script:
      - icfp16-solve -problem plate -size 8 -condition
      - python examples/scipy_cg.py
      - python examples/membrane.py
      - pip check
    files:
      source:
        - examples/*.py
    requirements:
      run:
        - petsc4py
        - pip

about:
  summary: Half-precision incomplete Cholesky and iterative refinement for PETSc and SciPy
