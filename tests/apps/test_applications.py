"""Finite-element packages solve with the plugin and agree with a direct solve."""

import unittest
from pathlib import Path

from harness import BUILD, SYSTEM_PYTHON, ProgramTest, mpiexec, relative_difference

HERE = Path(__file__).resolve().parent
AGREEMENT = 1e-10


def square_mesh(cells: int) -> str:
    """Triangles of the unit square in Gmsh's format 2.2. Region 1 is the square, and region 2 its left edge."""
    side = cells + 1
    nodes = [f"{x / cells} {y / cells} 0" for y in range(side) for x in range(side)]
    elements = [f"1 2 2 2 {y * side + 1} {(y + 1) * side + 1}" for y in range(cells)]
    for corner in (y * side + x + 1 for y in range(cells) for x in range(cells)):
        elements += [f"2 2 1 1 {corner} {corner + step} {corner + side + 1}" for step in (1, side)]

    def section(name: str, lines: list[str]) -> str:
        return (
            f"${name}\n{len(lines)}\n" + "".join(f"{k} {line}\n" for k, line in enumerate(lines, 1)) + f"$End{name}\n"
        )

    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + section("Nodes", nodes) + section("Elements", elements)


class Application(ProgramTest):
    def assert_agrees(self, difference: float) -> None:
        print(f"{self.id().split('.', 1)[1]}: relative difference from the direct solve {difference:.1e}")
        self.assertLess(difference, AGREEMENT)


class Dolfinx(Application):
    def check(self, *arguments: str) -> str:
        text = self.solve_with_package(2, HERE / "dolfinx_solve.py", *arguments)
        self.assert_agrees(self.number("difference", text))
        return text

    def test_poisson(self) -> None:
        self.check("poisson", "level0")

    def test_default_preset(self) -> None:
        for model in "poisson", "elasticity":
            command = *mpiexec(2), SYSTEM_PYTHON, "-B", HERE / "dolfinx_solve.py", model
            text = self.output(*command, PYTHONPATH=BUILD / "python", XDG_CACHE_HOME=self.folder)
            self.assertRegex(text, '"preset_options": "-')
            self.assert_agrees(self.number("difference", text))

    def test_elasticity(self) -> None:
        alone, corrected = self.check("elasticity", "level0"), self.check("elasticity", "coarse")
        self.assertIn('"coarse_modes": "given"', corrected)
        self.assertLess(self.number("iterations", corrected), 0.75 * self.number("iterations", alone))


class Getdp(Application):
    def saved_solution(self) -> list[float]:
        lines = (self.folder / "poisson.res").read_text().partition("$Solution")[2].splitlines()
        return [float(line) for line in lines[2:-1]]

    def test_poisson(self) -> None:
        self.output("cp", HERE / "poisson.pro", ".")
        (self.folder / "poisson.msh").write_text(square_mesh(40))
        command = "getdp poisson.pro -msh poisson.msh -solve R"
        self.assertIn("preonly lu", self.output(*command.split()))
        direct = self.saved_solution()
        for solve in self.solve_with_plugin, self.solve_with_default:
            solve(1, *f"{command} -ksp_type cg -ksp_rtol 1e-12 -pc_type icfp16".split())
            self.assert_agrees(relative_difference(self.saved_solution(), direct))


class Sfepy(Application):
    def test_elasticity(self) -> None:
        self.assert_agrees(self.number("difference", self.solve_with_package(1, HERE / "sfepy_solve.py")))


if __name__ == "__main__":
    unittest.main()
