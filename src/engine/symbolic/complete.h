/* The size of the complete factor, known long before the factorization would get there. */
#pragma once

#include "engine/matrix/upper.h"

/* IC_TOO_LARGE if it has more entries than `most`. The time is in proportion to the smaller of the two. */
ic_status ic_check_complete_size(ic_ledger *ledger, const ic_upper *upper, int64_t most);
