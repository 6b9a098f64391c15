"""Tables of numbers without a format of their own: what they mean, and how people and programs save them."""

import itertools
import json
import random

from forms import GUESS, LOWER, UPPER, WHOLE, B, N, laplacian, market, order, table, transposed, triplets
from reading import ReaderTest

POINTS = [[0.5, 10.0, -7.0], [1.5, 20.25, 3.0], [2.5, 0.125, 4.0], [-1.0, 5.0, 6.5]]


def rows_of(matrix):
    return [[matrix.get((i, j), 0) for j in range(order(matrix))] for i in range(order(matrix))]


def tridiagonal(n, diagonal=4):
    return {(i, j): diagonal if i == j else 1 for i in range(n) for j in range(n) if abs(i - j) <= 1}


def quoted(rows):
    return [[f'"{field}"' for field in row] for row in rows]


def with_commas(rows):
    return [[str(field).replace(".", ",") for field in row] for row in rows]


def labelled(rows, label):
    return [[label(k), *row] for k, row in enumerate(rows)]


def as_saved(names, rows):
    """The same table from many hands."""
    named, numbers = [names, *rows], list(range(len(names)))
    separators = "," * len(names)
    return {
        "blanks": table(rows),
        "tabs": table([[f"{name} [1]" for name in names], *rows], "\t"),
        "commas": table(rows, ","),
        "commas and blanks": table(named, ", "),
        "bars": table(named, "|"),
        "a title": "Run 3 of May, exported\n\n" + table(named, ","),
        "a title with the names of columns": "By row and column, x and y\n" + table(rows),
        "a title of three words": "Values of K\n" + table(rows),
        "a title without a header": "Beam model\n" + table(rows),
        "a spreadsheet's title and empty rows": f"Beam{separators}\n{separators}\n" + table(named, ",", ",\n,,\n"),
        "an empty first column": table(labelled(named, lambda _: ""), ";"),
        "sep=,": "sep=,\r\n" + table(named, ",", "\r\n"),
        "sep=;": "\ufeffsep=;\n" + table(with_commas(rows), ";"),
        "decimal commas": table([names, *with_commas(rows)], ";"),
        "decimal commas and tabs": table([names, *with_commas(rows)], "\t").encode("utf-16"),
        "decimal commas in quotes": table(quoted([names, *with_commas(rows)]), ","),
        "quotes": table(quoted(named), ","),
        "columns numbered from 1": table([[k + 1 for k in numbers], *rows], ",") if len(names) > 2 else table(rows),
        "units below the names": table([["id", *names], ["-"] + ["mm"] * len(names), *labelled(rows, str)], ","),
        "pandas": table([["", *names], *labelled(rows, str)], ","),
        "pandas, default header": table([["", *numbers], *labelled(rows, str)], ","),
        "pandas, default header, tabs": table([["", *numbers], *labelled(rows, str)], "\t"),
        "pandas, default header, no index": table([numbers, *rows], ","),
        "pandas, saved twice": table([["Unnamed: 0", *names], *labelled(rows, str)], ","),
        "write.table": table(quoted([names]) + labelled(rows, lambda k: f'"{k + 1}"')),
        "write.table, no header": table(labelled(rows, lambda k: f'"{k + 1}"')),
        "write.csv2": table(quoted([["", *names]]) + labelled(with_commas(rows), lambda k: f'"{k + 1}"'), ";"),
        "remarks": table([[*names, "state"], *([*row, "checked"] for row in rows)], ","),
        "rows with names": table([["name", *names], *labelled(rows, lambda k: f'"n{k}, top"')], ","),
    }


class AsSaved(ReaderTest):
    def assert_vectors(self, forms, expected, length=N, **options):
        for name, source in forms.items():
            with self.subTest(name):
                self.assertEqual(self.read(source, length, **options)["rhs"], expected)

    def test_triplets(self):
        self.assert_reads(as_saved(["i", "j", "x"], [[i + 1, j + 1, x] for (i, j), x in WHOLE.items()]))

    def test_a_dense_matrix(self):
        self.assert_reads(as_saved(["V1", "V2", "V3", "V4"], rows_of(WHOLE)))

    def test_abaqus(self):
        rows = [[i // 2 + 1, i % 2 + 1, j // 2 + 1, j % 2 + 1, x] for (i, j), x in WHOLE.items()]
        self.assert_reads(as_saved(["node", "dof", "node", "dof", "value"], rows))

    def test_one_right_hand_side(self):
        self.assert_vectors(as_saved(["b"], [[value] for value in B]), [B])

    def test_the_header_of_savetxt(self):
        rows = labelled([[value] for value in B], lambda k: 101 + 2 * k)
        self.assert_vectors({mark: "# " + table([["node", "load"], *rows], mark) for mark in " ,"}, [B])

    def test_modes(self):
        self.assert_vectors(as_saved(["u", "w"], list(zip(B, GUESS, strict=True))), [B, GUESS], flags=["-modes"])

    def test_coordinates(self):
        forms = as_saved(["x", "y", "z"], POINTS)
        forms["reordered"] = table([["Z", "node", "x", "y"], *([z, k, x, y] for k, (x, y, z) in enumerate(POINTS))])
        forms["reordered by savetxt"] = "# title\n# " + forms["reordered"]
        forms["after the node's number"] = table(labelled(POINTS, lambda k: k + 1), ", ")
        self.assert_vectors(forms, [[value for point in POINTS for value in point]], 3 * N, flags=["-points=0"])

    def test_an_index_without_a_header(self):
        entries = labelled([[i, j, value] for (i, j), value in WHOLE.items()], str)
        self.assert_reads({"triplets": table(entries, ",")})
        self.assert_reads({"dense": table(labelled(rows_of(tridiagonal(6)), str), ",")}, tridiagonal(6))
        self.assert_refuses([(table([*entries, [10, 1, 1.5, 2]]), "line 11: 1.5 is not an index")])

    def test_an_index_that_gives_the_shape_of_another_reading(self):
        full = {(i, j): 2 if i == j else 1 for i in range(4) for j in range(4)}
        numbered = labelled(rows_of(full), lambda k: k + 1)
        self.assert_reads({"as wide as Abaqus's": table(numbered)}, full)
        bordered = table([range(5), *numbered])
        square = table(labelled([[1, 1, 4], [2, 1, 1], [1, 2, 1], [2, 2, 7]], str))
        self.assert_refuses([(bordered, "(-format header)"), (square, "(-format triplets)")])
        self.assert_reads({"told": bordered}, full, flags=["-format=header"])
        self.assertEqual(rows_of(self.read(square, flags=["-format=triplets"])["matrix"]), [[4, 1], [1, 7]])

    def test_a_stacked_table_of_pandas(self):
        heads = ",,0\n", "level_0,level_1,0\n"
        self.assert_reads({head: head + triplets(WHOLE, 0, "{},{},{}\n") for head in heads})

    def test_named_columns_in_any_order(self):
        matrix = WHOLE | {(0, 1): 9.0}
        for names in ["row", "col", "value"], ["Row index", "Column index", "stiffness"]:
            rows = [names, *([i, j, value] for (i, j), value in matrix.items())]
            orders = itertools.permutations(range(3))
            self.assert_reads({o: table([[row[k] for k in o] for row in rows], "\t") for o in orders}, matrix)
        self.assert_reads({"unquoted R": "i j x\n" + table(labelled(rows[1:], lambda k: k + 1))}, matrix)
        self.assert_reads({"remarks": "i,j,v,note\n" + triplets(matrix, line='{},{},{},"a ""b"", 5"\n')}, matrix)

    def test_long_rows(self):
        rows = [[f"{value:.900f}" for value in row] for row in rows_of(laplacian(9))]
        self.assert_reads({"pandas": table([["", *range(81)], *labelled(rows, str)], ",")}, laplacian(9))

    def test_commas_of_two_meanings(self):
        source = "1,5\n2,5\n3,5\n4,5\n"
        self.assert_refuses(
            [(source, "one number with a decimal comma (-format decimal), or two (-format columns)")], N
        )
        self.assert_vectors({"told": source}, [[1.5, 2.5, 3.5, 4.5]], flags=["-format=decimal"])
        self.assert_vectors({"told": source}, [[1, 2, 3, 4], [5] * 4], flags=["-format=columns"])
        self.assert_vectors({"a whole number": "1,5\n2\n3,5\n4,5\n"}, [[1.5, 2, 3.5, 4.5]])
        self.assert_vectors({"a sign": "7,5\n2,-5\n3,5\n4,5\n"}, [[7, 2, 3, 4], [5, -5, 5, 5]])
        thousands = "1\t1\t1,250\n2\t2\t3\n"
        self.assert_refuses([(thousands, "line 1: its commas could be decimal commas (-format decimal), or group")])
        self.assert_reads({"told": thousands}, {(0, 0): 1.25, (1, 1): 3}, flags=["-format=decimal"])
        self.assert_refuses(
            [
                ("1;1;1.250\n2;2;3,5\n", "a point in line 1, and one has a comma in line 2"),
                ("1;1;1.250,5\n2;2;3,5\n", "line 1: '1.250,5' is not a number: leave out the separators of thousands"),
                ("i,j,x\n1,1,4,5\n1,2,1,5\n2,2,4,5\n", "line 3: the row's number, 1, follows 1"),
            ]
        )

    def test_no_damage_passes_for_a_title_or_a_label(self):
        self.assert_refuses(
            [
                ("1,1,four\n2,2,3\n", "line 1: 'four' is not a number"),
                ("1,,4\n2,2,3\n", "line 1: the line lacks a number"),
                ("Beam\n" + market(WHOLE), "line 2: only comments may stand above the banner"),
                ("Beam\n" + f"# name: A\n# type: sparse matrix\n{triplets(WHOLE)}" * 2, "starts no known format"),
                (triplets(WHOLE) + "Total 314\n", "line 11: 'Total' is not a number"),
            ]
        )
        self.assert_refuses(
            [
                ("NA 1\nNA 2\n3 4\n5 6\n", "line 1: 'NA' is not a number"),
                ("u,w\nabout 1,2\n1,2\n3,4\n5,6\n", "line 2: 'about 1' is not a number"),
                ("u,w\n,2\n1,2\n3,4\n5,6\n", "line 2: the line lacks a number"),
                ("node dof load\n1 1 .5\n1 2 .5\n2 1 .5\n2 2 .5\n", "line 3: the row's number, 1, follows 1"),
                ("Node loads\n.1 5\n.2 5\n.3 5\n.4 5\n", "line 2: the header makes '.1' the number of its row"),
                ("oops 1 2\n1 2 3\n3 4 5\n5 6 7\n", "line 1: 'oops' is not a number"),
                (",b\n0,1.5\n2,2.5\n1,3.5\n3,4.5\n", "line 4: the row's number, 1, follows 2; sort the rows"),
                ("i,j,x\n" + triplets({(i, 0): 1.5 for i in range(N)}, line="{},{},{}\n"), "its header names triplets"),
            ],
            N,
        )


class Readings(ReaderTest):
    def test_dense_whole_numbers(self):
        """With 3 columns they have the shape of triplets, with 4 of hypre's first line, and with 5 of Abaqus."""
        for n, separator in itertools.product(range(2, 7), " ,"):
            full = {(i, j): 9 if i == j else 1 for i in range(n) for j in range(n)}
            for matrix in tridiagonal(n), full:
                self.assert_reads({(n, separator): table(rows_of(matrix), separator)}, matrix)
            self.assert_reads({"pandas": table([range(n), *rows_of(full)], separator)}, full)

    def test_two_readings_are_named_with_their_flags(self):
        diagonal = "1 1 4\n2 2 3\n3 3 2\n"
        abaqus = table([[node, 1, node, 1, 7] for node in range(1, 6)], ",")
        self.assert_refuses(
            [
                (diagonal, "it could be 'i j value' triplets (-format triplets), or a dense matrix (-format dense)"),
                (abaqus, "value' (-format abaqus), or a dense matrix (-format dense)"),
            ]
        )
        for flag in "-format=triplets", "-base=1":
            self.assert_reads({flag: diagonal}, {(0, 0): 4, (1, 1): 3, (2, 2): 2}, flags=[flag])
        self.assert_reads({"Abaqus": abaqus}, {(i, i): 7 for i in range(5)}, flags=["-format=abaqus"])
        dense = self.read(diagonal, flags=["-format=indexed,dense"])["matrix"]
        self.assertEqual(rows_of(dense), [[1, 1, 4], [2, 2, 3], [3, 3, 2]])
        self.assert_refuses([(diagonal, "-format csv: its words must be among dense, ")], flags=["-format=csv"])

    def test_a_reading_that_is_overruled_is_pointed_out(self):
        self.assertIn("as 'i j value' triplets (-format triplets) it is", self.read("2 1 1\n1 2 1\n1 1 2\n")["note"])

    def test_the_default_header_of_pandas(self):
        self.assert_reads(
            {
                "both triangles": "0,1,2\n" + triplets(WHOLE, 0, "{},{},{}\n"),
                "the lower": "0,1,2\n" + triplets(LOWER, 0, "{},{},{}\n"),
            }
        )
        whole = WHOLE | {(0, 1): 2, (1, 0): 2}
        self.assert_reads({"a true entry": triplets({(0, 1): 2} | whole, 0)}, whole)
        upper = "0 1 2\n" + triplets(UPPER, 0)
        self.assert_refuses([(upper, "first line on (-format no_header), or 'i j value' triplets below a header")])
        self.assert_reads({"told": upper}, flags=["-format=header"])
        self.assertEqual(self.read(upper, flags=["-format=no_header"])["matrix"][1, 0], 0.5)

    def test_a_size_line(self):
        for base, sizes in itertools.product((0, 1), ("4 4 10\n", "4.0e+00 4.0e+00 1.0e+01\n")):
            entries = triplets(WHOLE, base).splitlines(keepends=True)
            entries.sort()
            self.assert_reads({sizes: sizes + "".join(entries)})
            self.assert_refuses(
                [(sizes + "".join(entries[:k]), f"10 entries, but {k} follow, so the file is cut") for k in (2, 6, 9)]
            )
            self.assert_refuses([(sizes + "".join(entries * 2), "it promises 10 entries, but 20 follow")])

    def test_a_first_entry_that_looks_like_sizes(self):
        rest = triplets({place: value for place, value in WHOLE.items() if place != (3, 3)})
        self.assert_reads({"fewer than follow": "4 4 7\n" + rest})
        self.assert_refuses([("4 4 9\n" + rest, "(-format no_header), or"), ("4 4 12\n" + rest, "-format no_header")])
        for value in 9, 12:
            self.assert_reads({value: f"4 4 {value}\n{rest}"}, WHOLE | {(3, 3): value}, flags=["-format=no_header"])

    def test_vectors_after_the_numbers_of_their_rows(self):
        source = table(labelled([[value] for value in B], lambda k: k + 1))
        self.assert_refuses([(source, "(-format columns), or values after the numbers of their rows (-format ind")], N)
        self.assertEqual(self.read(source, N, flags=["-format=indexed"])["rhs"], [B])
        self.assertEqual(self.read(source, N, flags=["-format=columns"])["rhs"], [[1, 2, 3, 4], B])
        self.assertEqual(self.read("index value\n" + source, N)["rhs"], [B])

    def test_no_small_symmetric_matrix_is_misread(self):
        """Small whole numbers in any order are where the readings meet."""
        generator, read = random.Random(6), 0
        for trial in range(60):
            n, base = generator.randint(2, 5), trial % 2
            lower = {(i, j): generator.randint(1, 9) for i in range(n) for j in range(i + 1)}
            lower = {(i, j): value for (i, j), value in lower.items() if i == j or generator.random() < 0.5}
            matrix = lower | transposed(lower)
            stored = generator.choice([lower, matrix])
            stored = dict(generator.sample(list(stored.items()), len(stored)))
            head = generator.choice(["", "0 1 2\n", f"{n} {n} {len(stored)}\n"])
            source = table(rows_of(matrix)) if trial % 5 == 0 else head + triplets(stored, base)
            result = self.dump(source)
            if result.returncode == 0:
                self.assertEqual({(i, j): x for i, j, x in json.loads(result.stdout)["entries"]}, matrix, source)
                read += 1
            else:
                self.assertIn("-format", result.stderr, source)
        self.assertGreater(read, 45)

    def test_other_shapes(self):
        self.assert_refuses([("1 2\n" * 3, "vectors go after -rhs"), ("1. 2 3 4\n" * 2, "2 x 4 numbers, which is no")])
