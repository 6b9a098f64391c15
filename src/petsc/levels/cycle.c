/* The cycle of a level, and the solve with a coarse one. Each calls the other, down to the last level. */
#include "engine/refinement/entries.h"
#include "petsc/levels/parts.h"

typedef ICFP16Columns Columns;

static PetscScalar *Column(Columns block, PetscInt j)
{
  return block.at + (int64_t)j * block.stride;
}

/* y = a x + b y, where a zero b does not read y. */
static void Combine(PetscInt n, PetscScalar a, Columns x, PetscScalar b, Columns y)
{
  for (PetscInt j = 0; j < x.count; j++) ic_combine(n, a, Column(x, j), b, Column(y, j));
}

static PetscErrorCode SolveCoarser(const ICFP16Level *level, Columns own, Columns solution);

/* For the columns on this rank's aggregates. */
static Columns Own(const ICFP16Level *level, PetscScalar *at, PetscInt count)
{
  return (Columns){at, count, (PetscInt)level->transfer.P.count * level->transfer.P.width};
}

/* coarse = P' x */
static void Restrict(const ICFP16Level *level, Columns x, Columns coarse)
{
  memset(coarse.at, 0, (size_t)coarse.count * (size_t)coarse.stride * sizeof *coarse.at);
  for (PetscInt j = 0; j < x.count; j++)
    level->kernels->restrict_to(&level->transfer.P, Column(x, j), Column(coarse, j));
}

/* x += P coarse */
static void Prolong(const ICFP16Level *level, Columns coarse, Columns x)
{
  for (PetscInt j = 0; j < x.count; j++) level->kernels->prolong(&level->transfer.P, Column(coarse, j), Column(x, j));
}

static void NegateInUnits(const ic_kept_image *image, const PetscScalar *from, PetscScalar *to)
{
  for (int64_t a = 0, k = 0; a < image->own.count; a++)
    for (int32_t m = 0; m < image->own.width; m++, k++) to[k] = -image->units[a] * from[k];
}

/* coarse = -(A P)' x. The ghosts travel while the rank's own rows are multiplied. */
static PetscErrorCode RestrictByImage(const ICFP16Level *level, Columns x, Columns coarse)
{
  const ICFP16Transfer *t = &level->transfer;
  PetscScalar *ghosts = level->room.ghosts;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < x.count; j++) {
    PetscScalar *fine = Column(x, j), *sums = Column(coarse, j);

    if (t->ghosts) PetscCall(PetscSFBcastBegin(t->ghosts, MPIU_SCALAR, fine, ghosts, MPI_REPLACE));
    PetscCall(PetscArrayzero(sums, coarse.stride));
    level->kernels->restrict_to(&t->image.own, fine, sums);
    if (t->ghosts) PetscCall(PetscSFBcastEnd(t->ghosts, MPIU_SCALAR, fine, ghosts, MPI_REPLACE));
    if (t->ghosts) level->kernels->restrict_to(&t->image.ghosts, ghosts, sums);
    NegateInUnits(&t->image, sums, sums);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x -= A P coarse */
static PetscErrorCode SubtractImage(const ICFP16Level *level, Columns coarse, Columns x)
{
  const ICFP16Transfer *t = &level->transfer;
  PetscScalar *ghosts = level->room.ghosts, *amounts = level->room.restricted;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < x.count; j++) {
    NegateInUnits(&t->image, Column(coarse, j), amounts);
    level->kernels->prolong(&t->image.own, amounts, Column(x, j));
    if (!t->ghosts) continue;
    PetscCall(PetscArrayzero(ghosts, t->ghost_count));
    level->kernels->prolong(&t->image.ghosts, amounts, ghosts);
    PetscCall(PetscSFReduceBegin(t->ghosts, MPIU_SCALAR, ghosts, Column(x, j), MPIU_SUM));
    PetscCall(PetscSFReduceEnd(t->ghosts, MPIU_SCALAR, ghosts, Column(x, j), MPIU_SUM));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The balancing form of Mandel, on t = w r. It is symmetric and definite for any such coarse solve and factor. */
static PetscErrorCode Balance(const ICFP16Level *level, PetscReal damping, Columns t)
{
  const Columns restricted = Own(level, level->room.restricted, t.count);
  const Columns first = Own(level, level->room.first, t.count), second = Own(level, level->room.second, t.count);

  PetscFunctionBegin;
  Restrict(level, t, restricted);
  PetscCall(SolveCoarser(level, restricted, first));
  PetscCall(SubtractImage(level, first, t));
  PetscCall(ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_ORDERED, t, t, NULL));
  PetscCall(RestrictByImage(level, t, restricted));
  PetscCall(SolveCoarser(level, restricted, second));
  Combine(first.stride, 1 / damping, first, 1, second);
  Prolong(level, second, t);
  PetscCall(PetscLogFlops(4.0 * t.count * (double)(level->transfer.entries + level->transfer.image.entries)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A-DEF2 of Tang, Nabben, Vuik and Erlangga, for one column, where z may be r. With an exact coarse solve P'r is zero
   but for rounding, which this keeps from building up. */
static PetscErrorCode Deflate(const ICFP16Level *level, bool smooths, Columns r, Columns z, PetscScalar *energy)
{
  const Columns restricted = Own(level, level->room.restricted, 1);
  const Columns load = Own(level, level->room.first, 1), solution = Own(level, level->room.second, 1);

  PetscFunctionBegin;
  *energy = 0;
  Restrict(level, r, restricted);
  PetscCall(smooths ? ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_ORDERED, r, z, energy)
                    : PetscArrayzero(z.at, level->factor.n));
  if (smooths) PetscCall(RestrictByImage(level, z, load));
  Combine(load.stride, 1, restricted, smooths, load);
  PetscCall(SolveCoarser(level, load, solution));
  Prolong(level, solution, z);
  *energy += level->kernels->dot(solution.stride, solution.at, restricted.at);
  PetscCall(PetscLogFlops(4.0 * (double)level->transfer.entries + 2.0 * (double)level->transfer.image.entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Permute(const ICFP16Level *level, bool back, Columns from, Columns to)
{
  for (PetscInt j = 0; j < from.count; j++)
    ic_permute(level->factor.n, ic_factor_ordering(level->factor.engine), back, Column(from, j), Column(to, j));
}

PetscErrorCode ICFP16LevelApplyColumns(const ICFP16Level *level, ICFP16Form form, bool ordered, Columns r, Columns z,
                                       PetscScalar *energy)
{
  const PetscInt n = level->factor.n;
  const bool permutes = !ordered && level->room.ordered;
  const Columns t = permutes ? (Columns){level->room.ordered, r.count, n} : z;
  PetscScalar share = 0;

  PetscFunctionBegin;
  if (permutes) Permute(level, false, r, t);
  if (form == ICFP16_CYCLE) {
    if (!permutes || level->damping != 1) Combine(n, level->damping, permutes ? t : r, 0, t);
    PetscCall(Balance(level, level->damping, t));
  } else PetscCall(Deflate(level, form == ICFP16_DEFLATED, permutes ? t : r, t, &share));
  if (permutes) Permute(level, true, t, z);
  if (energy) *energy = form == ICFP16_CYCLE ? level->kernels->dot(n, r.at, z.at) : share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cycle(const ICFP16Level *level, Columns r, Columns z)
{
  return level->coarser ? ICFP16LevelApplyColumns(level, ICFP16_CYCLE, false, r, z, NULL)
                        : ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_WHOLE, r, z, NULL);
}

PetscErrorCode ICFP16LevelMultiply(const ICFP16Level *level, Vec x, Vec y)
{
  return level->packed.state == IC_COPY_IN_USE ? ICFP16OperatorMultiply(&level->packed, x, y, NULL)
                                               : MatMult(level->A, x, y);
}

static PetscErrorCode CallSolver(const ICFP16Level *level, Vec b, Vec x)
{
  return KSPSolve(level->ksp, b, x);
}

/* Column by column, through a pair of vectors. */
static PetscErrorCode OnVectors(const ICFP16Level *level, const Vec pair[2],
                                PetscErrorCode (*call)(const ICFP16Level *, Vec, Vec), Columns x, Columns y)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < x.count; j++) {
    PetscCall(VecPlaceArray(pair[0], Column(x, j)));
    PetscCall(VecPlaceArray(pair[1], Column(y, j)));
    const PetscErrorCode error = call(level, pair[0], pair[1]);
    PetscCall(VecResetArray(pair[0]));
    PetscCall(VecResetArray(pair[1]));
    PetscCall(error);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyColumns(const ICFP16Level *level, Columns x, Columns y)
{
  return OnVectors(level, level->carriers, ICFP16LevelMultiply, x, y);
}

/* The solver may wrap our own levels, whose products need the other pair meanwhile. */
static PetscErrorCode SolveByUser(const ICFP16Level *level, Columns b, Columns x)
{
  return OnVectors(level, level->carriers + 2, CallSolver, b, x);
}

static PetscErrorCode Iterate(const ICFP16Level *level, Columns b, Columns x)
{
  const ICFP16Room *room = &level->finer->room;
  const PetscInt n = level->factor.n;
  const Columns r = {room->r, b.count, n}, z = {room->z, b.count, n}, d = {room->d, b.count, n};

  PetscFunctionBegin;
  for (int k = 0; k < level->chebyshev.steps; k++) {
    const ic_chebyshev_step step = ic_chebyshev_coefficients(level->chebyshev, k);

    if (k > 0) PetscCall(MultiplyColumns(level, x, r));
    if (k > 0) Combine(n, 1, b, -1, r);
    PetscCall(Cycle(level, k > 0 ? r : b, z));
    Combine(n, step.length, z, step.momentum, d);
    Combine(n, 1, d, k > 0, x);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveShifted(const ICFP16Level *level, Columns b, Columns x)
{
  return level->method == ICFP16_BY_USER ? SolveByUser(level, b, x)
                                         : ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_WHOLE, b, x, NULL);
}

/* The solver S of a singular E plus its shift magnifies the null space by one over that shift, and with it the rounding
   errors of a load. S E S leaves that space alone, and on the rest is S. */
static PetscErrorCode SolveExactly(const ICFP16Level *level, Columns b, Columns x)
{
  const Columns image = {level->finer->room.r, b.count, level->factor.n};
  ICFP16Array shift[] = {READ(level->shift)};

  PetscFunctionBegin;
  PetscCall(SolveShifted(level, b, x));
  if (!level->shift) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MultiplyColumns(level, x, image));
  PetscCall(ICFP16Borrow(shift));
  for (PetscInt j = 0; j < b.count; j++)
    for (PetscInt i = 0; i < shift->n; i++) Column(image, j)[i] -= shift->at[i] * Column(x, j)[i];
  PetscCall(ICFP16Return(shift));
  PetscCall(SolveShifted(level, image, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const ICFP16Level *level, Columns b, Columns x)
{
  return level->method == ICFP16_BY_CYCLES ? Iterate(level, b, x) : SolveExactly(level, b, x);
}

static PetscErrorCode Move(PetscSF move, bool down, Columns own, Columns moved)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < own.count; j++) {
    PetscScalar *from = Column(down ? own : moved, j), *to = Column(down ? moved : own, j);

    PetscCall((down ? PetscSFReduceBegin : PetscSFBcastBegin)(move, MPIU_SCALAR, from, to, MPI_REPLACE));
    PetscCall((down ? PetscSFReduceEnd : PetscSFBcastEnd)(move, MPIU_SCALAR, from, to, MPI_REPLACE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* solution = (P' A P)^-1 own, which it spoils. */
static PetscErrorCode SolveCoarser(const ICFP16Level *level, Columns own, Columns solution)
{
  const ICFP16Level *next = level->coarser;
  PetscSF move = level->transfer.move;
  const Columns b = move ? (Columns){level->room.b, own.count, next->factor.n} : own;
  const Columns x = move ? (Columns){level->room.x, own.count, next->factor.n} : solution;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(ICFP16_SolveLevel[next->number], 0, 0, 0, 0));
  Combine(own.stride, level->transfer.unit, own, 0, own);
  if (move) PetscCall(Move(move, true, own, b));
  PetscCall(next->ksp && next->method != ICFP16_BY_USER ? SolveByUser(next, b, x) : Solve(next, b, x));
  if (move) PetscCall(Move(move, false, solution, x));
  PetscCall(PetscLogEventEnd(ICFP16_SolveLevel[next->number], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Columns OneColumn(const ICFP16Array *v)
{
  return (Columns){v->at, 1, v->n};
}

PetscErrorCode ICFP16LevelApply(const ICFP16Level *level, ICFP16Form form, bool ordered, Vec r, Vec z,
                                PetscScalar *energy)
{
  ICFP16Array v[] = {READ(r), WRITE(z)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  const PetscErrorCode error =
      level->coarser ? ICFP16LevelApplyColumns(level, form, ordered, OneColumn(v), OneColumn(v + 1), energy)
                     : Cycle(level, OneColumn(v), OneColumn(v + 1));
  PetscCall(ICFP16Return(v));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelSolve(const ICFP16Level *level, Vec b, Vec x)
{
  ICFP16Array v[] = {READ(b), WRITE(x)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  const PetscErrorCode error = Solve(level, OneColumn(v), OneColumn(v + 1));
  PetscCall(ICFP16Return(v));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16MoveDown(const ICFP16Transfer *transfer, const PetscScalar *own, Vec moved)
{
  ICFP16Array v[] = {WRITE(moved)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(v));
  PetscCall(transfer->move ? Move(transfer->move, true, (Columns){(PetscScalar *)own, 1, 0}, OneColumn(v))
                           : PetscArraycpy(v->at, own, v->n));
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
