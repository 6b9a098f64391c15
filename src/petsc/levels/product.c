/* P' A P by patches. Each rank computes the rows of its own aggregates, for which it needs P at its ghosts. */
#include "petsc/levels/parts.h"

typedef struct {
  ICFP16Coarsening *work;
  ICFP16Product *product;
  ic_arena scratch;
  ic_listing listing;
  const int32_t *places; /* of the rows in the factor's ordering, or NULL */
  PetscInt *ghost_rows;  /* the same of the ghosts, in global numbers */
} Multiplication;

/* What a rank tells others of its rows, besides the columns of P. */
enum { PLACES = -2, PATCHES = -1 };

/* A row with entries on other ranks lies in one patch at most. */
static PetscErrorCode Send(const Multiplication *m, int32_t what, Vec x)
{
  const PetscInt width = m->product->width, first_patch = m->product->patches->rstart;
  ICFP16Array own[] = {WRITE(x)};
  PetscInt first_row;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(x, &first_row, NULL));
  PetscCall(ICFP16Borrow(own));
  for (PetscInt i = 0; i < own->n; i++) {
    const int64_t entry = ic_first_entry(&m->listing, i);
    const int32_t patch = m->listing.patches[entry];

    if (what == PLACES) own->at[i] = (double)(first_row + (m->places ? m->places[i] : i));
    else if (patch < 0) own->at[i] = patch;
    else own->at[i] = what == PATCHES ? (double)(first_patch + patch) : m->listing.values[entry * width + what];
  }
  PetscCall(ICFP16Return(own));
  PetscCall(ICFP16RowsFetchGhosts(&m->work->reading->parts, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberGhostPatches(Multiplication *m, int64_t first_entry, PetscInt ghosts, const double *numbers)
{
  PetscInt count = 0, place, *known = m->product->ghost_numbers;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < ghosts; k++)
    if (numbers[k] >= 0) known[count++] = (PetscInt)numbers[k];
  PetscCall(PetscSortRemoveDupsInt(&count, known));
  for (PetscInt k = 0; k < ghosts; k++) {
    PetscCall(PetscFindInt((PetscInt)numbers[k], count, known, &place));
    m->listing.patches[first_entry + k] = (int32_t)(place < 0 ? numbers[k] : (double)(m->listing.count + place));
  }
  m->listing.count += (int32_t)count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Receive(Multiplication *m, int32_t what)
{
  const ICFP16Reading *reading = m->work->reading;
  const int64_t first_entry = ic_first_entry(&m->listing, reading->rows.block.n);
  ICFP16Array ghosts[] = {READ(reading->parts.ghosts)};

  PetscFunctionBegin;
  PetscCall(ICFP16Borrow(ghosts));
  if (what == PATCHES) PetscCall(NumberGhostPatches(m, first_entry, ghosts->n, ghosts->at));
  for (PetscInt k = 0; what != PATCHES && k < ghosts->n; k++) {
    if (what == PLACES) m->ghost_rows[k] = (PetscInt)ghosts->at[k];
    else m->listing.values[(first_entry + k) * m->product->width + what] = (float)ghosts->at[k];
  }
  PetscCall(ICFP16Return(ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Exchange(Multiplication *m)
{
  const ICFP16Reading *reading = m->work->reading;
  ICFP16Transfer *t = &m->work->level->transfer;
  PetscLayout rows;
  Vec x;

  PetscFunctionBegin;
  t->ghost_count = reading->rows.ghosts;
  ICFP16Step(m->work, ICFP16Agree(m->work, ICFP16HasRoomForVectors(1, reading->rows.block.n + 8 * t->ghost_count)));
  PetscCall(MatCreateVecs(reading->A, &x, NULL));
  for (int32_t what = PLACES; what < m->product->width; what++) {
    PetscCall(Send(m, what, x));
    PetscCall(Receive(m, what));
  }
  PetscCall(VecDestroy(&x));
  PetscCall(MatGetLayouts(reading->A, &rows, NULL));
  PetscCall(PetscSFCreate(m->work->comm, &t->ghosts));
  PetscCall(PetscSFSetGraphLayout(t->ghosts, rows, t->ghost_count, NULL, PETSC_COPY_VALUES, m->ghost_rows));
  PetscCall(PetscSFSetUp(t->ghosts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Prepare(Multiplication *m)
{
  const ICFP16Level *level = m->work->level;
  const ic_rows *rows = &m->work->reading->rows;
  const int32_t *ordering = ic_factor_ordering(level->factor.engine);
  int32_t *places = ordering ? ic_allocate(&m->scratch, rows->block.n, sizeof *places) : NULL;
  ICFP16Product *p = m->product;

  for (int32_t k = 0; places && k < rows->block.n; k++) places[ordering[k]] = k;
  m->places = places;
  m->ghost_rows = ic_allocate(&m->scratch, rows->ghosts, sizeof *m->ghost_rows);
  p->ghost_numbers = ic_allocate(&p->arena, rows->ghosts, sizeof *p->ghost_numbers);
  p->weights = ic_allocate(&p->arena, (int64_t)p->count * p->width, sizeof *p->weights);
  return ic_list_by_rows(&m->scratch, rows, &level->transfer.P, level->transfer.smoothed, &m->listing) == IC_OK &&
         !p->arena.failed;
}

static PetscErrorCode Weigh(const ICFP16Level *level, const ic_galerkin *factors, double *weights)
{
  ICFP16Array finer[] = {READ(level->weights)};

  PetscFunctionBegin;
  if (level->weights) PetscCall(ICFP16Borrow(finer));
  ic_weigh_columns(factors, finer->at, weights);
  if (level->weights) PetscCall(ICFP16Return(finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A P that is not smoothed shares its rows with the aggregates, which keep their numbering. */
static bool Renumber(ICFP16Transfer *t, const int32_t *places)
{
  if (!places) return true;
  if (!t->smoothed && ic_copy_patches(&t->arena, &t->basis, &t->P) != IC_OK) return false;
  ic_renumber_patches(places, &t->P);
  ic_renumber_patches(places, &t->image.own);
  return true;
}

static PetscErrorCode Multiply(Multiplication *m)
{
  ICFP16Coarsening *work = m->work;
  ICFP16Transfer *t = &work->level->transfer;
  ICFP16Product *p = m->product;
  const ic_galerkin factors = {&work->reading->rows, &work->survey, &t->P, &m->listing, work->level->kernels};

  PetscFunctionBegin;
  p->count = t->P.count;
  p->width = t->P.width;
  PetscCall(PetscLayoutCreateFromSizes(work->comm, p->count, PETSC_DECIDE, 1, &p->patches));
  ICFP16Step(work, ICFP16Agree(work, Prepare(m)));
  if (work->reading->parts.coupling) ICFP16Step(work, Exchange(m));
  PetscCall(Weigh(work->level, &factors, p->weights));
  const ic_status status = ic_multiply_galerkin(&p->arena, &t->arena, &factors, &p->rows, &t->image);
  PetscCall(ICFP16Agree(work, status == IC_OK && Renumber(t, m->places)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ICFP16FormProduct(ICFP16Coarsening *work, ICFP16Product *product)
{
  Multiplication m = {work, product, .scratch = ic_arena_open(&work->level->ledger)};
  const PetscErrorCode error = Multiply(&m);

  ic_arena_release(&m.scratch);
  return error;
}
