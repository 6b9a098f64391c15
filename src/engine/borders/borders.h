/* One incomplete factor of a matrix that lies on several ranks, after Hysom and Pothen.

   A rank's border is the rows that a neighbour of an earlier colour has entries in. All interiors are eliminated first,
   at the same time, and then the borders, a colour at a time. So a rank has two parts (matrix/part.h), and each is a
   factor like any other. Fill between ranks that are no neighbours is dropped. All calls here are collective. */
#pragma once

#include "engine/borders/peers.h"
#include "engine/factor.h"

/* What a part knows of an open row. */
typedef struct {
  ic_remote_row at;
  double diagonal, inverse_scale;
  int64_t place;
} ic_open_row;

typedef struct {
  ic_factor factor; /* unless it eliminates nothing */
  ic_part part;
  ic_handover handover;
  ic_arena arena; /* during a set-up: its matrix, and: */
  int32_t open_count;
  ic_open_row *open;             /* in the order of their elimination */
  double *work, *block, *column; /* for a vector; and once reserved, for a block */
} ic_stage;

struct ic_borders {
  const ic_peers *peers;

  /* The analysis. The rows count as in the ordering of the rank's block. */
  int32_t n, *order; /* the interior, and then the border */
  uint8_t *places;   /* in that order */
  int32_t later_count;
  int32_t *later; /* the ghosts that are eliminated after this rank's rows, in that order, and for each: */
  ic_open_row *later_rows;

  ic_stage interior, border;
  ic_arena arena;           /* the work space of the sweeps, and: */
  int32_t *later_in_border; /* the place of each later ghost among the border's open rows, which fill has added to */
  ic_remote_row *remote;    /* those rows */
};

/* The worst of the ranks' outcomes. */
IC_INLINE ic_status ic_agree(const ic_peers *peers, ic_status status)
{
  double worst = status;
  peers->maximize(peers->context, 1, &worst);
  const ic_status agreed = (ic_status)worst;
  return agreed != IC_OK ? agreed : status;
}

/* Given how this rank's analysis of its block has ended. *borders stays NULL where they are better dropped, which only
   IC_BORDERS_AUTO allows. It lives in the arena of that analysis. */
ic_status ic_borders_analyze(ic_symbolic *block, const ic_options *options, ic_status status, ic_borders **borders);
/* Not collective. */
void ic_borders_release(ic_borders *borders);

/* This rank's block, repaired, ordered and scaled as if it were alone; and what became of it. */
typedef struct {
  const ic_symbolic *symbolic;
  ic_scaled *matrix;
  ic_arena *arena; /* which holds any copy of it, and is released once that has served */
  ic_row_list isolated;
  bool negated;
  int32_t failed_row; /* in the matrix's own numbering */
} ic_own_block;

/* Given how the block's preparation has ended. Gives the stats of the factor, and leaves those of the matrix. */
ic_status ic_borders_factorize(ic_borders *borders, ic_own_block *block, const ic_options *options, ic_status status,
                               ic_stats *stats);

/* As ic_factor_solve(), in the ordering of the block. */
double ic_borders_solve(const ic_borders *borders, ic_solve_part part, double sign, const double *x, double *y);
/* The first is not collective, and the arena tells of a failure. The second leaves the sign to the caller. */
void ic_borders_reserve_block(ic_arena *arena, ic_borders *borders);
void ic_borders_solve_block(const ic_borders *borders, const double *x, double *y);
