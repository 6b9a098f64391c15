"""Harwell-Boeing and Rutherford-Boeing."""

from forms import GUESS, LOWER, WHOLE, B, N, boeing
from reading import ReaderTest

CLEAN = boeing(LOWER)


def reals(fortran_format, per_line, show):
    return boeing(LOWER, real=(fortran_format, per_line, show))


class HarwellBoeing(ReaderTest):
    def test_forms(self):
        self.assert_reads(
            {
                "Rutherford": CLEAN,
                "Harwell": boeing(LOWER, vectors=[]),
                "unsymmetric": boeing(WHOLE, "RUA"),
                "both triangles": boeing(WHOLE),
                "lower case": CLEAN.lower(),
                "CRLF": CLEAN.replace("\n", "\r\n"),
                "CR": CLEAN.replace("\n", "\r"),
                "byte-order mark, no final newline": "\ufeff" + CLEAN.rstrip(),
                "blank title": "\n" + CLEAN.split("\n", 1)[1],
                "title like a comment": "% " + CLEAN,
                "integers that touch": boeing(LOWER, integer=(5, 1)),
                "values that touch": reals("(3E10.3)", 3, "{:+.3E}".format),
                "D exponents": reals("(1P,3D12.4)", 3, lambda value: f"{value:12.4E}".replace("E", "D")),
                "a blank for a plus": reals("(1P2E12.4)", 2, lambda value: f"{value:12.4E}".replace("+", " ")),
                "exponent width": reals("(2ES14.4E2)", 2, "{:14.4E}".format),
                "fixed point": reals("(5F10.4)", 5, "{:10.4f}".format),
                "scaled fixed point": reals("(3P,5F10.1)", 5, lambda value: f"{1000 * value:10.1f}"),
                "narrower than declared, as SciPy writes": reals("(3E25.16)", 3, "{:24.16E}".format),
            }
        )

    def test_leftovers(self):
        body = boeing(LOWER, real=("(4E18.10)", 4, "{:18.10E}".format)).splitlines()
        cards = [f"{line:72.72}SMALL{number:03}" for number, line in enumerate(body[4:])]
        self.assert_reads(
            {
                "fields of an earlier line": CLEAN.rstrip() + f"{300.0:25.16E}\n",
                "the end of one": CLEAN.rstrip() + "00E+02\n",
                "after the pointers": CLEAN.replace("    7    8", "    7    8    0    0"),
                "after fields that touch": reals("(4E10.3)", 4, "{:+.3E}".format).rstrip() + " 0 0\n",
                "names of cards": "\n".join(body[:4] + cards),
            }
        )
        system = self.read(CLEAN + "1.0\n")
        self.assertEqual((system["matrix"], "from line 9 on it was not read" in system["note"]), (WHOLE, True))

    def test_integer_values_and_an_empty_column(self):
        matrix = {(0, 0): 3, (2, 0): -1, (0, 2): 5, (2, 2): 12}
        self.assert_reads({"iua": boeing(matrix, "iua", real=("(20I3)", 20, "{:3}".format))}, matrix)

    def test_vectors(self):
        for vectors in [B], [B, GUESS], [B, GUESS, [9.0] * N]:
            system = self.read(boeing(LOWER, vectors=vectors))
            self.assertEqual((system["matrix"], system["rhs"], system["guess"]), (WHOLE, [B], vectors[1:2]))

    def test_refusals(self):
        pointers = "    1    4    5    7    8"
        self.assert_refuses(
            [
                (boeing(LOWER, "PSA"), "line 3: a pattern file has no values"),
                (boeing(LOWER, "CSA"), "complex"),
                (boeing(LOWER, "RZA"), "skew-symmetric"),
                (boeing(LOWER, "RSE"), "given by elements"),
                (boeing(LOWER, vectors=[B]).replace("F     ", "M     "), "must be of type F"),
                (CLEAN.replace("(4E25.16)", "(4(1X,E24.16))"), "line 4: the format of the values"),
                (CLEAN.replace("(4E25.16)", "(4E250.16)"), "line 4: the format of the values"),
                (CLEAN.replace("(4E25.16)", "(3E25.16)"), "line 7: the values do not fit their format"),
                (CLEAN.replace(pointers, "    0    3    4    6    7"), "line 5: '0' among the column pointers"),
                (CLEAN.replace(pointers, "    1    5    4    7    8"), "line 5: '4' among the column pointers"),
                (CLEAN.replace(pointers, "    1    4    5    7    7"), "line 5: '7' among the column pointers"),
                (CLEAN.replace("    1    2    4", "    1    2    5"), "line 6: '5' among the row indices"),
                (CLEAN.replace("5.25", "5,25"), "line 7: '5,25"),
                (CLEAN.rsplit("\n", 2)[0], "the file ends 3 values short"),
                (reals("(5F10.3)", 5, lambda value: f"{1000 * value:10.0f}"), "'4000' has no decimal point"),
            ]
        )
