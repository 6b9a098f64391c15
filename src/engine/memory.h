/* Arenas: memory that is taken piece by piece and given back all at once, so that no error path can leak. */
#pragma once

#include "engine/engine.h"

/* The source of memory for several arenas, and the count of what they hold. */
typedef struct {
  ic_allocator allocator;
  int64_t bytes, peak_bytes;
} ic_ledger;

typedef struct ic_allocation ic_allocation;

typedef struct {
  ic_ledger *ledger;
  ic_allocation *newest;
  char *free_begin, *free_end; /* what ic_allocate_small() has left */
  size_t small_bytes;
  bool failed; /* some allocation returned NULL, so one test can follow several */
} ic_arena;

ic_ledger ic_ledger_open(const ic_allocator *allocator);
ic_arena ic_arena_open(ic_ledger *ledger);
/* Leaves the arena empty and ready for use. */
void ic_arena_release(ic_arena *arena);

/* These return NULL when there is no memory. The first three align to a cache line. */
void *ic_allocate(ic_arena *arena, int64_t count, size_t size);
void *ic_allocate_zeroed(ic_arena *arena, int64_t count, size_t size);
/* For an array that is passed over only a few times. It gains little from huge pages, which a virtual machine may have
   given back to its host, and then fetches slowly. */
void *ic_allocate_streamed(ic_arena *arena, int64_t count, size_t size);
/* For many small objects. Keeps the alignment that all their sizes share. */
void *ic_allocate_small(ic_arena *arena, size_t bytes);

/* Returns from the calling function with any status but IC_OK. */
#define IC_TRY(call)                                                                                                   \
  do {                                                                                                                 \
    const ic_status status_of_call = (call);                                                                           \
    if (status_of_call != IC_OK) return status_of_call;                                                                \
  } while (0)
