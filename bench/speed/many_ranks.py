"""The section many-ranks: iterations, memory and messages on more ranks than there are cores. Nothing is timed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from harness.markdown import count, number, section, table
from harness.measurer import Measurer, Run

from . import plan
from .outcomes import outcome
from .results import iterations

# From here on a partitioner distributes the nodes. Fewer ranks have consecutive rows, as PETSc splits them.
PARTITIONED = 16
PARTITIONERS = ["ptscotch", "parmetis"]
# GAMG runs for its messages alone, which a few iterations tell.
LINES = {
    "bare": f"{plan.CG} {plan.BARE}",
    "level 1": f"{plan.CG} {plan.BARE} -pc_icfp16_levels 1 -pc_icfp16_borders keep",
    "GAMG": f"{plan.CG} -pc_type gamg -ksp_max_it 20",
}
TRAFFIC = {
    "messages": "messages",
    "most_messages": "on the busiest",
    "message_bytes": "bytes",
    "reductions": "reductions",
}
EXPLANATION = f"""Under PETSc's CG, with the bare type and with a factor of level 1 that keeps the borders.
From {PARTITIONED} ranks on a partitioner distributes the nodes. The memory is that of all ranks. The traffic is that
of one rank, in the mean over a solve's iterations."""


def solvers_on(ranks: int) -> list[str]:
    return ["bare", *(["level 1"] if ranks < PARTITIONED else []), *(["GAMG"] if ranks > 1 else [])]


def line(name: str, settings: plan.Settings) -> str:
    return f"{LINES[name]} -measure solve {'' if name == 'GAMG' else settings.options}"


def measure(measurer: Measurer, source: Sequence[str], rtol: float, settings: plan.Settings) -> Run:
    """The figures stand under names such as "bare on 8"."""
    partition = [["-partition", "-mat_partitioning_type", name] for name in PARTITIONERS if measurer.has(name)]
    run = Run()
    for ranks in 1, *settings.rank_counts:
        lines = {f"{name} on {ranks}": f"{line(name, settings)} -ksp_rtol {rtol}" for name in solvers_on(ranks)}
        run |= measurer.run([*source, *(partition[0] if partition and ranks >= PARTITIONED else [])], lines, ranks)
    return run


def columns(runs: Mapping[str, Run], solver: str) -> list[str]:
    return list(dict.fromkeys(name for run in runs.values() for name in run if name.startswith(f"{solver} on ")))


def iteration_table(runs: Mapping[str, Run]) -> str:
    names = columns(runs, "bare") + columns(runs, "level 1")
    rows = [[name, *(outcome(run, c) or count(iterations(run, c)) for c in names)] for name, run in runs.items()]
    return table(["Iterations", *names], rows)


def memory_table(runs: Mapping[str, Run]) -> str:
    names = columns(runs, "bare")
    rows = [
        [name, *(", ".join(number(run[c][figure] / 1e6) for figure in ("bytes", "solver_peak")) for c in names)]
        for name, run in runs.items()
    ]
    return table(["MB: the PC's, and the peaks", *names], rows)


def traffic_rows(runs: Mapping[str, Run]) -> Iterator[list[str]]:
    for name, run in runs.items():
        for column in columns(runs, "bare")[1:] + columns(runs, "GAMG"):
            yield [
                name,
                column,
                *(number(run[column][figure] / max(run[column]["iterations"], 1)) for figure in TRAFFIC),
            ]


def ranks_section(runs: Mapping[str, Run]) -> str:
    traffic = table(["An iteration", "Solver", *TRAFFIC.values()], traffic_rows(runs), 2)
    return section("Many ranks", EXPLANATION, iteration_table(runs), memory_table(runs), traffic)
