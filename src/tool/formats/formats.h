/* Reads matrices and right-hand sides from files, and writes solutions. Needs no PETSc.
   The format is told from the content. docs/file-formats.md lists the forms and the limits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* A square matrix by whole rows, each with increasing columns. Stored zeros are kept. */
typedef struct {
  int32_t n;
  int64_t *starts; /* n + 1 */
  int32_t *columns;
  double *values;
} sparse_matrix;

/* `count` vectors, one after the other. */
typedef struct {
  int32_t length, count;
  double *values;
} vector_set;

/* The counts of rhs and guess are 0 where the file has none. */
typedef struct {
  sparse_matrix matrix;
  vector_set rhs, guess;
  int32_t block_size; /* the unknowns of a node, which divides n; 0 where the file does not tell */
  int64_t *labels;    /* where the file names rows by node and degree of freedom; else NULL */
} linear_system;

enum { IO_MESSAGE_SIZE = 1024, IO_NAME_SIZE = 256, MAX_DIMENSION = 3 };

/* The first index of plain triplets. */
typedef enum { BASE_FROM_CONTENT, BASE_ZERO, BASE_ONE } index_base;

/* Start from all zeros. */
typedef struct {
  int64_t memory_limit; /* in bytes; 0: what the machine and the limits of the process allow */
  bool as_stored;       /* a matrix that has just one triangle is triangular, unless its header says otherwise */
  index_base base;
  const char *format;          /* words with commas between, which settle what a plain table means; or NULL */
  const char *variable;        /* which of a file's matrices or vectors; NULL if just one fits */
  const char *variable_option; /* the option that sets it, for messages; NULL for -variable */
  const int64_t *labels;       /* those of the matrix, for vectors that name their rows in the same way */
  void (*progress)(void *context, int64_t bytes_read, int64_t file_bytes); /* file_bytes is 0 if unknown */
  void *progress_context;
  char error[IO_MESSAGE_SIZE];     /* why a call returned false; does not name the file */
  char note[IO_MESSAGE_SIZE];      /* what a user should know about a file that was read; often empty */
  char spare_vector[IO_NAME_SIZE]; /* a variable beside the matrix that could be its right-hand side; or empty */
} io_context;

/* After a failure there is nothing to free. */
bool read_system(io_context *io, const char *path, linear_system *system);
bool read_vectors(io_context *io, const char *path, int32_t length, vector_set *vectors);
/* Up to 100 vectors, as the columns or the rows of a table. */
bool read_modes(io_context *io, const char *path, int32_t length, vector_set *modes);
/* The nodes of a matrix with so many rows: a vector for each coordinate, or one that may hold them interleaved. */
bool read_points(io_context *io, const char *path, int32_t rows, vector_set *points);

/* Matrix Market, or PETSc binary with integers of index_bytes for a name that ends in .petsc. An earlier file is
   replaced whole or not at all. */
bool write_vectors(io_context *io, const char *path, const vector_set *vectors, int index_bytes);
/* Whether write_vectors() has a chance, so that a long solve need not end in a failure to save it. */
bool can_write(io_context *io, const char *path);

/* The least of the machine's memory and the limits set on this process, in bytes. */
int64_t usable_memory(void);

void sparse_matrix_free(sparse_matrix *matrix);
void vector_set_free(vector_set *vectors);
void linear_system_free(linear_system *system);
