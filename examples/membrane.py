"""A membrane under load, solved from petsc4py:  python3 membrane.py [PETSc options]"""

import sys

import petsc4py

import icfp16

petsc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402  (PETSc starts on this import, with the arguments given above)

icfp16.register()

SIDE = 40

A = PETSc.Mat().createAIJ(SIDE * SIDE, nnz=5)
for row in range(*A.getOwnershipRange()):
    i, j = divmod(row, SIDE)
    A[row, row] = 4
    for k, m in (i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1):
        if 0 <= k < SIDE and 0 <= m < SIDE:
            A[row, k * SIDE + m] = -1
A.assemble()

exact, x = A.createVecs()
exact.setRandom()

ksp = PETSc.KSP().create()
ksp.setOperators(A)
ksp.setType("ir")
ksp.getPC().setType("icfp16")
ksp.setFromOptions()
ksp.solve(A * exact, x)

PETSc.Sys.Print(f"{ksp.getIterationNumber()} steps, error {(x - exact).norm(PETSc.NormType.INFINITY):.1e}")
sys.exit(ksp.getConvergedReason() <= 0)
