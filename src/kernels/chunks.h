/* What the kernels of a left-looking factorization work on. Columns are held in chunks: the IC_CHUNK rows from a
   multiple of IC_CHUNK on, with zeros for those that the column lacks. An update then needs no index for an entry. */
#pragma once

#include "kernels/node.h"

enum { IC_CHUNK_BITS = 3, IC_CHUNK = 1 << IC_CHUNK_BITS };

/* The update of one node by an earlier one. It is followed by its multipliers: the earlier node's entries in the rows
   of the later, row after row. */
typedef struct ic_link ic_link;
struct ic_link {
  ic_link *next;
  const void *values;    /* for each chunk, that of each column */
  const int32_t *chunks; /* their first rows, over IC_CHUNK */
  int32_t count, width;
};

/* A set of small numbers that can be listed in order, in a time that does not depend on their range. */
typedef struct {
  uint64_t near;              /* the first word of bits, which a loop can keep in a register */
  uint64_t *bits;             /* the others */
  int32_t *words, word_count; /* those of them that are not zero */
} ic_set;

IC_INLINE void ic_set_insert(ic_set *set, int32_t member)
{
  const uint64_t bit = UINT64_C(1) << (member & 63);
  if (member < 64) {
    set->near |= bit;
    return;
  }
  const int32_t word = set->words[set->word_count] = member >> 6;
  set->word_count += set->bits[word] == 0;
  set->bits[word] |= bit;
}

/* The columns of one node as they are summed up. Chunks are counted from that of the node's first row. */
typedef struct {
  void *values; /* `stride` numbers for each chunk: that of each column */
  int32_t stride, first_chunk, width;
  ic_set touched;
} ic_sums;

/* A search for the rows with ||T s||^2 > tolerance^2 |d|, where s is the row of the sums and d its diagonal entry. */
typedef struct {
  const int32_t *chunks;
  int32_t count;
  double t[IC_MAX_WIDTH][IC_MAX_WIDTH]; /* lower triangular */
  double tolerance;
  const void *diagonal; /* by rows of the matrix */

  /* For each row of each listed chunk: a bit, and minus ||T s||^2. A NaN counts as large. */
  uint64_t *large;
  void *negated_squares;
} ic_search;
