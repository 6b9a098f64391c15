/* Picks an archive's member. The SuiteSparse collection keeps the matrix in NAME/NAME.mtx or .rb, and a right-hand side
   in NAME/NAME_b.mtx. Any other archive must hold just one file that can be read, or the user names one. NumPy's arrays
   count as one file together, and so do hypre's parts. */
#include "tool/formats/numpy.h"
#include "tool/formats/read.h"

#include <stdlib.h>

typedef struct {
  request *wanted;
  linear_system *result;
  const char *winner; /* the member that was read */
  io_context said;    /* about that one */
  char refusal[IO_MESSAGE_SIZE];
} member_choice;

static bool is_named_after_folder(const char *path, const char *suffix)
{
  const char *slash = strrchr(path, '/'), *folder = slash;
  if (!slash) return false;
  while (folder > path && folder[-1] != '/') folder--;
  const size_t size = (size_t)(slash - folder);
  if (strncmp(slash + 1, folder, size) != 0 || strncmp(slash + 1 + size, suffix, strlen(suffix)) != 0) return false;
  const char *extension = slash + 1 + size + strlen(suffix);
  return strcmp(extension, ".mtx") == 0 || strcmp(extension, ".rb") == 0;
}

static bool is_named(const request *wanted, const char *path)
{
  static const char *const suffixes[] = {[WANT_MATRIX] = "", [WANT_RHS] = "_b", [WANT_POINTS] = "_coord"};
  const char *slash = strrchr(path, '/');
  if (wanted->variable) return !strcmp(path, wanted->variable) || (slash && !strcmp(slash + 1, wanted->variable));
  return suffixes[wanted->kind] && is_named_after_folder(path, suffixes[wanted->kind]);
}

/* hypre's parts */

/* Parts answer to the name of any of them, and to what stands before the number. */
static bool classify(request *wanted, member *m)
{
  const size_t number_at = find_part_number(m->name);
  char stem[NAME_SIZE];
  m->is_named = is_named(wanted, m->name);
  if (!number_at) return true;
  if (!unpack(wanted, &m->content)) return false;
  snprintf(stem, sizeof stem, "%.*s", (int)number_at - 1, m->name);
  m->is_named |= is_named(wanted, stem);
  m->is_part = is_hypre_part(reader_of(wanted, bytes_of(&m->content)));
  return !io_failed(wanted->io);
}

/* Parts come last, by name. The others keep their order. */
static int compare_members(const void *first, const void *second)
{
  const member *a = first, *b = second;
  if (a->is_part != b->is_part) return a->is_part - b->is_part;
  return a->is_part ? strcmp(a->name, b->name) : a->place - b->place;
}

static bool are_siblings(const member *a, const member *b)
{
  return a->is_part && b->is_part && strncmp(a->name, b->name, find_part_number(a->name)) == 0 &&
         find_part_number(a->name) == find_part_number(b->name);
}

/* The first of each series takes in the others, which are left with no bytes at all. */
static bool join_parts(request *wanted, member_list *members)
{
  if (members->count == 0) return true;
  member *first = members->items, *end = first + members->count;
  for (member *m = first; m < end; m++)
    if (!classify(wanted, m)) return false;
  qsort(first, (size_t)members->count, sizeof *first, compare_members);
  for (member *m = first + 1; m < end; m++) {
    if (!are_siblings(first, m)) {
      first = m;
      continue;
    }
    if (!buffer_append(wanted->io, &first->content, bytes_of(&m->content))) return false;
    first->is_named |= m->is_named;
    buffer_free(&m->content);
  }
  return true;
}

/* The choice */

/* Reads a member, or without one the NumPy arrays. It may be refused, unless it is certainly the one that is meant. */
static bool attempt(member_choice *choice, const member_list *members, member *m)
{
  io_context *io = choice->wanted->io, said = *io;
  request own = *choice->wanted;
  linear_system system = {0};
  const char *name = m ? m->name : "its NumPy arrays";
  own.io = &said;
  if (m && m->is_named) own.variable = NULL;
  const bool read =
      m ? unpack(&own, &m->content) && read_content(&own, &m->content, &system) : read_npz(&own, members, &system);
  choice->wanted->unpacked_bytes = own.unpacked_bytes;
  if (m) buffer_free(&m->content);
  if (read && !choice->winner) {
    choice->winner = name;
    choice->said = said;
    *choice->result = system;
    return true;
  }
  linear_system_free(&system);
  if (read)
    return FAIL(io, "the archive holds both %s and %s; choose one with %s", choice->winner, name, variable_option(io));
  snprintf(choice->refusal, sizeof choice->refusal, "%.200s: %.800s", name, said.error);
  return !(m && m->is_named) || FAIL(io, "%s", choice->refusal);
}

/* Not the collection's matrix, nor hypre's, where vectors are wanted; nor hypre's vectors for a matrix. */
static bool could_be_meant(request *wanted, const member *m)
{
  if (m->is_part) return is_hypre_matrix(reader_of(wanted, bytes_of(&m->content))) == (wanted->kind == WANT_MATRIX);
  return !is_named_after_folder(m->name, "") && !is_npy(reader_of(wanted, bytes_of(&m->content)));
}

static bool choose(request *wanted, member_list *members, linear_system *result)
{
  io_context *io = wanted->io;
  member_choice choice = {.wanted = wanted, .result = result};
  int named = 0, arrays = 0;
  for (int k = 0; k < members->count; k++) {
    named += members->items[k].is_named;
    arrays += is_npy(reader_of(wanted, bytes_of(&members->items[k].content)));
    if (is_named_after_folder(members->items[k].name, "_b"))
      memcpy(io->spare_vector, members->items[k].name, NAME_SIZE);
  }
  if (!named && arrays > 0 && arrays == members->count) return read_npz(wanted, members, result);
  for (int k = 0; k < members->count; k++) {
    member *m = &members->items[k];
    if (m->content.bytes && (named ? m->is_named : could_be_meant(wanted, m)) && !attempt(&choice, members, m))
      return false;
  }
  if (!named && arrays > 0 && !attempt(&choice, members, NULL)) return false;
  const char *kind = wanted->kind == WANT_MATRIX ? "matrix" : "vectors";
  if (!choice.winner)
    return FAIL(io, "the archive holds no %s that can be read%s%s", wanted->variable ? wanted->variable : kind,
                choice.refusal[0] ? "; " : "", choice.refusal);
  *io = choice.said;
  if (!wanted->variable && choice.refusal[0]) io_add_note(io, "%s was read, and not %s", choice.winner, choice.refusal);
  return true;
}

bool read_archive(request *wanted, buffer *content, linear_system *result)
{
  member_list members = {0};
  const bool extracted = extract_members(wanted, content, &members);
  buffer_free(content);
  const bool read = extracted && join_parts(wanted, &members) && choose(wanted, &members, result);
  member_list_free(&members);
  return read;
}
