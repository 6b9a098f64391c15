/* The work space between a level and the next. */
#include "petsc/levels/parts.h"

static PetscScalar *Take(ICFP16Room *room, bool needed, int64_t count)
{
  return needed ? ic_allocate(&room->arena, count, sizeof(PetscScalar)) : NULL;
}

bool ICFP16LevelReserve(ICFP16Level *level, int width)
{
  const ICFP16Transfer *t = &level->transfer;
  const bool cycles = level->coarser->method == ICFP16_BY_CYCLES;
  const int64_t own = (int64_t)t->P.count * t->P.width * width, next = (int64_t)level->coarser->factor.n * width;
  ICFP16Room room = {ic_arena_open(&level->ledger), .width = width};

  room.ordered =
      Take(&room, ic_factor_ordering(level->factor.engine), (int64_t)level->factor.n * (level->finer ? width : 1));
  room.ghosts = Take(&room, t->ghosts, (int64_t)t->ghost_count * width);
  room.restricted = Take(&room, true, own);
  room.first = Take(&room, true, own);
  room.second = Take(&room, true, own);
  room.b = Take(&room, t->move, next);
  room.x = Take(&room, t->move, next);
  room.r = Take(&room, true, next);
  room.z = Take(&room, cycles, next);
  room.d = Take(&room, cycles, next);
  const bool granted = !room.arena.failed;
  ic_arena_release(granted ? &level->room.arena : &room.arena);
  if (granted) level->room = room;
  return granted;
}
