/* The producer of a complete factor, by the multifrontal method of Duff and Reid. Each supernode gathers its entries of
   A and its children's updates in a dense front, is eliminated there, and leaves its own update on a stack. */
#pragma once

#include "engine/numeric/squeeze.h"
#include "kernels/kernels.h"

typedef struct {
  const ic_supernodes *supernodes;
  ic_squeeze squeeze;
  ic_front_kernels kernels;
  ic_dense_front front;
  int32_t *positions; /* of each row in the front that had it last */
  int32_t *targets;   /* of a child's rows in the front */
  double *top;        /* of the stack */
  const ic_supernode **waiting;
} ic_multifrontal;

ic_status ic_multifrontal_create(ic_arena *arena, const ic_supernodes *supernodes, const ic_squeeze *squeeze,
                                 ic_front_kernels kernels, ic_multifrontal *producer);

/* The supernodes are taken in order. Fails if the matrix has an entry outside the pattern. */
ic_status ic_multifrontal_open(ic_multifrontal *producer, const ic_supernode *node);
/* Gives the front's column c all its updates, once the columns before it are eliminated. Returns its pivot. */
double ic_multifrontal_update(const ic_multifrontal *producer, int32_t c);
/* The largest magnitude under that pivot. */
double ic_multifrontal_largest(const ic_multifrontal *producer, int32_t c);
void ic_multifrontal_close(ic_multifrontal *producer, const ic_supernode *node);
