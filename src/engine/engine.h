/* The engine's interface: an incomplete Cholesky factor of one sparse matrix, and a packed copy of it.

   With S the scaling and P the ordering, the factor satisfies S^-1 (P A P') S^-1 + shift I ~ L L', and the
   preconditioner is P' S^-1 L'^-1 L^-1 S^-1 P. Plain C11: no PETSc, no MPI, no global state. */
#pragma once

#include "engine/options.h"

typedef enum {
  IC_OK,
  IC_NO_MEMORY,
  IC_BAD_OPTION,   /* ic_options_conflict() says which */
  IC_BAD_MATRIX,   /* a row's columns are out of range or not increasing, or the ordering is no permutation */
  IC_BAD_SCALING,  /* the user's scaling has an entry that is not positive and finite */
  IC_NOT_FINITE,   /* a NaN or Inf in the matrix */
  IC_OUT_OF_RANGE, /* an entry of the scaled matrix does not fit the arithmetic */
  IC_TOO_LARGE,    /* the factor would have more than max_entries entries */
  IC_CAP_TOO_LOW,  /* max_fill leaves no room for the diagonal */
  IC_BROKE_DOWN,   /* a shift is forbidden, or none helps in any arithmetic */
  IC_NOT_SYMMETRIC /* ic_operator_fill() alone */
} ic_status;

/* B1: a pivot below the tolerance. Overflow in a column's division (B2), an update (B3), or GMW's bound (B4). */
typedef enum { IC_NO_BREAKDOWN, IC_B1, IC_B2, IC_B3, IC_B4 } ic_breakdown;

/* Where all memory comes from. allocate() returns NULL when there is none. A NULL allocator means malloc and free. */
typedef struct {
  void *(*allocate)(void *context, size_t bytes);
  void (*release)(void *context, void *memory);
  void *context;
} ic_allocator;

/* A square matrix by rows, each with increasing columns. The arrays stay the caller's, and are not used after a call
   returns. Only the upper triangle is factorized. Whole rows may be passed: the lower triangle then serves to tell an
   identity row whose column was kept from a row that merely has nothing right of the diagonal. */
typedef struct {
  int32_t n;
  const int64_t *starts; /* n + 1 */
  const int32_t *columns;
  const double *values;
} ic_matrix;

/* One pass of the numeric factorization. */
struct ic_attempt {
  double shift;
  ic_precision arithmetic;
  double relax;
  ic_breakdown breakdown;
  int32_t row;  /* where it broke down, in the matrix's own numbering; else, or on another rank, -1 */
  int32_t step; /* the columns finished by then */
};

/* What was odd about a matrix. */
typedef struct {
  bool negated;          /* the diagonal is negative, so -A was factorized */
  int64_t identity_rows; /* rows with no entry off the diagonal whose kept column was ignored */
  int64_t empty_rows;    /* rows of zeros, which act as the identity */
  int64_t bad_diagonals; /* other diagonal entries that are zero, missing, or of the rarer sign */
} ic_findings;

/* Why the factor is not the one that the options ask for. */
typedef struct {
  bool tiny_diagonal;    /* the l2 scaling left one, so the diagonal scaling stands in */
  bool false_breakdown;  /* one that fp64 does not have, so the factor was computed in fp64 */
  bool sensitive_factor; /* it magnifies its own rounding errors, so the same */
} ic_evidence;

/* What became of the coarse space. After IN_USE come the reasons why there is none. */
typedef enum {
  IC_COARSE_NOT_ASKED,
  IC_COARSE_IN_USE,
  IC_COARSE_NO_GAIN,
  IC_COARSE_NO_COUPLINGS,
  IC_COARSE_UNSYMMETRIC,
  IC_COARSE_INDEFINITE,
  IC_COARSE_NO_MEMORY
} ic_coarse_state;

/* The same on all ranks, but for the size. The host fills them in, since the coarse space spans the ranks. */
typedef struct {
  ic_coarse_state state;
  ic_coarse_modes modes;     /* IC_MODES_AUTO without a coarse space */
  int64_t size;              /* coarse unknowns */
  int32_t depth;             /* levels, with the finest */
  int32_t nodes, node_width; /* of an aggregate, as aimed at; unknowns of a node */
  int32_t width;             /* modes on an aggregate */
  int32_t bad_modes;         /* given, but zero, not finite, of the wrong size, or too many */
  bool singular;             /* the coarse operator was shifted for that */
  bool deflates;             /* the plugin's own CG may do so */
  bool slender;              /* so the coarse space was enlarged to hold the bending of the body */
  bool modes_arrived;        /* with the matrix, whether they were used or not */
  bool reused;               /* the aggregates are those of the last set-up */
} ic_coarse_stats;

/* Results alone: each phase writes its own as it ends, and nothing in the engine reads them. */
typedef struct {
  int32_t n, levels;
  int64_t entries;        /* of L, with the diagonal, without padding */
  int64_t matrix_entries; /* the same at level 0 */
  ic_layout layout;
  bool reordered;
  ic_borders_choice borders; /* kept or dropped */
  int32_t phases;            /* in which the borders are eliminated */

  ic_findings found;
  ic_evidence evidence;
  ic_scaling scaling;
  ic_precision precision, arithmetic;
  ic_kernel kernel;
  double flops;    /* estimated from the pattern */
  double drop_tol; /* 0 where levels chose the pattern */
  bool reused_pattern;
  double shift, relax, growth;
  double probe;          /* where the storage was chosen, the estimated harm of rounding to fp16 */
  double inverse_growth; /* an estimate of ||(L L')^-1||, where one was made and is not small; else 0 */
  int64_t restarts, b1, b2, b3, b4, modifications;
  int64_t zero_pivots;   /* of a semidefinite matrix, which were raised */
  bool widened;          /* the shift outgrew the arithmetic that was asked for */
  bool excessive_growth; /* in L or its inverse, so that it is unlikely to help */

  ic_coarse_stats coarse;
  bool kept; /* the host's last set-up left all this as it was */

  ic_breakdown breakdown; /* of the last attempt, after so many: */
  int32_t steps;
  int32_t failed_row; /* the row that a status other than IC_OK is about, in the matrix's own numbering; or -1 */
  int64_t bytes;      /* kept between calls */
  int64_t peak_bytes; /* the most held at once */
} ic_stats;

typedef enum {
  IC_SOLVE_WHOLE,
  IC_SOLVE_ORDERED, /* the whole without P, for vectors that are in the factor's ordering */
  IC_SOLVE_LEFT,    /* P' L^-1 S^-1 P, with the sign of a negated matrix */
  IC_SOLVE_RIGHT    /* P' S^-1 L'^-1 P; right after left is the whole */
} ic_solve_part;

typedef struct ic_factor ic_factor;
typedef struct ic_operator ic_operator;

ic_status ic_factor_create(const ic_allocator *allocator, ic_factor **result);
void ic_factor_destroy(ic_factor *factor);

/* The symbolic phase reads no value. After a failure it must be called again. */
ic_status ic_factor_analyze(ic_factor *factor, const ic_matrix *matrix, const ic_options *options);
/* The numeric phase, for any matrix with the analyzed pattern. Under a drop tolerance it also chooses the factor's.
   After a failure it may be called again. */
ic_status ic_factor_compute(ic_factor *factor, const ic_matrix *matrix, const ic_options *options);
/* Valid at any time, also after a failure. */
ic_stats ic_factor_stats(const ic_factor *factor);

/* These need a computed factor. x and y may be the same array. A whole solve returns x'y. */
double ic_factor_solve(ic_factor *factor, ic_solve_part part, const double *x, double *y);
typedef struct {
  int32_t count, *rows;
} ic_row_list;
/* Those of the matrix that have nothing off the diagonal, in its own numbering. */
ic_row_list ic_factor_isolated_rows(const ic_factor *factor);
/* NULL for the natural one. */
const int32_t *ic_factor_ordering(const ic_factor *factor);
/* Either whole solve for a block, which holds IC_BLOCK vectors row after row. It needs the work space that the first
   call takes after each computation. That one is not collective. */
ic_status ic_factor_reserve_block(ic_factor *factor);
void ic_factor_solve_block(ic_factor *factor, ic_solve_part whole, const double *x, double *y);
/* The diagonal of S, in the matrix's own numbering. */
void ic_factor_get_scale(const ic_factor *factor, double *scale);
/* The row of the matrix that has become this row of the factor. */
int32_t ic_factor_original_row(const ic_factor *factor, int32_t row);
/* The rows that the exported columns have: this rank's in the order of their elimination, and then some of others. */
int32_t ic_factor_exported_rows(const ic_factor *factor);
/* The stored L by columns, in that numbering, each column with its diagonal first and then increasing rows. The caller
   provides n + 1 starts, and stats.entries rows and values. */
ic_status ic_factor_export(ic_factor *factor, int64_t *starts, int32_t *rows, double *values);
/* The place of each of those rows in the factor of all ranks, and the row of the matrix for each of this rank's. The
   matrix's rows are numbered from `first` on. */
ic_status ic_factor_number_rows(ic_factor *factor, int64_t first, int64_t *places, int64_t *originals);

/* max |a_ij - a_ji| / sqrt(|a_ii a_jj|) of a matrix given by whole rows; an entry that is not stored counts as zero. */
ic_status ic_matrix_asymmetry(const ic_allocator *allocator, const ic_matrix *matrix, double *asymmetry);

/* A symmetric copy of a matrix, for fast products with fp64 vectors. The entries off the diagonal are rounded to fp32;
   or in an exact copy, are in fp64 unless that would round none. The diagonal stays in fp64. */
ic_status ic_operator_create(const ic_allocator *allocator, ic_kernel kernel, bool exact, ic_operator **result);
/* Makes it a copy of P A P', for an ordering as in ic_options. The last analysis serves again if the pattern is the
   same. With whole_rows, a matrix that is further from symmetric than the copy's rounding is refused; without, the
   upper triangle defines it. Refuses NaN and Inf, and entries that matter but are out of fp32's range. */
ic_status ic_operator_fill(ic_operator *copy, const ic_matrix *matrix, bool whole_rows, const int32_t *ordering);
/* For the next fill. A factor without fill lends it its indices, and must then stay as it is for the products. */
void ic_operator_offer_layout(ic_operator *copy, const ic_factor *factor);
void ic_operator_destroy(ic_operator *copy);
/* y = A x, for distinct x and y, after a fill that succeeded. Returns x'y. */
double ic_operator_multiply(ic_operator *copy, const double *x, double *y);
void ic_operator_multiply_block(ic_operator *copy, const double *x, double *y);
int64_t ic_operator_bytes(const ic_operator *copy);
