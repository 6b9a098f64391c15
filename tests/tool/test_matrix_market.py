"""Matrix Market and plain columns, as people save them."""

import os
import random
import shutil
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

from forms import GUESS, LOWER, UPPER, WHOLE, B, N, market, market_array
from reading import ReaderTest

CLEAN = market(LOWER, "symmetric")
BANNER, SIZES, BODY = CLEAN.split("\n", 2)


def single(value):
    return market({(0, 0): value}, number=str)


def indexed(vector):
    return "".join(f"{i + 1} {value}\n" for i, value in enumerate(vector))


class Matrices(ReaderTest):
    def test_triangles(self):
        mixed = {(place if k % 2 else place[::-1]): value for k, (place, value) in enumerate(LOWER.items())}
        self.assert_reads(
            {
                "general": market(WHOLE),
                "lower": CLEAN,
                "upper": market(UPPER, "symmetric"),
                "both": market(WHOLE, "symmetric"),
                "both, equal to rounding": market(WHOLE | {(0, 3): 0.1 + 2**-56}, "symmetric"),
                "each entry on either side": market(mixed, "symmetric"),
                "hermitian": market(LOWER, "hermitian"),
            }
        )

    def test_unequal_halves(self):
        lacking = {place: value for place, value in WHOLE.items() if place != (0, 3)}
        self.assert_refuses(
            [
                (market(WHOLE | {(0, 1): -1.5000000001}, "symmetric"), "entry (2, 1) is -1.5"),
                (market(WHOLE | {(0, 1): 0.0}, "symmetric"), "entry (1, 2) is 0 "),
                (market(lacking, "symmetric"), "entry (4, 1) has no mirror image"),
            ]
        )

    def test_arrays(self):
        columns = [[WHOLE.get((i, j), 0.0) for i in range(N)] for j in range(N)]
        triangle = [column[j:] for j, column in enumerate(columns)]
        self.assert_reads({"general": market_array(columns), "symmetric": market_array(triangle, "symmetric")})
        self.assert_reads({"by columns": market_array([[1, 2], [3, 0]])}, {(0, 0): 1, (1, 0): 2, (0, 1): 3})

    def test_integers_and_stored_zeros(self):
        matrix = {(0, 0): 2, (0, 1): 0, (1, 0): 0, (1, 1): -3}
        self.assert_reads({"integer": market(matrix, field="integer")}, matrix)

    def test_random_duplicates_in_any_order(self):
        generator = random.Random(1)
        for trial in range(20):
            n, symmetric = generator.randint(1, 12), trial % 2
            items, expected = [], {}
            for _ in range(generator.randint(1, 80)):
                place, value = (generator.randrange(n), generator.randrange(n)), generator.randint(-64, 64) / 8
                items.append((tuple(sorted(place)) if symmetric else place, value))
                for target in {place, place[::-1]} if symmetric else {place}:
                    expected[target] = expected.get(target, 0) + value
            source = market(items, "symmetric" if symmetric else "general", n=n)
            self.assertEqual(self.read(source, flags=["-as_stored"])["matrix"], expected, source)

    def test_spelling_and_layout(self):
        commented = f"{BANNER}\n% Жёсткость 剛性 {'é' * 200000}\n{SIZES}\n%\n{BODY}% the end\n"
        self.assert_reads(
            {
                "upper case": CLEAN.upper(),
                "lower case": CLEAN.lower(),
                "one percent sign": CLEAN[1:],
                "byte-order mark": "\ufeff" + CLEAN,
                "CRLF": CLEAN.replace("\n", "\r\n"),
                "CR": CLEAN.replace("\n", "\r"),
                "tabs": CLEAN.replace(" ", "\t"),
                "blank lines and indents": "\n" + CLEAN.replace("\n", " \n\n \t\n  "),
                "long comments": commented,
                "Latin-1 comment": f"{BANNER}\n% Tüma\n{SIZES}\n{BODY}".encode("latin-1"),
                "comments after entries": f"{BANNER}\n{SIZES}\n" + BODY.replace("\n", " % note\n"),
                "no final newline": CLEAN.rstrip(),
                "DOS end mark": CLEAN + "\x1a",
                "UTF-16LE": ("\ufeff" + commented).encode("utf-16-le"),
                "UTF-16BE": ("\ufeff" + CLEAN).encode("utf-16-be"),
                "Fortran D": market(WHOLE, number=lambda value: f"{value:+.16E}".replace("E", "D")),
            }
        )

    def test_numbers_are_correctly_rounded(self):
        generator = random.Random(2)
        doubles = [struct.unpack("d", struct.pack("Q", generator.randrange(0x7FF << 52)))[0] for _ in range(1000)]
        texts = [form % value for value in doubles for form in ("%r", "%.6e", "-%.25e", "%f")]
        texts += [f"{generator.randrange(10 ** generator.randint(1, 21))}e{k % 61 - 30}" for k in range(3000)]
        texts += ["9007199254740993", "18446744073709551617", "2.4703282292062328e-324", "1e-999999", ".5", "5."]
        spellings = {text: float(text) for text in texts} | {"1.5d3": 1500, "1.5Q-1": 0.15, "-0.25-100": -0.25e-100}
        matrix = self.read(market({(i, i): text for i, text in enumerate(spellings)}, number=str))["matrix"]
        self.assertEqual([text for i, text in enumerate(spellings) if matrix[i, i] != spellings[text]], [])

    @unittest.skipUnless(shutil.which("localedef") and Path("/usr/share/i18n/locales/tr_TR").exists(), "no locales")
    def test_locale_with_a_decimal_comma_and_a_dotless_i(self):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["localedef", "-i", "tr_TR", "-f", "ISO-8859-9", f"{folder}/turkish"], check=True)
            # glibc leaks its copy of LOCPATH.
            turkish = os.environ | {"LOCPATH": folder, "LC_ALL": "turkish", "ASAN_OPTIONS": "detect_leaks=0"}
            self.assertEqual(self.read(market(WHOLE, number="{:.25e}".format).upper(), env=turkish)["matrix"], WHOLE)

    def test_bad_values(self):
        malformed = ["1.5x", "1.2.3", "1e", "1e+", "1e+-3", "--1", ".", "0x10", "1-2", "1_000", "1\x005"]
        self.assert_refuses([(single(text), "line 3: '") for text in malformed])
        self.assert_refuses([(single(text), "in row 1 is not finite") for text in ["NaN", "-inf", "Infinity", "1e999"]])
        self.assert_refuses(
            [
                (single("1,5"), "line 3: '1,5' is not a number: write decimals with a point"),
                (single("1.234,5"), "leave out the separators of thousands"),
                (single("\u22121"), "not plain ASCII"),
                (single("1 234"), "line 3: '234' is one item too many"),
                (single(""), "line 3: the value is missing"),
                (market([((0, 0), 1e308)] * 2), "the sum of the entries at row 1, column 1 is not finite"),
            ]
        )

    def test_bad_structure(self):
        self.assert_refuses(
            [
                ("", "the file is empty"),
                (Path("/"), "Is a directory"),
                (Path("/no/such/file"), "No such file"),
                (b"MATLAB 5.0 MAT-file", "MATLAB"),
                (CLEAN.replace("real", "pattern"), "a pattern file has no values"),
                (CLEAN.replace("real", "complex"), "complex"),
                (CLEAN.replace("real", "rael"), "'rael'"),
                (CLEAN.replace(" matrix", " tensor"), "'tensor'"),
                (CLEAN.replace("coordinate", "sparse"), "'sparse'"),
                (CLEAN.replace("symmetric", "skew-symmetric"), "'skew-symmetric'"),
                (CLEAN.replace(" symmetric", ""), "the banner is incomplete"),
                (BANNER, "ends before its size line"),
                (CLEAN.replace("4 4 7\n", "4 4\n"), "line 2: the number of entries is missing"),
                (CLEAN.replace("4 4 7\n", "-4 -4 7\n"), "'-4' is not a valid number of rows"),
                (CLEAN.replace("4 4 7\n", "4 4 8\n"), "line 9: the file ends after 7 of the 8 entries"),
                (CLEAN.replace("4 4 7\n", "4 4 6\n"), "line 9: the file goes on after the 6 entries"),
                (CLEAN.replace("4 4 7\n", "4 4 7 3 0\n"), "must end in 0 0, 1 0 or 1 1"),
                (CLEAN.replace("4 4 7\n", "4 5 7\n"), "a 4 x 5 matrix cannot be symmetric"),
                (CLEAN.replace("1 1 4.0", "0 0 4.0"), "line 3: the row index 0 is not between 1 and 4"),
                (CLEAN.replace("1 1 4.0", "1 4294967297 4.0"), "the column index 4294967297 is not between"),
                (CLEAN.replace("1 1 4.0", "1.000 1 4.0"), "'1.000' is not a valid row index"),
                (market(WHOLE).encode("utf-16-le"), "UTF-16 with no byte-order mark"),
                (market(WHOLE).encode("utf-16-be"), "UTF-16 with no byte-order mark"),
                (market(WHOLE).encode("utf-32"), "UTF-32"),
                (market_array([B]), "the matrix is 4 x 1, and must be square; a vector goes after -rhs"),
                (market_array([[1, 2], [3, 4]]).replace("1\n2", "1 2"), "line 3: '2' is one item too many"),
                (("\ufeff" + CLEAN).encode("utf-16-le")[:-1], "UTF-16 text is damaged or cut short"),
            ]
        )

    def test_vectors_after_the_matrix(self):
        system = self.read(f"{BANNER}\n{SIZES} 1 1\n{BODY}{indexed(B)}{indexed(GUESS)}")
        self.assertEqual((system["matrix"], system["rhs"], system["guess"]), (WHOLE, [B], [GUESS]))


class RightHandSides(ReaderTest):
    def test_forms(self):
        column = "".join(f"{value}\n" for value in B)
        sparse = "%%MatrixMarket matrix coordinate real general\n4 1 4\n4 1 1e-3\n1 1 1\n3 1 -2.25\n1 1 .5\n"
        for source, expected in [
            (market_array([B]), [B]),
            (market_array([B, GUESS]), [B, GUESS]),
            (market_array([[value] for value in B]), [B]),
            (sparse, [B]),
            ("% exported\n" + market_array([B]), [B]),
            (f"%%MatrixMarket vector coordinate real general\n4\n{indexed(B)}", [B]),
            (f"%%MatrixMarket vector coordinate real general\n4 4\n{indexed(B)}", [B]),
            (f"%%MatrixMarket vector array real general\n4\n{column}", [B]),
            (CLEAN, [[WHOLE.get((i, j), 0) for i in range(N)] for j in range(N)]),
            (column, [B]),
            (f"\ufeff# load\n\n{column}".replace("\n", "\r\n").rstrip(), [B]),
            (column.replace("\n", " "), [B]),
            ("".join(f"{x}\t{y}\n" for x, y in zip(B, GUESS, strict=True)), [B, GUESS]),
        ]:
            with self.subTest(source):
                self.assertEqual(self.read(source, N)["rhs"], expected)

    def test_refusals(self):
        self.assert_refuses(
            [
                ("1\n2\n3\n", "the vectors have 3 rows, but the matrix has 4"),
                ("4\n1\n2\n3\n4\n5\n", "line 6: there are more rows"),
                ("1 2\n3\n4 5\n6 7\n", "line 2: the line lacks a number"),
                ("1\nnan\n3\n4\n", "'nan' in row 2 is not finite"),
                ("% nothing\n", "only comments"),
                ("%%MatrixMarket\xa0matrix coordinate real general\n4 1 3\n1 1 1\n2 1 1\n3 1 1\n", "not plain ASCII"),
            ],
            N,
        )
