#include "tool/formats/gzip_sums.h"

enum { HEADER_BYTES = 10, TRAILER_BYTES = 8 };

/* remainders[j][k] is that of the byte k before j zeros, so that eight bytes take one step. */
static uint32_t remainders[8][256];

static uint32_t crc_step(uint32_t crc, unsigned char byte)
{
  return crc >> 8 ^ remainders[0][(crc ^ byte) & 0xff];
}

__attribute__((constructor)) static void fill_remainders(void)
{
  for (uint32_t k = 0; k < 256; k++)
    for (uint32_t bit = 0, remainder = k; bit < 64; bit++)
      remainders[bit / 8][k] = remainder = remainder >> 1 ^ (remainder & 1 ? 0xedb88320 : 0);
}

/* What some bytes with this CRC add to the CRC of the whole, if so many follow them. */
static uint32_t crc_share(uint32_t crc, int64_t following)
{
  while (crc != 0 && following-- > 0) crc = crc_step(crc, 0);
  return crc;
}

/* The little-endian number that starts so many bytes back. */
static uint32_t recent_number(const gzip_sums *sums, int back, int size)
{
  uint32_t number = 0;
  while (size-- > 0) number = number << 8 | sums->recent[(uint64_t)(sums->packed - back + size) % GZIP_RECENT_BYTES];
  return number;
}

/* The mark, and flags and a system that the format knows. Packed data has that by chance once in 100 GB. */
static bool ends_with_header(const gzip_sums *sums)
{
  if (recent_number(sums, HEADER_BYTES, 1) != 0x1f) return false;
  const uint32_t level = recent_number(sums, 2, 1), system = recent_number(sums, 1, 1);
  return (recent_number(sums, HEADER_BYTES, 4) & 0xe0ffffff) == 0x088b1f && level <= 4 &&
         (system < 20 || system == 255);
}

static bool keep_trailer(io_context *io, gzip_sums *sums)
{
  struct gzip_trailer *trailers = io_resize(io, sums->trailers, sums->trailer_count + 1, sizeof *trailers);
  if (!trailers) return false;
  sums->trailers = trailers;
  trailers[sums->trailer_count++] = (struct gzip_trailer){recent_number(sums, HEADER_BYTES + TRAILER_BYTES, 4),
                                                          recent_number(sums, HEADER_BYTES + 4, 4)};
  return true;
}

bool gzip_add_packed(io_context *io, gzip_sums *restrict sums, span bytes)
{
  for (const char *p = bytes.begin; p < bytes.end; p++) {
    const unsigned char byte = (unsigned char)*p;
    sums->recent[(uint64_t)sums->packed++ % GZIP_RECENT_BYTES] = byte;
    sums->window = sums->window << 8 | byte;
    if (byte) sums->tail = sums->window;
    if (sums->packed > HEADER_BYTES && ends_with_header(sums) && !keep_trailer(io, sums)) return false;
  }
  return true;
}

void gzip_add_unpacked(gzip_sums *sums, span bytes)
{
  uint32_t crc = ~sums->crc;
  const unsigned char *p = (const unsigned char *)bytes.begin, *end = (const unsigned char *)bytes.end;
  for (; end - p >= 8; p += 8) {
    const uint64_t before = crc;
    crc = 0;
    for (int k = 0; k < 8; k++) crc ^= remainders[7 - k][p[k] ^ (before >> 8 * k & 0xff)];
  }
  while (p < end) crc = crc_step(crc, *p++);
  sums->crc = ~crc;
  sums->unpacked += bytes.end - bytes.begin;
}

/* A trailer's last zeros cannot be told from padding. */
static bool ends_with_trailer(const gzip_sums *sums, uint32_t crc, int64_t length)
{
  uint64_t trailer = (uint64_t)__builtin_bswap32(crc) << 32 | __builtin_bswap32((uint32_t)length), mask = UINT64_MAX;
  for (; mask != 0 && (trailer & 0xff) == 0; mask >>= 8) trailer >>= 8;
  return (sums->tail & mask) == trailer;
}

/* A single member may hold what looks like headers, so that is tried first. */
bool gzip_sums_agree(const gzip_sums *sums)
{
  uint32_t crc = 0;
  int64_t left = sums->unpacked;
  if (ends_with_trailer(sums, sums->crc, left)) return true;
  for (int64_t k = 0; k < sums->trailer_count; k++) {
    if (sums->trailers[k].length > left) continue;
    crc = crc_share(crc, sums->trailers[k].length) ^ sums->trailers[k].crc;
    left -= sums->trailers[k].length;
  }
  return ends_with_trailer(sums, sums->crc ^ crc_share(crc, left), left);
}
