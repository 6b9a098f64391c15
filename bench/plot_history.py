#!/usr/bin/python3
"""Plots how a solver converges on a matrix with ICC, and with icfp16 in fp16, wide and fp64 arithmetic, for b = A·1."""

from __future__ import annotations

import argparse
from pathlib import Path

from harness import plotting
from harness.markdown import count, table
from harness.measurer import Figures, Measurer, add_build_option, run_script

SOLVER = "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_max_it 2000"

# Three of the curves often coincide, so each is drawn thinner than the one below it.
CURVES = {
    "ICC": ("-pc_type icc", {"color": "#bbbbbb", "linewidth": 5}),
    "fp16": ("-pc_type icfp16 -pc_icfp16_precision fp16", {"color": plotting.ORANGE, "linewidth": 2}),
    "wide": ("-pc_type icfp16 -pc_icfp16_arithmetic fp32", {"color": plotting.BLUE, "linewidth": 2}),
    "fp64": ("-pc_type icfp16 -pc_icfp16_precision fp64", {"color": "black", "linewidth": 1, "linestyle": ":"}),
}


def outcome(figures: Figures) -> str:
    iterations = f"{count(figures.last('iterations'))} iterations"
    return iterations if figures.happened("converged") else f"not converged after {iterations}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("matrix", type=Path, help="any file that icfp16-solve reads")
    add_build_option(parser)
    parser.add_argument("--levels", type=int, default=2, help="the level of fill (default: 2)")
    parser.add_argument("--options", default="", help=f"PETSc options, which override '{SOLVER}'")
    parser.add_argument(
        "--output", type=Path, default=Path("history.svg"), help="SVG, PNG or PDF (default: history.svg)"
    )
    given = parser.parse_args()

    figure = plotting.new_figure(7, 4)
    common = f"{SOLVER} -pc_factor_levels {given.levels} -measure history"
    lines = {name: f"{common} {options} {given.options}" for name, (options, _) in CURVES.items()}
    run = Measurer(given.build).run(["-f", str(given.matrix)], lines)
    print(table(["Factor", "Result"], ([name, outcome(run[name])] for name in CURVES), labels=2))

    axes = figure.subplots()
    for name, (_, style) in CURVES.items():
        norms = run[name].samples.get("history", [])
        iterations = run[name].samples["iterations"][: len(norms)]
        relative = [norm / (norms[0] or 1) for norm in norms]
        axes.semilogy(iterations, relative, label=f"{name}: {outcome(run[name])}", **style)
    axes.set(xlabel="Iteration", ylabel="Relative residual")
    axes.set_title(f"{given.matrix.name}, level {given.levels}".replace("$", r"\$"))
    axes.grid(alpha=0.3)
    axes.legend()
    plotting.save(figure, given.output)
    print(f"Wrote {given.output}")


if __name__ == "__main__":
    run_script(main)
