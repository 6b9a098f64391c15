#include "engine/coarse/listing.h"

static bool has_coupling(const ic_matrix *part, int32_t row, int32_t diagonal)
{
  for (int64_t k = part->starts[row]; k < part->starts[row + 1]; k++)
    if (part->values[k] != 0 && part->columns[k] != diagonal) return true;
  return false;
}

/* Gives where each row ends. The rows are then filled from there backward. */
static int64_t *count_entries(ic_arena *arena, const ic_patches *P, int64_t n)
{
  int64_t *ends = ic_allocate_zeroed(arena, n + 1, sizeof *ends), total = 0;
  if (!ends) return NULL;
  for (const ic_patch *patch = P->patches; patch < P->patches + P->count; patch++)
    for (int32_t i = 0; i < patch->length; i++) ends[patch->rows[i]]++;
  for (int64_t row = 0; row < n; row++) {
    const bool empty = ends[row] == 0;
    total += ends[row] + empty;
    ends[row] = total - empty;
  }
  ends[n] = total;
  return ends;
}

static void fill(const ic_patches *P, ic_listing *listing)
{
  const int32_t width = P->width;
  for (int32_t a = 0; a < P->count; a++) {
    const ic_patch *patch = P->patches + a;
    for (int32_t i = 0; i < patch->length; i++) {
      const int64_t entry = listing->starts ? --listing->starts[patch->rows[i]] : patch->rows[i];
      listing->patches[entry] = a;
      for (int32_t k = 0; k < width; k++)
        listing->values[entry * width + k] = (float)ic_load(P->storage, patch->values, ic_patch_slot(width, i, k));
    }
  }
}

ic_status ic_list_by_rows(ic_arena *arena, const ic_rows *rows, const ic_patches *P, bool overlaps, ic_listing *listing)
{
  const int64_t n = (int64_t)rows->block.n + rows->ghosts;
  *listing = (ic_listing){P->count, overlaps ? count_entries(arena, P, n) : NULL, NULL, NULL};
  const int64_t entries = ic_first_entry(listing, n);
  listing->patches = ic_allocate(arena, entries, sizeof *listing->patches);
  listing->values = ic_allocate_zeroed(arena, entries * P->width + IC_LANES, sizeof *listing->values);
  if (arena->failed) return IC_NO_MEMORY;
  memset(listing->patches, IC_HELD, (size_t)entries * sizeof *listing->patches);
  fill(P, listing);
  for (int32_t row = 0; row < rows->block.n; row++) {
    int32_t *patch = listing->patches + ic_first_entry(listing, row);
    if (*patch < 0 && !has_coupling(&rows->block, row, row) &&
        !(rows->ghosts > 0 && has_coupling(&rows->coupling, row, -1)))
      *patch = IC_ISOLATED;
  }
  return IC_OK;
}
