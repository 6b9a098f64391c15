/* What may lie around a matrix: compression, UTF-16 and archives. All that is unpacked counts against one limit. */
#pragma once

#include "tool/formats/buffer.h"

typedef struct {
  char name[NAME_SIZE];
  buffer content;
  int place;              /* in the archive */
  bool is_named, is_part; /* as members.c finds: asked for, and one of hypre's parts */
} member;

/* Start from all zeros. */
typedef struct {
  member *items;
  int count;
} member_list;

/* The bytes that all layers of the file may unpack together. */
int64_t unpack_limit(const request *wanted);
/* zlib's own format. False without an error if it is damaged. */
bool inflate_stream(request *wanted, span packed, buffer *plain);

/* gzip, bzip2, xz, zstd or UTF-16 */
bool is_packed(span bytes);
/* Replaces the content by what lies inside all such layers. */
bool unpack(request *wanted, buffer *content);

/* tar or zip */
bool is_archive(span bytes);
/* Its regular files. The caller frees them, also after a failure. */
bool extract_members(request *wanted, const buffer *content, member_list *members);
void member_list_free(member_list *members);
