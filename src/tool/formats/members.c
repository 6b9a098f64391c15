/* Picks an archive's member. The SuiteSparse collection keeps the matrix in NAME/NAME.mtx or .rb, and a right-hand side
   in NAME/NAME_b.mtx. Any other archive must hold just one file that can be read, or the user names one. NumPy's arrays
   count as one file together, and so do hypre's parts. */
#include "tool/formats/layers.h"
#include "tool/formats/member_parts.h"
#include "tool/formats/numpy.h"
#include "tool/formats/parts.h"
#include "tool/formats/request.h"

#include <string.h>

typedef struct {
  request *read;
  int readable;     /* members so far */
  bool found_named; /* by the user or the collection */
  char names[2][NAME_SIZE];
  char note[IO_MESSAGE_SIZE], refusal[IO_MESSAGE_SIZE];
  char spare_vector[NAME_SIZE];
  npz_arrays arrays;
  held_members numbered;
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

static bool is_named(const wish *wanted, const char *path)
{
  static const char *const suffixes[] = {[WANT_MATRIX] = "", [WANT_RHS] = "_b", [WANT_POINTS] = "_coord"};
  const char *slash = strrchr(path, '/');
  if (wanted->variable) return !strcmp(path, wanted->variable) || (slash && !strcmp(slash + 1, wanted->variable));
  return suffixes[wanted->kind] && is_named_after_folder(path, suffixes[wanted->kind]);
}

static request start_attempt(const member_choice *choice)
{
  choice->read->io->note[0] = choice->read->io->spare_vector[0] = '\0';
  return (request){.io = choice->read->io, .wanted = choice->read->wanted, .layers = choice->read->layers};
}

static void keep_member(member_choice *choice, const char *name, bool named, linear_system *system)
{
  if (named && !choice->found_named) choice->readable = 0;
  snprintf(choice->names[choice->readable++ > 0], NAME_SIZE, "%s", name);
  memcpy(choice->note, choice->read->io->note, sizeof choice->note);
  if (choice->read->io->spare_vector[0])
    memcpy(choice->spare_vector, choice->read->io->spare_vector, sizeof choice->spare_vector);
  choice->found_named = named;
  linear_system_free(&choice->read->result);
  choice->read->result = *system;
}

static void try_member(member_choice *choice, const char *name, bool named, stream *member)
{
  io_context *io = member->io;
  request attempt = start_attempt(choice);
  if (!named && (choice->found_named || choice->readable > 1 || is_named_after_folder(name, ""))) return;
  if (named) attempt.wanted.variable = NULL;
  if (!named && is_npy(member)) {
    if (npz_add(member, name, &choice->arrays)) return;
    member->broken = true; /* the other arrays may mean nothing without it */
  } else if (read_stream(&attempt, member)) {
    keep_member(choice, name, named, &attempt.result);
    return;
  }
  linear_system_free(&attempt.result);
  snprintf(choice->refusal, sizeof choice->refusal, "%.200s: %.800s", name, io->error);
  /* A fault of the archive itself ends the walk; so does one of the member that is certainly meant. */
  if (named || member->broken) memcpy(io->error, choice->refusal, sizeof io->error);
  else io->error[0] = '\0';
}

static void visit_member(void *context, const char *name, stream *member)
{
  member_choice *choice = context;
  if (is_named_after_folder(name, "_b")) snprintf(choice->spare_vector, NAME_SIZE, "%s", name);
  if (find_part_number(name) && !is_npy(member)) hold_member(&choice->numbered, name, member);
  else try_member(choice, name, is_named(&choice->read->wanted, name), member);
}

static bool are_parts_of(purpose kind, const member_choice *choice, stream *archive, member_range range)
{
  request probe = {.io = archive->io, .wanted = {.kind = kind}, .layers = choice->read->layers, .only_tells = true};
  stream joined = stream_of_members(archive, &range);
  read_stream(&probe, &joined);
  stream_close(&joined);
  probe.io->error[0] = '\0'; /* it comes again when they are read */
  return probe.format && probe.format->comes_in_parts;
}

/* Parts answer to the name of any of them, and to what stands before the number. */
static void try_as_one(member_choice *choice, stream *archive, member_range range)
{
  const char *name = range.begin->name;
  char stem[NAME_SIZE];
  snprintf(stem, sizeof stem, "%.*s", (int)find_part_number(name) - 1, name);
  bool named = is_named(&choice->read->wanted, stem);
  for (const held_member *part = range.begin; part < range.end; part++)
    named |= is_named(&choice->read->wanted, part->name);
  stream joined = stream_of_members(archive, &range);
  try_member(choice, name, named, &joined);
  stream_close(&joined);
}

/* Numbered files of a format that has no parts stay apart. Parts of what is not wanted are passed over. */
static bool visit_numbered(member_choice *choice, stream *archive)
{
  held_members *held = &choice->numbered;
  sort_members(held);
  for (int k = 0; k < held->count && !io_failed(archive->io);) {
    const member_range all = parts_from(held, &held->items[k]);
    const bool wants_matrix = choice->read->wanted.kind == WANT_MATRIX;
    if (are_parts_of(wants_matrix ? WANT_MATRIX : WANT_RHS, choice, archive, all)) try_as_one(choice, archive, all);
    else if (!are_parts_of(wants_matrix ? WANT_RHS : WANT_MATRIX, choice, archive, all))
      for (const held_member *one = all.begin; one < all.end && !io_failed(archive->io); one++)
        try_as_one(choice, archive, (member_range){one, one + 1, 0});
    k += (int)(all.end - all.begin);
  }
  return !io_failed(archive->io);
}

/* False if the arrays were all that could have been read, and were refused. */
static bool visit_arrays(member_choice *choice)
{
  request attempt = start_attempt(choice);
  file_contents contents = {0};
  const bool parsed = parse_npz(attempt.io, &choice->arrays, &attempt.wanted, &contents);
  char name[NAME_SIZE];
  snprintf(name, sizeof name, "%.200s.npy", choice->arrays.items[0].name);
  npz_free(&choice->arrays);
  if (parsed && convert_contents(attempt.io, &attempt.wanted, &contents, &attempt.result))
    keep_member(choice, name, false, &attempt.result);
  else linear_system_free(&attempt.result);
  file_contents_free(&contents);
  if (io_failed(attempt.io) && choice->readable > 0) {
    snprintf(choice->refusal, sizeof choice->refusal, "its NumPy arrays: %.800s", attempt.io->error);
    attempt.io->error[0] = '\0';
  }
  return !io_failed(attempt.io);
}

static bool conclude(member_choice *choice)
{
  io_context *io = choice->read->io;
  const wish *wanted = &choice->read->wanted;
  if (choice->readable > 1)
    return FAIL(io, "the archive holds both %s and %s; choose one with %s", choice->names[0], choice->names[1],
                variable_option(io));
  if (choice->readable == 0)
    return FAIL(io, "the archive holds no %s that can be read%s%s",
                wanted->variable              ? wanted->variable
                : wanted->kind == WANT_MATRIX ? "matrix"
                                              : "vectors",
                choice->refusal[0] ? "; " : "", choice->refusal);
  memcpy(io->note, choice->note, sizeof io->note);
  memcpy(io->spare_vector, choice->spare_vector, sizeof io->spare_vector);
  if (!choice->found_named && !wanted->variable && choice->refusal[0])
    io_add_note(io, "%s was read, and not %s", choice->names[0], choice->refusal);
  return true;
}

bool read_archive(request *read, stream *in)
{
  member_choice choice = {.read = read};
  const bool walked = archive_walk(in, visit_member, &choice) && visit_numbered(&choice, in) &&
                      (choice.found_named || choice.arrays.count == 0 || visit_arrays(&choice));
  npz_free(&choice.arrays);
  held_members_free(&choice.numbered);
  return walked && conclude(&choice);
}
