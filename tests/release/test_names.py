"""This build offers every documented name in names.txt, where a line is a kind and a name."""

import json
import re
import unittest
from collections.abc import Iterable, Iterator
from pathlib import Path

from harness import BUILD, LAUNCHER, PLUGIN, SOURCE, TOOL, ProgramTest

NAMES = Path(__file__).with_name("names.txt").read_text().splitlines()


def keys(value: object, path: str) -> Iterator[str]:
    """The path to each key of a JSON value."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{path}.{key}"
            yield from keys(member, f"{path}.{key}")
    elif isinstance(value, list):
        for member in value:
            yield from keys(member, path)


class Documented(ProgramTest):
    maxDiff = None

    def assert_offered(self, kind: str, offered: Iterable[str]) -> None:
        listed = {line.split(" ", 1)[1] for line in NAMES if line.startswith(f"{kind} ")}
        self.assertTrue(listed, f"names.txt has no {kind}")
        self.assertEqual(sorted(listed.difference(offered)), [], "\nThese documented names are gone.")

    def report(self, arguments: str) -> dict[str, object]:
        self.attempt("sh", "-c", f'"$0" {arguments} -json >report', TOOL)
        return json.loads((self.folder / "report").read_text())

    def test_symbols(self) -> None:
        text = self.output("nm", "-D", "--defined-only", PLUGIN)
        self.assert_offered("symbol", re.findall(r" ([A-Za-z]\w+)$", text, re.MULTILINE))

    def test_types_and_constants(self) -> None:
        header = re.sub(r"/\*.*?\*/", "", (SOURCE / "include/petscicfp16.h").read_text(), flags=re.DOTALL)
        self.assert_offered("header", re.findall(r"\w+", header))

    def test_options_and_their_choices(self) -> None:
        options = []
        for option, rest in re.findall(r"^ *(-\w+)(.*)", self.output(TOOL, "-help", "all"), re.MULTILINE):
            choices = "".join(re.findall(r"(?:choose one of\)|; one of)([\w ]*)", rest)).lower().split()
            options += [option, *(f"{option} {choice}" for choice in choices)]
        self.assert_offered("option", options)

    def test_flags(self) -> None:
        tool = self.output(TOOL, "--help") + self.output(TOOL, "-help", "all")
        for name, text in ("icfp16-solve", tool), ("icfp16-run", self.output(LAUNCHER, "--help")):
            self.assert_offered(name, re.findall(r"\s(--?[a-z][\w-]*)", text))

    def test_json_keys(self) -> None:
        report = self.report("-problem elasticity -size 3 -compare -pc_icfp16_coarse aggregates -pc_icfp16_stats stats")
        self.assert_offered("report", keys(report, ""))
        self.assert_offered("stats", keys(json.loads((self.folder / "stats").read_text().splitlines()[-1]), ""))
        failed = self.report("-problem plate -size 3 -ksp_type cg -ksp_max_it 1 -pc_icfp16_preset none")
        self.assert_offered("advice", keys(failed["advice"], ""))
        self.assert_offered("refusal", keys(self.report("-f absent.mtx"), ""))

    @unittest.skipUnless((BUILD / "libicfp16_slepc.so").exists(), "needs SLEPc")
    def test_json_keys_of_the_condition(self) -> None:
        self.assert_offered("condition", keys(self.report("-problem poisson2d -size 4 -condition")["condition"], ""))


if __name__ == "__main__":
    unittest.main()
