/* Aggregates: compact sets of nodes along strong couplings, which together cover a rank's free rows. */
#pragma once

#include "engine/coarse/fields.h"
#include "engine/coarse/survey.h"
#include "kernels/patches.h"

typedef struct {
  double in_plane, in_space;
} ic_size_scale;

/* Gives patches without values, of about *size nodes each and with increasing rows. Settles IC_SIZE_AUTO, to
   `scale` times the size that suits a few modes. */
ic_status ic_aggregate(ic_arena *lasting, ic_arena *scratch, const ic_matrix *block, const ic_survey *survey,
                       const ic_mesh_nodes *nodes, ic_size_scale scale, int32_t *size, ic_patches *aggregates);

/* Whether they still cover the free rows and no others. */
bool ic_aggregates_fit(const ic_patches *aggregates, const ic_survey *survey);
