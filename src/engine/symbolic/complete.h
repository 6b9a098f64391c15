/* The size of the complete factor, known long before the factorization would get there. */
#pragma once

#include "engine/matrix/upper.h"

typedef struct {
  double entries, flops;
} ic_fill;

/* IC_TOO_LARGE if it has more entries than `most`. The time is in proportion to the smaller of the two. */
ic_status ic_count_complete(ic_ledger *ledger, const ic_upper *upper, int64_t most, ic_fill *fill);
/* The same for the pattern of a matrix in an ordering, as in ic_options. */
ic_status ic_count_ordered(ic_ledger *ledger, const ic_matrix *matrix, const int32_t *ordering, int64_t most,
                           ic_fill *fill);
