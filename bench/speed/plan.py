"""The solvers under comparison, and what each section of the benchmark measures of them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harness.measurer import preset

MODEL_SIZES = {"elasticity": 36, "tets": 36, "poisson7": 100, "poisson27": 64, "tets1": 64}
MODEL_BLOCK_SIZES = {"elasticity": 3, "tets": 3}  # given to all in the race
GROWN_MODELS = {"poisson7": "poisson3d", "elasticity": "elasticity"}  # and their names in icfp16-solve
GROWTH = 10
BLOCK_COLUMNS = 8
SQUARE_SIZE = 500  # of the 2-D Laplacian, which is measured with poisson7
# For a model, the problems of icfp16-solve that are solved on two meshes: the first one's edge, and its multiplier.
REFINED = {"poisson7": {"poisson2d": (SQUARE_SIZE, 4), "poisson3d": (100, 2)}, "elasticity": {"elasticity": (36, 2)}}
RANK_COUNTS = [8, 16, 64]
# These have no soft modes that a coarse space could hold.
NOT_ELLIPTIC = ("heat", "eddy")
# For race-large: a problem of icfp16-solve, with its usual edge and that for ten times the size.
LARGE_MODELS = {"poisson7-large": ("poisson3d", 100, 215), "poisson5-large": ("poisson2d", 632, 2000)}
STOKES_EDGE = 128
# For race-kinds, by the name of the file, which does not hold a block size.
KIND_BLOCK_SIZES = {"shell": 6, "by_node": 3}
ALSO_WITHOUT_MODES = ["shell"]
# Their coarse operators and complete factors fill, so the time for an entry can grow without bound.
GRAPHS = ["random_graph", "power_law"]
# ICC(0) is the likely winner on these, and CHOLMOD on the other kinds.
EASY_KINDS = [*GRAPHS, "short_step"]

RTOL = 1e-8
MAX_ITERATIONS = 20000
# Under a smooth load the residual of CG can first rise past the default of -ksp_divtol.
CG = f"-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol {RTOL} -ksp_max_it {MAX_ITERATIONS} -ksp_divtol 1e30"
FAST = f"{preset('fast.opts')} -ksp_rtol {RTOL}"
# A solution with a smooth part, as real ones have. Without it a coarse space has little to do.
SMOOTH = "-positive_solution"

# The type alone chooses its options from the matrix. Without a preset it is a factor of level 0.
BARE = "-pc_type icfp16"
NO_PRESET = f"{BARE} -pc_icfp16_preset none"
# The paper's factor. Without the option, the PC may rescale it or widen it.
FP16 = "-pc_icfp16_precision fp16"
# The same pattern and the same work, but no breakdown, in either factorization.
ONE_ATTEMPT = "-measure_diagonal_factor 4"
ORDERED = "-pc_icfp16_ordering auto"
BY_VALUE = f"-pc_icfp16_drop_tol 7e-3 {ORDERED}"
WIDE = "-pc_icfp16_arithmetic fp32"
COARSE = f"{WIDE} -pc_icfp16_coarse aggregates"
RELAXED = "-pc_icfp16_relax auto"
# Eigen's factor has the entries of level 0. Ours gets as many, and hypre's as many in each of its two triangles.
CAPPED = "-pc_icfp16_drop_tol 0 -pc_icfp16_max_fill 1"
PILUT = "-ksp_type gmres -ksp_gmres_restart 100 -pc_type hypre -pc_hypre_type pilut -pc_hypre_pilut_tol 1e-8"
BOOMERAMG = "-pc_type hypre " + " ".join(
    f"-pc_hypre_boomeramg_{option}"
    for option in [
        "coarsen_type HMIS",
        "interp_type ext+i",
        "P_max 4",
        "strong_threshold 0.5",
        "agg_nl 1",
        "relax_type_down SOR/Jacobi",
        "relax_type_up backward-SOR/Jacobi",
        "no_CF",
    ]
)
DIRECT = f"{CG} -pc_type cholesky -pc_factor_mat_solver_type"


@dataclass
class Settings:
    sections: Sequence[str]
    solvers: Sequence[str]
    options: str
    repeats: int
    patience: float
    scale: float
    cache: Path
    rank_counts: Sequence[int]
    changing: Sequence[str]
    cutoff: float
    short: bool


@dataclass(frozen=True)
class Solver:
    label: str
    options: str
    level: int = 0
    ours: bool = False
    package: str = ""  # that PETSc must have


def icfp16(level: int, variant: str = "", options: str = "") -> Solver:
    return Solver(f"icfp16({level}){variant}", f"{CG} {NO_PRESET} -pc_icfp16_levels {level} {options}", level, True)


def by_value(variant: str, options: str) -> Solver:
    return Solver(f"icfp16 by value{variant}", f"{CG} {NO_PRESET} {options}", ours=True)


def icc(level: int, variant: str = "", options: str = "") -> Solver:
    return Solver(f"ICC({level}){variant}", f"{CG} -pc_type icc -pc_factor_levels {level} {options}", level)


def block_icc(level: int) -> Solver:
    options = f"{CG} -pc_type bjacobi -sub_pc_type icc -sub_pc_factor_levels {level}"
    return Solver(f"block Jacobi, ICC({level})", options, level)


SOLVERS = {
    "fast": Solver("fast.opts", FAST, ours=True),
    "fast-cg": Solver("bare type under CG", f"{CG} {BARE}", ours=True),
    "fast-bare": Solver("no modes", FAST, ours=True),
    "fast-fp32": Solver("fp32", f"{FAST} -pc_icfp16_precision fp32", ours=True),
    "fast-fp64": Solver("fp64", f"{FAST} -pc_icfp16_precision fp64 -pc_icfp16_arithmetic fp64", ours=True),
    **{f"fp16-{level}": icfp16(level, "", FP16) for level in (0, 1, 2)},
    **{f"default-{level}": icfp16(level, ", no preset") for level in (0, 1, 2)},
    **{f"ordered-{level}": icfp16(level, ", auto ordering", ORDERED) for level in (0, 1, 2)},
    "relaxed-0": icfp16(0, ", relaxed", RELAXED),
    "values": by_value("", BY_VALUE),
    "relaxed-values": by_value(", relaxed", f"{BY_VALUE} {RELAXED}"),
    "second-order": by_value(", second order", f"{BY_VALUE} -pc_icfp16_drop_tol_second 1e-3"),
    "reused": by_value(", reused pattern", f"{BY_VALUE} -pc_icfp16_reuse_pattern"),
    "capped": by_value(", entries of level 0", CAPPED),
    **{f"wide-{level}": icfp16(level, ", fp32 arithmetic", WIDE) for level in (0, 2)},
    "coarse": icfp16(0, ", coarse", COARSE),
    "coarse-auto": icfp16(0, ", coarse auto", f"{WIDE} -pc_icfp16_coarse auto"),
    "coarse-values": by_value(", coarse", f"{COARSE} {BY_VALUE}"),
    "quadratic": by_value(", coarse, quadratic", f"{COARSE} {BY_VALUE} -pc_icfp16_coarse_modes quadratic"),
    "bare": icfp16(0, ", coarse, nothing given", COARSE),
    **{
        modes: icfp16(0, f", coarse, {modes}", f"{COARSE} -pc_icfp16_coarse_modes {modes}")
        for modes in ("constants", "learned")
    },
    **{f"fp64-{level}": icfp16(level, ", fp64", "-pc_icfp16_precision fp64") for level in (0, 2)},
    **{f"icc-{level}": icc(level) for level in (0, 1, 2)},
    **{f"bjacobi-{level}": block_icc(level) for level in (0, 2)},
    **{f"sbaij-{level}": icc(level, " on SBAIJ", "-measure_blocked sbaij") for level in (0, 2)},
    "ilu": Solver("ILU(0)", f"{CG} -pc_type ilu"),
    "jacobi": Solver("Jacobi", f"{CG} -pc_type jacobi"),
    "icc-rcm": icc(1, ", RCM", "-pc_factor_mat_ordering_type rcm"),
    "gamg": Solver("GAMG, blocks of the pattern", f"{CG} -pc_type gamg -measure_blocked aij"),
    "gamg-given": Solver("GAMG", f"{CG} -pc_type gamg"),
    "boomeramg": Solver("BoomerAMG", f"{CG} {BOOMERAMG}", package="hypre"),
    "eigen": Solver("Eigen IncompleteCholesky", f"{CG} -pc_type eigen"),
    "pilut": Solver("hypre PILUT under GMRES", f"{CG} {PILUT}"),
    "cholmod": Solver("CHOLMOD", f"{DIRECT} cholmod", package="cholmod"),
    "mumps": Solver("MUMPS", f"{DIRECT} mumps", package="mumps"),
    "fp16-once": icfp16(0, ", one attempt", f"{FP16} {ONE_ATTEMPT}"),
    "icc-once": icc(0, ", one attempt", ONE_ATTEMPT),
    "machine": Solver("", "-pc_type none"),
}

# The peers of the race by the number of ranks. The likely winner comes first, as its time cuts the others off.
PEERS = {
    1: ["icc-0", "boomeramg", "icc-rcm", "gamg-given", "cholmod"],
    2: ["bjacobi-0", "boomeramg", "gamg-given", "mumps"],
}
DIRECT_FIRST = ["cholmod", "mumps", "gamg-given"]
MULTIGRID = ["boomeramg", "gamg-given"]
MULTIGRID_OR_DIRECT = (*MULTIGRID, "cholmod", "mumps")
# The race has goals for these, so it samples them alike.
CONTENDERS = ["fast", "fast-cg"]
EXTRAS = ["fast-cg", "fast-bare", "fast-fp32", "fast-fp64"]
# At ten times the size, and how much longer each should take.
WIDER = {"fast-fp32": 1.15, "fast-fp64": 1.5}
# These test the true residual themselves.
REFINING = ("fast", "fast-bare", "fast-fp32", "fast-fp64")
# The systems that are solved ten times, and what a peer can keep there although it is set up for each solve.
CHANGING = ["heat", "simp"]
KEPT_IN_SERIES = {"gamg-given": "-pc_gamg_reuse_interpolation"}
# For each peer, the same with its first preconditioner for all ten.
REUSING = {peer: f"{peer}-reused" for peer in PEERS[1]}
SOLVERS |= {
    name: replace(SOLVERS[peer], options=f"{SOLVERS[peer].options} -ksp_reuse_preconditioner")
    for peer, name in REUSING.items()
}

# The preconditioners of the velocity block in the section stokes.
ON_VELOCITY = {
    "preset": Solver("bare type", BARE, ours=True),
    "hypre": Solver("hypre", "-pc_type hypre", package="hypre"),
}

Wishes = dict[str, set[str]]


def each(solvers: str, quantities: str) -> list[tuple[str, str]]:
    return [(solver, quantity) for solver in solvers.split() for quantity in quantities.split()]


FULL = "solve resetup apply"
MACHINE = each("machine", "mult stream")

# Sections on one core. They share a process, and with it their set-ups.
SECTIONS = {
    "apply": each("fp16-0 fp16-2 icc-0 icc-2", "setup apply") + each("fp16-0 fp16-2", "matapply") + MACHINE,
    "setup": each("fp16-0 fp16-2 wide-2 icc-0 icc-2", "setup resetup") + each("fp16-once icc-once", "setup"),
    "solve": each("fast icc-0 icc-1 icc-2", "solve"),
    "values": each(
        "default-0 default-1 default-2 ordered-0 ordered-1 ordered-2 relaxed-0 values relaxed-values", "solve"
    )
    + each("second-order reused capped", "solve")
    + each("values reused", "resetup"),
    "peers": each("fast default-0 default-2 fp16-0 fp16-1 fp16-2 wide-2 fp64-0 fp64-2 icc-0 icc-1 icc-2", FULL)
    + each("sbaij-0 sbaij-2 ilu jacobi gamg eigen", FULL)
    + each("cholmod", "solve apply")
    + each("capped pilut", "solve")
    + MACHINE,
}
RACE_FOLDER = SECTIONS["solve"] + each("cholmod", "solve")
TWO_RANKS = each("fast fp16-0 fp16-2 bjacobi-0 bjacobi-2 gamg", FULL) + MACHINE
GROWING_SOLVERS = ["fp16-0", "fp16-2", "values", "capped", "coarse"]
GROWING = each(" ".join(GROWING_SOLVERS), "setup apply")
# Each relaxed solver, and the same without.
RELAXATIONS = {"relaxed-0": "default-0", "relaxed-values": "values"}
SQUARE = each(" ".join([*RELAXATIONS, *RELAXATIONS.values()]), "solve")
WITH_COARSE = each("wide-0 coarse coarse-values", "solve") + each("coarse", "resetup") + each("coarse-auto", "setup")
WITH_MODES = each("quadratic", "solve")
# On a solid without its block size and modes.
WITHOUT_MODES = each("bare constants learned", "solve")
# Only the end of their process stops a set-up of these that is too large or too slow.
SEPARATE = ("cholmod", "pilut")
RACE_SECTIONS = ["race", "race-ranks", "race-folder", "race-series", "race-extras", "race-kinds"]
SHORT_SECTIONS = ["race", "race-folder"]
DEFAULT_SECTIONS = [*SECTIONS, "ranks", "growth", "coarse", "meshes", "many-ranks", "costs", "stokes", "nested"]
DEFAULT_SECTIONS += RACE_SECTIONS
SECTION_NAMES = [*DEFAULT_SECTIONS, "race-large"]
# These bring their own problems.
SELF_CONTAINED = {"growth", "meshes", "stokes", "nested", "race-large", "race-kinds"}

# The goals rest on these, so they get more samples, and their solves are never cut short.
DECISIVE = {solver for name in ("apply", "setup", "solve", "values") for solver, _ in SECTIONS[name]} - {"machine"}
DECISIVE |= {solver for solver, _ in WITH_COARSE + WITH_MODES + WITHOUT_MODES} - {"wide-0"}
DECISIVE |= {solver for solver, _ in RACE_FOLDER}  # a ratio needs both of its times sampled alike


def gather(pairs: Iterable[tuple[str, str]], chosen: Iterable[str]) -> Wishes:
    wishes: Wishes = {solver: set() for solver in chosen}
    for solver, quantity in pairs:
        if solver in wishes:
            wishes[solver].add(quantity)
    return {solver: quantities for solver, quantities in wishes.items() if quantities}
