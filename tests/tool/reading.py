"""Runs the readers through the dump program. With ICFP16_SEEDS set, keeps each small file there for the fuzzer."""

import hashlib
import json
import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

from forms import WHOLE, as_bytes

WRITTEN = Path(__file__).parent / "written"  # by the programs in writers/


def cap_memory_and_time():
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    if os.environ.get("ICFP16_SANITIZE") != "1":  # AddressSanitizer reserves terabytes
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def dump(source, length=None, flags=(), **options):
    """Takes a path, or a file's content. The file's name never tells its format."""
    with tempfile.TemporaryDirectory() as folder:
        path = source
        if not isinstance(source, Path):
            path, content = Path(folder, "input"), as_bytes(source)
            path.write_bytes(content)
            if "ICFP16_SEEDS" in os.environ and len(content) <= 10240:
                Path(os.environ["ICFP16_SEEDS"], hashlib.sha1(content).hexdigest()).write_bytes(content)
        command = [os.environ["ICFP16_DUMP"], *flags, path, *([] if length is None else [str(length)])]
        return subprocess.run(
            command, capture_output=True, errors="replace", preexec_fn=cap_memory_and_time, check=False, **options
        )


class ReaderTest(unittest.TestCase):
    def read(self, source, length=None, **options):
        result = dump(source, length, **options)
        self.assertEqual(result.returncode, 0, result.stderr)
        system = json.loads(result.stdout)
        places = [(i, j) for i, j, _ in system["entries"]]
        self.assertEqual(places, sorted(set(places)))
        return system | {"matrix": {(i, j): value for i, j, value in system["entries"]}, "note": result.stderr}

    def assert_reads(self, forms, expected=WHOLE, **options):
        for name, source in forms.items():
            with self.subTest(name):
                self.assertEqual(self.read(source, **options)["matrix"], expected)

    def assert_refuses(self, cases, length=None, **options):
        for source, message in cases:
            with self.subTest(message):
                result = dump(source, length, **options)
                self.assertEqual(result.returncode, 2, result.stdout + result.stderr)
                self.assertIn(message, result.stderr)
