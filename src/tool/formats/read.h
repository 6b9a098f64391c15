/* The steps from a path to what is wanted of it. The caller frees the result, also after a failure. */
#pragma once

#include "tool/formats/parsers.h"
#include "tool/formats/unpack.h"

/* Unpacked. For one of hypre's parts, or their common name, it is all `parts` of them, joined. */
bool load_path(request *wanted, const char *path, buffer *content, int *parts);
/* Where the number starts in a name such as A.00001 or A.00001.gz; or 0. */
size_t find_part_number(const char *path);

/* Both free the content as soon as they can. Vectors come back in result->rhs. */
bool read_content(request *wanted, buffer *content, linear_system *result);
bool read_archive(request *wanted, buffer *content, linear_system *result);
