"""A membrane under load, solved with SciPy:  python3 scipy_cg.py"""

import sys

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg

import icfp16

SIDE = 200

line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(SIDE, SIDE))
A = sp.kronsum(line, line, "csr")
b = np.ones(SIDE * SIDE)

M = icfp16.preconditioner(A)
steps: list[object] = []
x, info = cg(A, b, M=M, atol=0, callback=steps.append)

print(f"{M.stats['precision']} factor, {M.stats['bytes']} bytes, {M.stats['coarse_size']} coarse unknowns")
print(f"{len(steps)} iterations, residual {np.linalg.norm(b - A @ x) / np.linalg.norm(b):.1e}")
sys.exit(info != 0)
