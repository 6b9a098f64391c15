/* The CRC-32 and the length that end each member of a gzip file. libarchive passes over them, and would hand on what a
   damaged file unpacks to. */
#pragma once

#include "tool/formats/context.h"
#include "tool/formats/numbers.h"

enum { GZIP_RECENT_BYTES = 32 };

/* Start from all zeros, and free the trailers. */
typedef struct {
  uint32_t crc; /* of all that was unpacked */
  int64_t unpacked, packed;
  unsigned char recent[GZIP_RECENT_BYTES]; /* a ring of the packed bytes */
  uint64_t window, tail;                   /* the last eight of them, and those before any padding of zeros */
  struct gzip_trailer {
    uint32_t crc, length;
  } * trailers; /* of all members but the last */
  int64_t trailer_count;
} gzip_sums;

bool gzip_add_packed(io_context *io, gzip_sums *sums, span bytes);
void gzip_add_unpacked(gzip_sums *sums, span bytes);
bool gzip_sums_agree(const gzip_sums *sums);
