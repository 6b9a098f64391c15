/* The steps of a set-up across the ranks. */
#pragma once

#include "engine/borders/borders.h"

int ic_compare_remote_rows(const void *a, const void *b);

/* A triangle that is being written, with room for its open rows. */
typedef struct {
  int64_t *begins, *ends;
  int32_t *columns;
  double *values, *inverse_scale;
  uint8_t *places;
} ic_draft;

/* split.c. The first is collective. It gives the interior its matrix, and writes the rows of the border with their
   columns numbered as there. The second makes the border's matrix of those, once it knows its open rows. */
ic_status ic_split_block(ic_borders *borders, ic_own_block *block, ic_precision arithmetic, ic_arena *arena,
                         ic_draft *border_rows);
ic_status ic_assemble_border(ic_borders *borders, const ic_draft *border_rows);

/* mail.c: the contributions to this rank's border, a parcel from each earlier neighbour. */
typedef struct {
  ic_arena arena, received;
  ic_parcel *parcels;
  int64_t *counts;
} ic_mailbox;

ic_status ic_mailbox_open(const ic_borders *borders, ic_mailbox *mailbox);
/* Collective. The ranks of this colour send what both their parts hand on. */
ic_status ic_deliver(const ic_borders *borders, int32_t colour, ic_mailbox *mailbox);
/* Gives the border its open rows, and the contributions in its own rows. These live in the mailbox. */
ic_status ic_read_mail(ic_borders *borders, ic_mailbox *mailbox);
