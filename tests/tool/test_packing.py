"""Compression, archives, and files made to exhaust a reader. Every read runs under a cap on memory and time."""

import bz2
import gzip
import lzma
import subprocess
import tarfile
from pathlib import Path

from forms import LOWER, WHOLE, B, N, boeing, market, market_array, pack, petsc_mat, tar, zipped
from reading import WRITTEN, ReaderTest

CLEAN = market(LOWER, "symmetric").encode()
OTHER = market({(0, 0): 1.0})
BANNER = b"%%MatrixMarket matrix coordinate real general\n"


def endless(start, piece):
    """About 4 GB in a gzip file of 4 MB."""
    return gzip.compress(start) + gzip.compress(piece * ((4 << 20) // len(piece))) * 1000


class Gzip(ReaderTest):
    def test_forms(self):
        self.assert_reads(
            {
                "plain": gzip.compress(CLEAN),
                "members": gzip.compress(CLEAN[:70]) + gzip.compress(b"") + gzip.compress(CLEAN[70:]),
                "padded": gzip.compress(CLEAN) + bytes(500),
                "twice": gzip.compress(gzip.compress(CLEAN)),
                "PETSc binary": gzip.compress(petsc_mat(WHOLE)),
                "Rutherford-Boeing": gzip.compress(boeing(LOWER).encode()),
            }
        )

    def test_a_pipe(self):
        self.assertEqual(self.read(Path("/dev/stdin"), text=CLEAN.decode())["matrix"], WHOLE)

    def test_a_pipe_that_goes_on_after_the_first_look(self):
        text = market(WHOLE).replace("\n", " " * (15 << 20) + "\n")
        self.assertEqual(self.read(Path("/dev/stdin"), text=text)["matrix"], WHOLE)

    def test_damage(self):
        stored = gzip.compress(CLEAN, compresslevel=0)
        members = b"".join(gzip.compress(part, 0) for part in (CLEAN[:70], CLEAN[70:100], CLEAN[100:], b""))
        changes = [(b"4.0", b"4.5"), (b"5.25", b"5.26"), (b"7.0", b"7.5")]
        self.assert_reads({"whole": members})
        self.assert_refuses(
            [
                (stored[:-4], "cannot be unpacked"),
                (stored.replace(b"5.25", b"5.26"), "the gzip data is damaged"),
                (stored + b"more", "other data follows"),
                (gzip.compress(stored.replace(b"5.25", b"5.26")), "the gzip data is damaged"),
                *((members.replace(old, new), "the gzip data is damaged") for old, new in changes),
            ]
        )


class Archives(ReaderTest):
    def test_forms(self):
        collection = {"k/k_M.mtx": OTHER, "k/k_b.mtx": market_array([B]), "k/k.mtx": CLEAN, "k/k_Z.mtx": OTHER}
        self.assert_reads(
            {
                "the collection's": tar(collection),
                "its Rutherford-Boeing": tar({"k/README.txt": "words", "k/k.rb": boeing(LOWER)}),
                "any one matrix": tar({"._a": bytes(100), "a": CLEAN, "notes": "words"}, "w", tarfile.PAX_FORMAT),
                "a compressed member": tar({"Größe.gz": gzip.compress(CLEAN)}, "w", tarfile.PAX_FORMAT),
                "tar.xz": tar(collection, "w:xz"),
                "zip": zipped(collection),
                "bzip2": bz2.compress(CLEAN),
                "xz": lzma.compress(CLEAN),
                "pzstd": WRITTEN / "pzstd.zst",
                "v7 tar": WRITTEN / "v7.tar",
            }
        )
        self.assertEqual(self.read(tar(collection))["rhs"], [])
        self.assertEqual(self.read(tar(collection), N)["rhs"], [B])

    def test_a_choice_is_never_silent(self):
        self.assertIn("a was read, and not b: line 3", self.read(tar({"a": CLEAN, "b": OTHER[:-4]}))["note"])
        self.assert_refuses(
            [
                (tar({"a.mtx": CLEAN, "b.mtx": OTHER}), "holds both a.mtx and b.mtx; choose one with -variable"),
                (tar({"a/a.mtx": CLEAN, "b/b.mtx": OTHER}), "holds both a/a.mtx and b/b.mtx"),
                (tar({"k/k_M.mtx": OTHER, "k/k.mtx": CLEAN[:-4]}), "k/k.mtx: line 9: the value is missing"),
                (tar({"notes": "words"}), "holds no matrix that can be read; notes: line 1"),
            ]
        )
        self.assert_refuses([(tar({"k/k.mtx": CLEAN}), "holds no vectors")], N)

    def test_a_member_by_name(self):
        source = tar({"k/k.mtx": OTHER, "k/k_M.mtx": CLEAN})
        for name in "k/k_M.mtx", "k_M.mtx":
            self.assert_reads({name: source}, flags=[f"-variable={name}"])
        self.assert_refuses([(source, "holds no K that can be read")], flags=["-variable=K"])

    def test_damage(self):
        plain = tar({"k/k.mtx": CLEAN}, "w")
        self.assert_refuses(
            [
                (plain[:600], "cannot be unpacked"),
                (tar({"a": "", "k/k.mtx": CLEAN}, "w").replace(b"k/k", b"k/j"), "cannot be unpacked"),
                (gzip.compress(plain, compresslevel=0).replace(b"5.25", b"5.26"), "the gzip data is damaged"),
                (lzma.compress(CLEAN)[:-20], "cannot be unpacked"),
            ]
        )

    def test_bombs(self):
        huge = tarfile.TarInfo("filler")
        huge.size = 4 << 30
        self.assert_refuses(
            [
                (endless(huge.tobuf(), b"\0"), "unpacks to more than 200 times its size"),
                (gzip.compress(tarfile.TarInfo("empty").tobuf() * 10001), "more than 10000 members"),
            ]
        )


class Limits(ReaderTest):
    def test_headers_that_promise_too_much(self):
        self.assert_refuses(
            [
                (BANNER + b"3000000000 3000000000 1\n1 1 1\n", "the limit for each is 2147483646"),
                (BANNER + b"2 2 99999999999999999999999\n", "not a valid number of entries"),
                (BANNER + b"2000000000 2000000000 1\n1 1 1\n", "GB of memory"),
                (BANNER + b"5000000 5000000 1\n1 1 1\n", "5000000 rows, but there are only 1 entries"),
                (BANNER + b"1000 1000 30000000\n1 1 1\n", "ends after 1 of the 30000000 entries"),
                (BANNER.replace(b"coordinate", b"array") + b"100000 100000\n1\n", "the limit for each"),
                (pack("i", [1211216, 1, 1, 30000000, 30000000]), "ends before the 1 rows and 30000000 entries"),
                (pack("q", [1211216, 1 << 62, 1 << 62, -1]), "the limit for each"),
                (pack("i", [1211216, 5000, 5000, -1, 0]), "cut short"),
                (boeing(LOWER).replace("             7", "    9000000000"), "the limit for each"),
            ]
        )
        self.assert_refuses([(BANNER + b"4 1000000000 0\n", "must have 1 to 10000")], N)

    def test_endless_files(self):
        nested = CLEAN
        for _ in range(6):
            nested = gzip.compress(nested)
        self.assert_refuses(
            [
                (Path("/dev/zero"), "line 1: the line is longer than 64 MiB"),
                (gzip.compress(b"1" * (1 << 20)) * 66, "line 1: the line is longer than 64 MiB"),
                (endless(BANNER + b"9 9 30000000\n", b"1 1 1" + b" " * 1000 + b"\n"), "more than 200 times its size"),
                (nested, "more than 5 layers"),
            ]
        )

    def test_what_is_unpacked_may_fill_half_of_the_memory(self):
        padded = CLEAN + b"%\n" * 400000
        self.assert_reads({"plain": padded}, flags=["-memory=1000000"])
        halves = zipped({"a": padded[:400000], "b": padded[:400000]})
        self.assert_refuses(
            [(gzip.compress(padded), "not enough memory"), (halves, "for all its members")], flags=["-memory=1000000"]
        )

    def test_endless_comments_from_a_pipe(self):
        with subprocess.Popen(["yes", "%" * 200], stdout=subprocess.PIPE) as source:
            result = self.dump(Path("/dev/stdin"), N, stdin=source.stdout)
            source.kill()
        self.assertIn("comments and blank lines exceed the data by 128 MiB", result.stderr)
