/* A rank's rows of the coarse operator E = P' A P, by way of its columns of A P. */
#pragma once

#include "engine/coarse/image.h"

/* P by rows: the rank's own, and then its ghosts. */
typedef struct {
  int32_t count;   /* aggregates: the rank's own, and then those of its ghosts */
  int32_t *owners; /* negative for a row that is in none */
  float *values;   /* a row after the other */
} ic_basis_rows;

/* One aggregate's rows of E, as a dense matrix by rows with a block of columns for each neighbour. */
typedef struct {
  int32_t count;
  int32_t *neighbours; /* numbered as the owners are; the aggregate itself comes first */
  double *values;
} ic_block_row;

typedef struct {
  ic_block_row *rows;
  double *weights; /* the diagonal of P' |diag(A)| P, which is the scale of E's rounding errors; 0 for a zero column */
  ic_image *image; /* set by the caller, with its arena; or NULL */
  ic_arena *image_arena;
} ic_galerkin;

/* Leaves the ghosts to the host. */
ic_status ic_list_basis_rows(ic_arena *arena, const ic_rows *rows, const ic_patches *basis, ic_basis_rows *listed);

ic_status ic_multiply_galerkin(ic_arena *arena, const ic_rows *rows, const ic_survey *survey, const ic_patches *basis,
                               const ic_basis_rows *listed, ic_galerkin *product);
