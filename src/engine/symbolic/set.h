/* Making and listing the sets of kernels/chunks.h. */
#pragma once

#include "engine/memory.h"
#include "kernels/chunks.h"

#include <stdlib.h>

/* An empty set of the numbers below `range`. The arena tells of a failure. */
IC_INLINE ic_set ic_set_create(ic_arena *arena, int64_t range)
{
  const int64_t words = range / 64 + 1;
  return (ic_set){0, ic_allocate_zeroed(arena, words, sizeof(uint64_t)), ic_allocate(arena, words + 1, sizeof(int32_t)),
                  0};
}

static __attribute__((unused)) int ic_compare_words(const void *a, const void *b)
{
  return *(const int32_t *)a - *(const int32_t *)b;
}

IC_INLINE void ic_sort_words(int32_t *words, int32_t count)
{
  enum { SHORT = 48 };
  if (count > SHORT) qsort(words, (size_t)count, sizeof *words, ic_compare_words);
  for (int32_t i = 1; i < count && count <= SHORT; i++) {
    const int32_t word = words[i];
    int32_t j = i;
    for (; j > 0 && words[j - 1] > word; j--) words[j] = words[j - 1];
    words[j] = word;
  }
}

/* Empties the set into an increasing list, and returns its length. */
IC_INLINE int32_t ic_set_drain(ic_set *given, int32_t *members)
{
  const ic_set set = *given;
  int32_t length = 0;
  for (uint64_t bits = set.near; bits; bits &= bits - 1) members[length++] = __builtin_ctzll(bits);
  ic_sort_words(set.words, set.word_count);
  for (int32_t w = 0; w < set.word_count; w++) {
    const int32_t word = set.words[w];
    for (uint64_t bits = set.bits[word]; bits; bits &= bits - 1) members[length++] = word * 64 + __builtin_ctzll(bits);
    set.bits[word] = 0;
  }
  given->near = 0;
  given->word_count = 0;
  return length;
}
