/* The sink for a factor whose pattern or storage is not known beforehand: keeps the columns as they come, so that they
   can be planned and packed afterwards. */
#pragma once

#include "engine/layouts/sink.h"
#include "engine/symbolic/pattern.h"

typedef struct {
  ic_sink sink;
  ic_arena arena;     /* for the owner to release */
  ic_pattern pattern; /* of the columns so far */
  ic_precision arithmetic;
  void **values; /* of each node, at its first column */
  double *diagonal;
  int64_t starts; /* how often a producer has begun */
} ic_collector;

ic_collector ic_collector_open(ic_ledger *ledger, int32_t n, const uint8_t *places);

/* Hands a whole factor on to another sink. */
ic_status ic_collector_replay(const ic_collector *collector, ic_sink *sink);
