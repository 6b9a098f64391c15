/* Aggregates: compact sets of nodes along strong couplings, which together cover a rank's free rows. */
#pragma once

#include "engine/coarse/costs.h"
#include "engine/coarse/fields.h"
#include "engine/coarse/survey.h"
#include "kernels/patches.h"

typedef struct {
  bool in_plane;
  int32_t size; /* in nodes, as aimed at */
} ic_aggregate_shape;

/* Gives patches without values and with increasing rows. Takes the size that suits the body, and tells it. */
ic_status ic_aggregate(ic_arena *lasting, ic_arena *scratch, const ic_matrix *block, const ic_survey *survey,
                       const ic_mesh_nodes *nodes, ic_aggregate_size sizes, ic_aggregate_shape *shape,
                       ic_patches *aggregates);

/* Whether they still cover the free rows and no others. */
bool ic_aggregates_fit(const ic_patches *aggregates, const ic_survey *survey);
