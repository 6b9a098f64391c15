/* What a part of a factorization does with its open rows: see matrix/part.h. */
#pragma once

#include "engine/layouts/sink.h"
#include "engine/matrix/part.h"

/* Before an attempt. */
void ic_handover_restart(ic_handover *handover);
/* Keeps what a finished node has in the open rows. */
ic_status ic_handover_take(const ic_part *part, const ic_finished *columns);
/* After the last node: gives the sink the identity for the open rows. */
ic_status ic_store_open_rows(ic_arena *scratch, const ic_part *part, ic_precision arithmetic, ic_sink *sink);
