/* The nodes of a mesh, and the field or direction that each of their unknowns stands for.

   Without a block size, a node is a set of twins: rows with the same pattern. Unlike the nodes of the factor, they need
   not be consecutive, and may lack an unknown that the host has eliminated. */
#pragma once

#include "engine/memory.h"

enum { IC_MAX_FIELDS = 8 };

typedef struct {
  int32_t width;   /* unknowns of a whole node. For 1 the arrays are NULL */
  int32_t *next;   /* each node's rows form a ring */
  uint8_t *fields; /* of each row */
} ic_mesh_nodes;

/* votes[w - 1] estimates the rows whose twins would fill nodes of w unknowns. The sum over the ranks settles a width.
 */
void ic_vote_on_width(const ic_matrix *block, double votes[IC_MAX_FIELDS]);
int32_t ic_elect_width(const double votes[IC_MAX_FIELDS]);

/* `blocked`: the host says that each `width` consecutive rows are a node. */
ic_status ic_find_mesh_nodes(ic_arena *lasting, ic_arena *scratch, const ic_matrix *block, int32_t width, bool blocked,
                             ic_mesh_nodes *nodes);
