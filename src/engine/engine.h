/* The engine's interface: a level-based incomplete Cholesky factor of one sparse matrix, and an fp32 copy of it.

   With S the scaling and P the ordering, the factor satisfies S^-1 (P A P') S^-1 + shift I ~ L L', and the
   preconditioner is P' S^-1 L'^-1 L^-1 S^-1 P. Plain C11: no PETSc, no MPI, no global state. */
#pragma once

#include "kernels/choices.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum {
  IC_OK,
  IC_NO_MEMORY,
  IC_BAD_OPTION,   /* ic_options_check() says which */
  IC_BAD_MATRIX,   /* a row's columns are out of range or not increasing, or the ordering is no permutation */
  IC_BAD_SCALING,  /* the user's scaling has an entry that is not positive and finite */
  IC_NOT_FINITE,   /* a NaN or Inf in the matrix */
  IC_OUT_OF_RANGE, /* an entry of the scaled matrix does not fit the arithmetic */
  IC_TOO_LARGE,    /* the factor would have more than max_entries entries */
  IC_BROKE_DOWN,   /* no shift helps, in any arithmetic */
  IC_NOT_SYMMETRIC /* ic_operator_create() alone */
} ic_status;

typedef enum { IC_SCALE_L2, IC_SCALE_DIAGONAL, IC_SCALE_EQUILIBRATE, IC_SCALE_NONE, IC_SCALE_USER } ic_scaling;
typedef enum { IC_DETECT_SAFE, IC_DETECT_IEEE } ic_detection;
typedef enum { IC_LAYOUT_AUTO, IC_LAYOUT_PANELS, IC_LAYOUT_DIAGONALS, IC_LAYOUT_WAVEFRONTS } ic_layout;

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
typedef struct {
  double shift;
  ic_precision arithmetic;
  ic_breakdown breakdown;
  int32_t row;  /* where it broke down, in the matrix's own numbering; else -1 */
  int32_t step; /* the columns finished by then */
} ic_attempt;

typedef struct {
  /* Read by ic_factor_analyze() */
  int32_t levels;
  double max_fill;     /* > 0: use fewer levels where L, or its leading columns, would fill by more than this ratio */
  int64_t max_entries; /* <= 0: the larger of 1e8 and 100 times the entries of level 0 */
  const int32_t *ordering; /* row k of the factor is row ordering[k] of the matrix; NULL: natural. Copied. */
  ic_layout layout;        /* one that cannot hold the pattern gives way to panels; the stats tell */

  /* Read by ic_factor_compute() */
  ic_precision precision;
  ic_precision arithmetic; /* IC_PRECISION_AUTO: that of `precision` */
  ic_scaling scaling;
  const double *user_scale; /* the diagonal of S for IC_SCALE_USER, in the matrix's own numbering */
  double flush;             /* < 0: ic_default_flush() */
  double pivot_tol;         /* < 0: ic_default_pivot_tol() */
  double shift_initial;     /* the first shift after a breakdown */
  double shift_start;       /* the shift of the first attempt, normally 0 */
  bool lookahead;           /* no effect under GMW */
  double gmw_beta;          /* 0: off */
  ic_detection detection;
  ic_kernel kernel;
  void (*monitor)(void *context, const ic_attempt *attempt); /* runs in the caller's floating-point state */
  void *monitor_context;
} ic_options;

typedef struct {
  int32_t n, levels;
  int64_t entries;        /* of L, with the diagonal, without padding */
  int64_t matrix_entries; /* the same at level 0 */
  int64_t bytes;          /* kept between calls */
  int64_t peak_bytes;     /* the most held at once */
  double flops;           /* of the last ic_factor_compute(), estimated from the pattern */
  double shift, growth;
  double probe; /* under IC_PRECISION_AUTO, the estimated harm of rounding to fp16 */
  int64_t restarts, b1, b2, b3, b4, modifications;
  ic_precision precision, arithmetic;
  ic_kernel kernel;
  ic_layout layout;
  bool widened;            /* the shift outgrew the arithmetic that was asked for */
  bool excessive_growth;   /* entries of L so large that it is unlikely to help */
  bool scaled_by_diagonal; /* in place of the l2 scaling, under which fp16 would lose a diagonal entry */
  bool negated;            /* the diagonal is negative, so -A was factorized */
  int64_t identity_rows;   /* rows with no entry off the diagonal whose kept column was ignored */
  int64_t empty_rows;      /* rows of zeros, which act as the identity */
  int64_t bad_diagonals;   /* other diagonal entries that are zero, missing, or of the rarer sign */
  int32_t failed_row;      /* the row that a status other than IC_OK is about, in the matrix's own numbering; or -1 */
} ic_stats;

typedef enum {
  IC_SOLVE_WHOLE,
  IC_SOLVE_LEFT, /* P' L^-1 S^-1 P, with the sign of a negated matrix */
  IC_SOLVE_RIGHT /* P' S^-1 L'^-1 P; right after left is the whole */
} ic_solve_part;

typedef struct ic_factor ic_factor;
typedef struct ic_operator ic_operator;

ic_options ic_options_default(void);
/* NULL, or a sentence that starts with the name of the option at fault. */
const char *ic_options_check(const ic_options *options);
double ic_default_flush(ic_precision arithmetic);
double ic_default_pivot_tol(ic_precision arithmetic);

ic_status ic_factor_create(const ic_allocator *allocator, ic_factor **result);
void ic_factor_destroy(ic_factor *factor);

/* The symbolic phase: reads no value. After a failure it must be called again. */
ic_status ic_factor_analyze(ic_factor *factor, const ic_matrix *matrix, const ic_options *options);
/* The numeric phase, for any matrix with the analyzed pattern. After a failure it may be called again. */
ic_status ic_factor_compute(ic_factor *factor, const ic_matrix *matrix, const ic_options *options);
/* Valid at any time, also after a failure. */
ic_stats ic_factor_stats(const ic_factor *factor);

/* These need a computed factor. x and y may be the same array. */
void ic_factor_solve(ic_factor *factor, ic_solve_part part, const double *x, double *y);
/* The whole solve for `count` columns that lie x_stride and y_stride apart. The first call allocates work space. */
ic_status ic_factor_solve_many(ic_factor *factor, int32_t count, const double *x, int64_t x_stride, double *y,
                               int64_t y_stride);
/* The diagonal of S, in the matrix's own numbering. */
void ic_factor_get_scale(const ic_factor *factor, double *scale);
/* The stored L by columns, in the factor's numbering, each column with its diagonal first and then increasing rows.
   The caller provides n + 1 starts, and stats.entries rows and values. */
ic_status ic_factor_export(ic_factor *factor, int64_t *starts, int32_t *rows, double *values);

/* max |a_ij - a_ji| / sqrt(|a_ii a_jj|) of a matrix given by whole rows; an entry that is not stored counts as zero. */
ic_status ic_matrix_asymmetry(const ic_allocator *allocator, const ic_matrix *matrix, double *asymmetry);

/* A symmetric copy of a matrix with the entries off the diagonal rounded to fp32, for fast products with fp64 vectors.
   The diagonal stays in fp64. With whole_rows, a matrix that is further from symmetric than fp32's rounding is refused;
   without, the upper triangle defines it. Refuses NaN and Inf, and entries that matter but are out of fp32's range. */
ic_status ic_operator_create(const ic_allocator *allocator, const ic_matrix *matrix, bool whole_rows, ic_kernel kernel,
                             ic_operator **result);
void ic_operator_destroy(ic_operator *copy);
/* y = A x, for distinct x and y. */
void ic_operator_multiply(ic_operator *copy, const double *x, double *y);
int64_t ic_operator_bytes(const ic_operator *copy);
