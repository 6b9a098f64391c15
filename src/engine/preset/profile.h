/* What samples of a matrix tell before anything is factorized. */
#pragma once

#include "engine/coarse/survey.h"

/* Estimated counts for one rank, which add up over the ranks. Rows with nothing off the diagonal are left out. */
typedef struct {
  double rows;
  double not_dominant; /* lack a diagonal entry well above all others together, which bounds the condition number */
  double massive;      /* sum to a good part of their diagonal entry, as those of a mass matrix do */
  double balanced;     /* sum to nearly nothing */
  double covered;      /* are balanced, or sum to more */
  double diffusive;    /* have only couplings of the other sign */
  double regular;      /* have the pattern of the next row, shifted */
  double stencil;      /* are regular and diffusive, and have no dominant coupling */
  double nested;       /* have a part of a neighbour's pattern, as the inner nodes of higher-order elements do */
  double unsymmetric;  /* differ from their column by more than rounding or a boundary condition explains */
  double far;          /* have their entries so far from the diagonal that the numbering must be at fault */
  double span;         /* the distances from the first entry of each row to its last */
  double entries;      /* of all rows, exactly */
  double cut;          /* those of them in the columns of other ranks */
} ic_row_sample;

ic_row_sample ic_sample_rows(const ic_rows *rows);

static inline __attribute__((unused)) bool ic_is_dominant(const ic_row_sample *s)
{
  return s->not_dominant == 0;
}

static inline __attribute__((unused)) bool ic_is_massive(const ic_row_sample *s)
{
  return s->massive >= 0.6 * s->rows && s->balanced <= 0.01 * s->rows;
}

/* What is known of the soft modes: the vectors that the matrix nearly annihilates. */
typedef enum { IC_MODES_UNSEEN, IC_MODES_AT_HAND, IC_MODES_TO_LEARN } ic_soft_modes;

/* The same on all ranks. */
typedef struct {
  ic_row_sample sample;
  int64_t unknowns;
  int32_t ranks;

  bool is_measured; /* the rest, which is left until it is needed */
  ic_soft_modes modes;
  bool is_vector_field, has_rigid_modes;
  bool expands;         /* most entries of a ball in its graph lead out of it, as in a random graph */
  double complete_cost; /* a forecast, for one rank */
} ic_profile;
