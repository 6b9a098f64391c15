"""Writes the samples of NumPy and SciPy into the current folder."""

import numpy as np
from forms import WHOLE, B
from scipy import io, sparse

A = sparse.coo_matrix((list(WHOLE.values()), tuple(zip(*WHOLE, strict=True))))
b = np.array(B)

for form in "csr", "csc", "coo", "dia":
    sparse.save_npz(f"scipy-{form}.npz", A.asformat(form))
sparse.save_npz("scipy-bsr.npz", A.tobsr((2, 2)))
sparse.save_npz("scipy-stored.npz", A.tocsr(), compressed=False)
np.save("numpy-A.npy", A.toarray())
np.save("numpy-b.npy", b)
np.savez("numpy-savez.npz", b=b, A=A.toarray(), title="small", tolerance=1e-8)
np.savez_compressed("numpy-pickled.npz", A=A.tocsr(), b=b)
np.savetxt("numpy-triplets.txt", np.column_stack([A.row, A.col, A.data]))

types = [
    f"{order}{kind}{size}" for order in "<>" for kind in "iuf" for size in (1, 2, 4, 8) if (kind, size) != ("f", 1)
]
tables = {name: np.array([[1, 2], [0, 100 if "u" in name else -100]], name) for name in types}
np.savez_compressed("numpy-types.npz", fortran=np.asfortranarray(tables["<f8"]), flags=tables["<f8"] != 0, **tables)

io.savemat("scipy-v4.mat", {"b": b, "A": A}, format="4")
io.savemat("scipy-v5.mat", {"b": b, "K": A, "M": A.toarray(), "Z": 1j * A, "whole": tables["<i2"]})
problem = {"title": "small", "A": A, "Zeros": 0 * A, "b": b[:, None], "x": 2 * b[:, None], "aux": {"M": 2 * A}}
io.savemat("scipy-problem.mat", {"Problem": problem}, do_compression=True)
