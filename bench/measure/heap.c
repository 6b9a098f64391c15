/* CHOLMOD and Eigen bypass PetscMalloc(), and PETSc's own count slows a run. So the program wraps glibc's allocator,
   which counts every peer alike and in the run that is timed. */
#include "heap.h"

#include <errno.h>
#include <stdatomic.h>
#include <stddef.h>

static _Atomic int64_t held, peak;

void heap_mark(void)
{
  held = 0;
  peak = 0;
}

int64_t heap_held(void)
{
  return held;
}

int64_t heap_peak(void)
{
  return peak;
}

#if defined(WRAP_MALLOC)
// NOLINTBEGIN(bugprone-reserved-identifier): glibc's names
void *__libc_malloc(size_t bytes);
void *__libc_calloc(size_t count, size_t bytes);
void *__libc_realloc(void *memory, size_t bytes);
void *__libc_memalign(size_t alignment, size_t bytes);
void __libc_free(void *memory);
// NOLINTEND(bugprone-reserved-identifier)
size_t malloc_usable_size(void *memory);

static void *counted(void *memory)
{
  const int64_t bytes = (int64_t)malloc_usable_size(memory), now = atomic_fetch_add(&held, bytes) + bytes;
  if (now > peak) peak = now;
  return memory;
}

  #pragma GCC visibility push(default)

void *malloc(size_t bytes)
{
  return counted(__libc_malloc(bytes));
}

void *calloc(size_t count, size_t bytes)
{
  return counted(__libc_calloc(count, bytes));
}

void *realloc(void *memory, size_t bytes)
{
  const int64_t before = (int64_t)malloc_usable_size(memory);
  void *moved = __libc_realloc(memory, bytes);
  if (moved || !bytes) held -= before;
  return counted(moved);
}

void *memalign(size_t alignment, size_t bytes)
{
  return counted(__libc_memalign(alignment, bytes));
}

void *aligned_alloc(size_t alignment, size_t bytes)
{
  return memalign(alignment, bytes);
}

int posix_memalign(void **memory, size_t alignment, size_t bytes)
{
  *memory = memalign(alignment, bytes);
  return *memory ? 0 : ENOMEM;
}

void free(void *memory)
{
  held -= (int64_t)malloc_usable_size(memory);
  __libc_free(memory);
}

  #pragma GCC visibility pop
#endif
