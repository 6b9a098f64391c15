#include "engine/memory.h"

#include <stdlib.h>
#include <string.h>
#ifdef __linux__
  #include <sys/mman.h>
#endif

#ifndef __has_feature
  #define __has_feature(name) 0 // NOLINT(bugprone-reserved-identifier): clang's way to tell of a sanitizer
#endif

/* Under AddressSanitizer nothing may follow an object, or an overrun would go unseen. */
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
enum { ALIGNMENT = 1, SMALLEST_POOL = 0, LARGEST_POOL = 0 };
#else
enum { ALIGNMENT = 64, SMALLEST_POOL = 1 << 12, LARGEST_POOL = 1 << 23 };
#endif

struct ic_allocation {
  ic_allocation *older;
  size_t bytes;
};

static void *allocate_by_malloc(void *context, size_t bytes)
{
  (void)context;
  return malloc(bytes);
}

static void release_by_free(void *context, void *memory)
{
  (void)context;
  free(memory);
}

ic_ledger ic_ledger_open(const ic_allocator *allocator)
{
  return (ic_ledger){.allocator = allocator ? *allocator : (ic_allocator){allocate_by_malloc, release_by_free, NULL}};
}

ic_arena ic_arena_open(ic_ledger *ledger)
{
  return (ic_arena){.ledger = ledger};
}

void ic_arena_release(ic_arena *arena)
{
  ic_ledger *ledger = arena->ledger;
  for (ic_allocation *allocation = arena->newest, *older; allocation; allocation = older) {
    older = allocation->older;
    ledger->bytes -= (int64_t)allocation->bytes;
    ledger->allocator.release(ledger->allocator.context, allocation);
  }
  *arena = ic_arena_open(ledger);
}

static char *align_up(char *address, uintptr_t alignment)
{
  return address + (-(uintptr_t)address & (alignment - 1));
}

/* Touching fresh memory 4 kB at a time can cost as much as factorizing into it. This is only a hint. */
static void ask_for_huge_pages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
  const size_t huge = (size_t)1 << 21;
  if (bytes < 2 * huge) return;
  char *begin = align_up(memory, huge);
  (void)madvise(begin, (bytes - (size_t)(begin - memory)) & ~(huge - 1), MADV_HUGEPAGE);
#else
  (void)memory;
  (void)bytes;
#endif
}

void *ic_allocate_streamed(ic_arena *arena, int64_t count, size_t size)
{
  ic_ledger *ledger = arena->ledger;
  const bool possible = count >= 0 && (uint64_t)count <= PTRDIFF_MAX / 2 / size;
  const size_t bytes = sizeof(ic_allocation) + (ALIGNMENT - 1) + (size_t)count * size;
  ic_allocation *allocation = possible ? ledger->allocator.allocate(ledger->allocator.context, bytes) : NULL;
  if (!allocation) {
    arena->failed = true;
    return NULL;
  }
  *allocation = (ic_allocation){arena->newest, bytes};
  arena->newest = allocation;
  ledger->bytes += (int64_t)bytes;
  if (ledger->bytes > ledger->peak_bytes) ledger->peak_bytes = ledger->bytes;
  return align_up((char *)(allocation + 1), ALIGNMENT);
}

void *ic_allocate(ic_arena *arena, int64_t count, size_t size)
{
  char *memory = ic_allocate_streamed(arena, count, size);
  if (memory) ask_for_huge_pages(memory, (size_t)count * size);
  return memory;
}

void *ic_allocate_zeroed(ic_arena *arena, int64_t count, size_t size)
{
  void *memory = ic_allocate(arena, count, size);
  return memory ? memset(memory, 0, (size_t)count * size) : NULL;
}

void *ic_allocate_small(ic_arena *arena, size_t bytes)
{
  if (!arena->free_begin || bytes > (size_t)(arena->free_end - arena->free_begin)) {
    size_t pool = arena->small_bytes / 8 + SMALLEST_POOL;
    if (pool > LARGEST_POOL) pool = LARGEST_POOL;
    if (pool < bytes) pool = bytes;
    char *memory = ic_allocate(arena, (int64_t)pool, 1);
    if (!memory) return NULL;
    arena->free_begin = memory;
    arena->free_end = memory + pool;
    arena->small_bytes += pool;
  }
  arena->free_begin += bytes;
  return arena->free_begin - bytes;
}
