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


def start(*arguments, **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = [os.environ["ICFP16_DUMP"], *arguments]
    return subprocess.Popen(command, errors="replace", preexec_fn=cap_memory_and_time, **pipes)


def ask(program, arguments):
    print(*arguments, sep="\t", file=program.stdin, flush=True)
    output = program.stdout.readline()
    if not output:
        return subprocess.CompletedProcess(arguments, program.wait(), "", program.stderr.read())
    return subprocess.CompletedProcess(arguments, 0 if output.strip() else 2, output, program.stderr.readline()[:-1])


def run_alone(arguments, text=None, **options):
    with start(*arguments, **options) as program:
        output, message = program.communicate(text)
    return subprocess.CompletedProcess(arguments, program.returncode, output, message.removesuffix("\n"))


class ReaderTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.program = start()

    def tearDown(self):
        """A sanitizer reports leaks at the end."""
        self.assertEqual((self.program.communicate()[1], self.program.returncode), ("", 0))

    def dump(self, source, length=None, flags=(), **options):
        """Takes a path, or a file's content. The file's name never tells its format. Options are for a process."""
        path = source
        if not isinstance(source, Path):
            path, content = self.folder / "input", as_bytes(source)
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            if "ICFP16_SEEDS" in os.environ and len(content) <= 10240:
                Path(os.environ["ICFP16_SEEDS"], hashlib.sha1(content).hexdigest()).write_bytes(content)
        arguments = [*flags, path, *([] if length is None else [str(length)])]
        return run_alone(arguments, **options) if options else ask(self.program, arguments)

    def read(self, source, length=None, **options):
        result = self.dump(source, length, **options)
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
                result = self.dump(source, length, **options)
                self.assertEqual(result.returncode, 2, result.stdout + result.stderr)
                self.assertIn(message, result.stderr)
