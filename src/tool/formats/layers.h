/* What may lie around a matrix: compression, UTF-16 and archives. Each opens as a stream above its parent. */
#pragma once

#include "tool/formats/stream.h"

/* gzip, bzip2, xz or zstd */
bool is_compressed(stream *in);
bool compressed_open(stream *parent, stream *layer);
/* Deflated bytes with no frame and no sum, which stay in the parent's buffer. */
bool deflated_open(stream *parent, span deflated, stream *layer);

bool is_utf16(stream *in);
bool utf16_open(stream *parent, stream *layer);

/* tar or zip. The visitor gets each regular file, and ends the walk by leaving an error. */
typedef void (*member_visitor)(void *context, const char *name, stream *member);
bool is_archive(stream *in);
bool archive_walk(stream *parent, member_visitor visit, void *context);
