/* What kind of matrix this is, from a sample of its rows. */
#pragma once

#include "engine/coarse/survey.h"

/* Estimates for one rank, which add up over the ranks. Rows with nothing off the diagonal do not count. */
typedef struct {
  double rows;
  double massive;   /* sum to a good part of their diagonal entry */
  double balanced;  /* sum to nearly nothing */
  double diffusive; /* have only couplings of the other sign, none of which dominates */
  double stencil;   /* have the pattern of the next row, shifted */
  double nested;    /* have a part of a neighbour's pattern, as the inner nodes of higher-order elements do */
  double entries;
  double far;  /* entries so far from the diagonal that the numbering must be at fault */
  double span; /* the distances from the first entry of each row to its last */
} ic_census;

enum { IC_CENSUS_SIZE = sizeof(ic_census) / sizeof(double) };

ic_census ic_take_census(const ic_rows *rows);

/* The same on all ranks. */
typedef struct {
  ic_census census;
  int64_t unknowns;
  int32_t ranks;
  bool wants_coarse; /* a coarse space would pay, and the user allows it */
  int32_t node_width;
  bool has_rigid_modes;
} ic_traits;
