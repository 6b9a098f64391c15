"""Small systems, and a solve that checks its own answer."""

import inspect
import itertools

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla


def poisson(side, dimension=2):
    line = A = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side), format="csr")
    for _ in range(dimension - 1):
        A = sp.kronsum(A, line, "csr")
    return A


def truss(*sides):
    """Bars between all neighbours of a grid, held at one end. Gives the stiffness and the rigid-body modes."""
    d = len(sides)
    points = np.indices(sides).reshape(d, -1).T
    strains = []
    for step in (np.array(step) for step in itertools.product((-1, 0, 1), repeat=d) if step > (0,) * d):
        tails = np.flatnonzero(((points + step >= 0) & (points + step < sides)).all(1))
        heads = np.ravel_multi_index((points[tails] + step).T, sides)
        nodes = sp.identity(len(points), format="csr")
        strains.append(sp.kron(nodes[heads] - nodes[tails], step[None] / (step @ step)))
    B = sp.vstack(strains, "csr")
    free = np.flatnonzero(np.repeat(points[:, 0] > 0, d))
    motions = [np.tile(axis, (len(points), 1)) for axis in np.eye(d)]
    for a, b in itertools.combinations(range(d), 2):
        motions.append(np.outer(points[:, a], np.eye(d)[b]) - np.outer(points[:, b], np.eye(d)[a]))
    return (B.T @ B).tocsr()[free][:, free], np.stack([motion.ravel()[free] for motion in motions], 1)


def random_definite(rng, n):
    B = sp.random(n, n, min(1, 3 / n), random_state=int(rng.integers(2**31)), format="csr")
    scale = sp.diags(10 ** rng.uniform(-3, 3, n))
    return (scale @ (B @ B.T + 0.1 * sp.identity(n)) @ scale).tocsr()


def random(*shape):
    return np.random.default_rng(0).uniform(-1, 1, shape)


def tolerance(solver, value):
    """SciPy has renamed the argument."""
    return {"rtol" if "rtol" in inspect.signature(solver).parameters else "tol": value}


def iterations(A, M):
    b, steps = A @ (1 + random(A.shape[0])), []
    x, info = sla.cg(A, b, M=M, atol=0, callback=steps.append, **tolerance(sla.cg, 1e-9))
    assert info == 0 and np.linalg.norm(b - A @ x) < 1e-8 * np.linalg.norm(b), info
    return len(steps)
