"""Small files in every format, written without the code under test. A matrix is a dict from (row, column) to value."""

import io
import struct
import tarfile
import zipfile

N = 4
LOWER = {(0, 0): 4.0, (1, 0): -1.5, (1, 1): 5.25, (2, 2): 300.0, (3, 0): 0.1, (3, 2): -2e-3, (3, 3): 7.0}
UPPER = {(j, i): value for (i, j), value in LOWER.items()}
WHOLE = LOWER | UPPER
B = [1.5, 0.0, -2.25, 1e-3]
GUESS = [0.5, 0.25, 0.0, -1.0]


def laplacian(side, shift=0.0):
    matrix = {}
    for i in range(side * side):
        matrix[i, i] = 4.0 + shift
        for j in [i + 1] * ((i + 1) % side != 0) + [i + side] * (i + side < side * side):
            matrix[i, j] = matrix[j, i] = -1.0
    return matrix


def order(matrix):
    return 1 + max(max(place) for place in matrix)


def multiply(matrix, x):
    y = [0.0] * len(x)
    for (i, j), value in matrix.items():
        y[i] += value * x[j]
    return y


def transposed(matrix):
    return {(j, i): value for (i, j), value in matrix.items()}


def table(rows, separator=" ", ending="\n"):
    return "".join(separator.join(map(str, row)) + ending for row in rows)


def triplets(matrix, base=1, line="{} {} {}\n"):
    return "".join(line.format(i + base, j + base, value) for (i, j), value in matrix.items())


def market(entries, symmetry="general", field="real", number=repr, n=None):
    """Takes a matrix, or a list of its items in which a place may repeat."""
    items = list(entries.items()) if isinstance(entries, dict) else entries
    n = n or order(dict(items))
    lines = [f"%%MatrixMarket matrix coordinate {field} {symmetry}", f"{n} {n} {len(items)}"]
    return "\n".join(lines + [f"{i + 1} {j + 1} {number(value)}" for (i, j), value in items]) + "\n"


def market_array(columns, symmetry="general"):
    lines = [f"%%MatrixMarket matrix array real {symmetry}", f"{len(columns[0])} {len(columns)}"]
    return "\n".join(lines + [repr(value) for column in columns for value in column]) + "\n"


def cards(items, per_line):
    return ["".join(items[k : k + per_line]) for k in range(0, len(items), per_line)]


def boeing(matrix, kind="RSA", integer=(16, 5), real=("(4E25.16)", 4, "{:25.16E}".format), vectors=None):
    """With `vectors` (right-hand side, then guess and solution) it is Harwell-Boeing, else Rutherford-Boeing."""
    n, places = order(matrix), sorted(matrix, key=lambda place: place[::-1])
    starts = [1 + sum(j < column for _, j in places) for column in range(n + 1)]
    (count, width), (real_format, real_count, show) = integer, real
    parts = [
        cards([f"{start:{width}}" for start in starts], count),
        cards([f"{i + 1:{width}}" for i, _ in places], count),
        cards([show(matrix[place]) for place in places], real_count),
    ]
    if vectors is not None:
        parts.append([line for vector in vectors for line in cards([show(value) for value in vector], real_count)])
    integer_format = f"({count}I{width})"
    header = [
        f"{'A small test matrix':72}{'SMALL':8}",
        "".join(f"{lines:14}" for lines in [sum(map(len, parts)), *map(len, parts)]),
        f"{kind:14}{n:14}{n:14}{len(places):14}{0:14}",
        f"{integer_format:16}{integer_format:16}{real_format:20}{real_format if vectors else '':20}",
    ]
    if vectors:
        header.append(f"{'FGX'[: len(vectors)]:14}{1:14}{0:14}")
    return "\n".join(header + [line for part in parts for line in part]) + "\n"


def pack(code, values):
    return struct.pack(f">{len(values)}{code}", *values)


def petsc_mat(matrix, index="i", real="d"):
    n, places = order(matrix), sorted(matrix)
    lengths = [0] * n
    for i, _ in places:
        lengths[i] += 1
    integers = [1211216, n, n, len(places), *lengths, *(j for _, j in places)]
    return pack(index, integers) + pack(real, [matrix[place] for place in places])


def petsc_dense(columns):
    by_rows = [value for row in zip(*columns, strict=True) for value in row]
    return pack("i", [1211216, len(columns[0]), len(columns), -1]) + pack("d", by_rows)


def petsc_vec(vector, index="i", real="d"):
    return pack(index, [1211214, len(vector)]) + pack(real, vector)


def npy(values, dtype="<f8", shape=None, fortran=False, version=1):
    """Takes numbers, or the array's bytes."""
    header = (
        f"{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': {(len(values),) if shape is None else shape}, }}\n"
    )
    if not isinstance(values, bytes):
        code = {"f2": "e", "f8": "d", "i4": "i", "i8": "q"}[dtype[1:]]
        values = struct.pack(f"{dtype[0]}{len(values)}{code}", *values)
    return (
        b"\x93NUMPY" + struct.pack("<BxH" if version == 1 else "<BxI", version, len(header)) + header.encode() + values
    )


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def tar(members, mode="w:gz", style=tarfile.GNU_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=mode, format=style) as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(as_bytes(content))
            archive.addfile(entry, io.BytesIO(as_bytes(content)))
    return packed.getvalue()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()
