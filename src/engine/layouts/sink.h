/* Where a producer of L hands its columns: node by node, in order. After a breakdown it starts again at column 0. */
#pragma once

#include "engine/memory.h"
#include "kernels/fronts.h"

typedef struct {
  ic_precision arithmetic; /* the node's numbers are in its carrier */
  int32_t first;
  ic_node node; /* the entries below the diagonal; all others are zero. Valid during the call. */
  double diagonal[IC_MAX_WIDTH];
} ic_finished;

/* The first member of each kind of sink. */
typedef struct ic_sink ic_sink;
struct ic_sink {
  ic_status (*take)(ic_sink *sink, const ic_finished *columns);
  /* In place of that for a complete factor, which only the packer takes. `roots` is its part of the diagonal. */
  void (*take_front)(ic_sink *sink, const ic_supernode *node, ic_dense_front front, const double *roots);
};
