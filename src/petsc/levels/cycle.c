/* The cycle of a level, and the solve with a coarse one. Each calls the other, down to the last level. */
#include "engine/block.h"
#include "engine/refinement/entries.h"
#include "petsc/levels/parts.h"
#include "petsc/operator/row_type.h"

typedef ICFP16Columns Columns;

/* y = a x + b y, where a zero b does not read y. */
static void Combine(PetscInt n, PetscScalar a, Columns x, PetscScalar b, Columns y)
{
  ic_combine((int64_t)n * x.width, a, x.at, b, y.at);
}

static void Clear(PetscInt n, Columns x)
{
  if (n > 0) memset(x.at, 0, (size_t)n * (size_t)x.width * sizeof *x.at);
}

static PetscErrorCode SolveCoarser(const ICFP16Level *level, Columns own, Columns solution);

/* The rows on this rank's aggregates. */
static PetscInt OwnRows(const ICFP16Level *level)
{
  return (PetscInt)level->transfer.P.count * level->transfer.P.width;
}

/* coarse += patches' x */
static void Restrict(const ICFP16Level *level, const ic_patches *patches, Columns x, Columns coarse)
{
  (x.width == 1 ? level->kernels->restrict_to : level->blocks->restrict_to)(patches, x.at, coarse.at);
}

/* x += patches coarse */
static void Prolong(const ICFP16Level *level, const ic_patches *patches, Columns coarse, Columns x)
{
  (x.width == 1 ? level->kernels->prolong : level->blocks->prolong)(patches, coarse.at, x.at);
}

static void NegateInUnits(const ic_kept_image *image, Columns from, Columns to)
{
  for (int64_t a = 0, k = 0; a < image->own.count; a++)
    for (int32_t m = 0; m < image->own.width * from.width; m++, k++) to.at[k] = -image->units[a] * from.at[k];
}

/* coarse = -(A P)' x. The ghosts travel while the rank's own rows are multiplied. */
static PetscErrorCode RestrictByImage(const ICFP16Level *level, Columns x, Columns coarse)
{
  const ICFP16Transfer *t = &level->transfer;
  const Columns ghosts = {level->room.ghosts, x.width};

  PetscFunctionBegin;
  if (t->ghosts) PetscCall(PetscSFBcastBegin(t->ghosts, ICFP16RowType(x.width), x.at, ghosts.at, MPI_REPLACE));
  Clear(OwnRows(level), coarse);
  Restrict(level, &t->image.own, x, coarse);
  if (t->ghosts) PetscCall(PetscSFBcastEnd(t->ghosts, ICFP16RowType(x.width), x.at, ghosts.at, MPI_REPLACE));
  if (t->ghosts) Restrict(level, &t->image.ghosts, ghosts, coarse);
  NegateInUnits(&t->image, coarse, coarse);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* x -= A P coarse */
static PetscErrorCode SubtractImage(const ICFP16Level *level, Columns coarse, Columns x)
{
  const ICFP16Transfer *t = &level->transfer;
  const Columns ghosts = {level->room.ghosts, x.width}, amounts = {level->room.restricted, x.width};

  PetscFunctionBegin;
  NegateInUnits(&t->image, coarse, amounts);
  Prolong(level, &t->image.own, amounts, x);
  if (!t->ghosts) PetscFunctionReturn(PETSC_SUCCESS);
  Clear(t->ghost_count, ghosts);
  Prolong(level, &t->image.ghosts, amounts, ghosts);
  PetscCall(PetscSFReduceBegin(t->ghosts, ICFP16RowType(x.width), ghosts.at, x.at, MPIU_SUM));
  PetscCall(PetscSFReduceEnd(t->ghosts, ICFP16RowType(x.width), ghosts.at, x.at, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The balancing form of Mandel, on t = w r. It is symmetric and definite for any such coarse solve and factor. */
static PetscErrorCode Balance(const ICFP16Level *level, PetscReal damping, Columns t)
{
  const Columns restricted = {level->room.restricted, t.width};
  const Columns first = {level->room.first, t.width}, second = {level->room.second, t.width};

  PetscFunctionBegin;
  Clear(OwnRows(level), restricted);
  Restrict(level, &level->transfer.P, t, restricted);
  PetscCall(SolveCoarser(level, restricted, first));
  PetscCall(SubtractImage(level, first, t));
  PetscCall(ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_ORDERED, t, t, NULL));
  PetscCall(RestrictByImage(level, t, restricted));
  PetscCall(SolveCoarser(level, restricted, second));
  Combine(OwnRows(level), 1 / damping, first, 1, second);
  Prolong(level, &level->transfer.P, second, t);
  PetscCall(PetscLogFlops(4.0 * t.width * (double)(level->transfer.entries + level->transfer.image.entries)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A-DEF2 of Tang, Nabben, Vuik and Erlangga, where z may be r. With an exact coarse solve P'r is zero but for rounding,
   which this keeps from building up. The energy is that of a single column. */
static PetscErrorCode Deflate(const ICFP16Level *level, bool smooths, Columns r, Columns z, PetscScalar *energy)
{
  const Columns restricted = {level->room.restricted, r.width};
  const Columns load = {level->room.first, r.width}, solution = {level->room.second, r.width};

  PetscFunctionBegin;
  *energy = 0;
  Clear(OwnRows(level), restricted);
  Restrict(level, &level->transfer.P, r, restricted);
  if (smooths) PetscCall(ICFP16FactorSolveColumns(&level->factor, IC_SOLVE_ORDERED, r, z, energy));
  else Clear(level->factor.n, z);
  if (smooths) PetscCall(RestrictByImage(level, z, load));
  Combine(OwnRows(level), 1, restricted, smooths, load);
  PetscCall(SolveCoarser(level, load, solution));
  Prolong(level, &level->transfer.P, solution, z);
  *energy += level->kernels->dot(OwnRows(level), solution.at, restricted.at);
  PetscCall(
      PetscLogFlops(r.width * (4.0 * (double)level->transfer.entries + 2.0 * (double)level->transfer.image.entries)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16LevelApplyColumns(const ICFP16Level *level, ICFP16Form form, bool ordered, Columns r, Columns z,
                                       PetscScalar *energy)
{
  const PetscInt n = level->factor.n;
  const int32_t *ordering = ordered ? NULL : ic_factor_ordering(level->factor.engine);
  const Columns t = ordering ? (Columns){level->room.ordered, r.width} : z;
  PetscScalar share = 0;

  PetscFunctionBegin;
  if (ordering) ic_permute(n, r.width, ordering, false, r.at, t.at);
  if (form == ICFP16_CYCLE) {
    if (!ordering || level->damping != 1) Combine(n, level->damping, ordering ? t : r, 0, t);
    PetscCall(Balance(level, level->damping, t));
  } else PetscCall(Deflate(level, form == ICFP16_DEFLATED, ordering ? t : r, t, &share));
  if (ordering) ic_permute(n, r.width, ordering, true, t.at, z.at);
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

static PetscErrorCode CopyColumn(Columns block, int j, Vec v, bool into_block)
{
  ICFP16Array a[] = {into_block ? READ(v) : WRITE(v)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(a));
  for (int64_t i = 0; into_block && i < a->n; i++) block.at[i * block.width + j] = a->at[i];
  for (int64_t i = 0; !into_block && i < a->n; i++) a->at[i] = block.at[i * block.width + j];
  PetscCall(ICFP16Return(a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Column by column, through a pair of vectors. */
static PetscErrorCode OnVectors(const ICFP16Level *level, const Vec pair[2],
                                PetscErrorCode (*call)(const ICFP16Level *, Vec, Vec), Columns x, Columns y)
{
  PetscFunctionBegin;
  for (int j = 0; j < x.width; j++) {
    PetscCall(CopyColumn(x, j, pair[0], false));
    PetscCall(call(level, pair[0], pair[1]));
    PetscCall(CopyColumn(y, j, pair[1], true));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyColumns(const ICFP16Level *level, Columns x, Columns y)
{
  return x.width > 1 && level->packed.state == IC_COPY_IN_USE
             ? ICFP16OperatorMultiplyBlock(&level->packed, x.at, y.at)
             : OnVectors(level, level->carriers, ICFP16LevelMultiply, x, y);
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
  const Columns r = {room->r, b.width}, z = {room->z, b.width}, d = {room->d, b.width};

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
  const Columns image = {level->finer->room.r, b.width};
  ICFP16Array shift[] = {READ(level->shift)};

  PetscFunctionBegin;
  PetscCall(SolveShifted(level, b, x));
  if (!level->shift) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MultiplyColumns(level, x, image));
  PetscCall(ICFP16Borrow(shift));
  for (int64_t k = 0; k < (int64_t)shift->n * b.width; k++) image.at[k] -= shift->at[k / b.width] * x.at[k];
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
  PetscScalar *from = down ? own.at : moved.at, *to = down ? moved.at : own.at;

  PetscFunctionBegin;
  PetscCall((down ? PetscSFReduceBegin : PetscSFBcastBegin)(move, ICFP16RowType(own.width), from, to, MPI_REPLACE));
  PetscCall((down ? PetscSFReduceEnd : PetscSFBcastEnd)(move, ICFP16RowType(own.width), from, to, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* solution = (P' A P)^-1 own, which it spoils. */
static PetscErrorCode SolveCoarser(const ICFP16Level *level, Columns own, Columns solution)
{
  const ICFP16Level *next = level->coarser;
  PetscSF move = level->transfer.move;
  const Columns b = move ? (Columns){level->room.b, own.width} : own;
  const Columns x = move ? (Columns){level->room.x, own.width} : solution;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(ICFP16_SolveLevel[next->number], 0, 0, 0, 0));
  Combine(OwnRows(level), level->transfer.unit, own, 0, own);
  if (move) PetscCall(Move(move, true, own, b));
  PetscCall(next->ksp && next->method != ICFP16_BY_USER ? SolveByUser(next, b, x) : Solve(next, b, x));
  if (move) PetscCall(Move(move, false, solution, x));
  PetscCall(PetscLogEventEnd(ICFP16_SolveLevel[next->number], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Columns OneColumn(const ICFP16Array *v)
{
  return (Columns){v->at, 1};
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
  PetscCall(transfer->move ? Move(transfer->move, true, (Columns){(PetscScalar *)own, 1}, OneColumn(v))
                           : PetscArraycpy(v->at, own, v->n));
  PetscCall(ICFP16Return(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}
