/* Writes vectors beside their destination, and renames the file once all of it is on the disk. */
#include "tool/formats/parsers.h"

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  char path[PATH_MAX]; /* with links followed, so that a link stays one */
  char folder[PATH_MAX];
  bool exists, is_device; /* a device or a pipe cannot be replaced, and is written to directly */
  mode_t mode;
} destination;

static void put_big_endian(FILE *file, uint64_t word, int size)
{
  for (int i = size - 1; i >= 0; i--) putc((int)(word >> 8 * i & 0xff), file);
}

/* One Vec after the other, as VecLoad() reads them. */
static void put_petsc_binary(FILE *file, const vector_set *vectors, int index_bytes)
{
  const double *value = vectors->values;
  for (int32_t j = 0; j < vectors->count; j++) {
    put_big_endian(file, PETSC_VEC_ID, index_bytes);
    put_big_endian(file, (uint64_t)vectors->length, index_bytes);
    for (int32_t i = 0; i < vectors->length; i++) {
      uint64_t word;
      memcpy(&word, value++, sizeof word);
      put_big_endian(file, word, sizeof word);
    }
  }
}

static void put_matrix_market(FILE *file, const vector_set *vectors)
{
  fprintf(file, "%%%%MatrixMarket matrix array real general\n%d %d\n", vectors->length, vectors->count);
  for (int64_t k = 0; k < (int64_t)vectors->length * vectors->count; k++) fprintf(file, "%.17g\n", vectors->values[k]);
}

/* Closes the file. Returns 0 or an errno. */
static int put_vectors(FILE *file, const char *name, const vector_set *vectors, int index_bytes, bool to_disk)
{
  const char *extension = strrchr(name, '.');
  errno = 0;
  if (extension && strcmp(extension, ".petsc") == 0) put_petsc_binary(file, vectors, index_bytes);
  else put_matrix_market(file, vectors);
  int error = 0;
  if (fflush(file) != 0 || ferror(file) || (to_disk && fsync(fileno(file)) != 0)) error = errno ? errno : EIO;
  if (fclose(file) != 0 && !error) error = errno;
  return error;
}

static mode_t default_mode(void)
{
  const mode_t mask = umask(0);
  umask(mask);
  return 0666 & ~mask;
}

/* Returns 0 or an errno. */
static int locate(const char *path, destination *to)
{
  struct stat status;
  char copy[PATH_MAX];
  *to = (destination){.exists = stat(path, &status) == 0, .mode = default_mode()};
  if (!to->exists && (errno != ENOENT || !*path)) return errno;
  if (to->exists) {
    if (S_ISDIR(status.st_mode)) return EISDIR;
    if (access(path, W_OK) != 0) return errno;
    to->is_device = !S_ISREG(status.st_mode);
    to->mode = status.st_mode & 0777;
  }
  if (!to->exists || to->is_device) snprintf(to->path, sizeof to->path, "%s", path);
  else if (!realpath(path, to->path)) return errno;
  memcpy(copy, to->path, sizeof copy);
  snprintf(to->folder, sizeof to->folder, "%s", dirname(copy));
  return to->is_device || access(to->folder, W_OK | X_OK) == 0 ? 0 : errno;
}

static int replace(const destination *to, const char *name, const vector_set *vectors, int index_bytes)
{
  char temporary[PATH_MAX + 32];
  snprintf(temporary, sizeof temporary, "%s/.icfp16-XXXXXX", to->folder);
  const int descriptor = mkstemp(temporary);
  if (descriptor < 0) return errno;
  fchmod(descriptor, to->mode); /* some file systems have no modes */
  FILE *file = fdopen(descriptor, "wb");
  int error = file ? put_vectors(file, name, vectors, index_bytes, true) : errno;
  if (!file) close(descriptor);
  if (!error && rename(temporary, to->path) != 0) error = errno;
  if (error) unlink(temporary);
  return error;
}

static bool report(io_context *io, const destination *to, int error)
{
  io->error[0] = '\0';
  return !error || FAIL(io, "it cannot be written: %s%s", strerror(error),
                        to->exists && !to->is_device ? "; the earlier file is unchanged" : "");
}

bool can_write(io_context *io, const char *path)
{
  destination to;
  const int error = locate(path, &to);
  return report(io, &to, error);
}

bool write_vectors(io_context *io, const char *path, const vector_set *vectors, int index_bytes)
{
  destination to;
  int error = locate(path, &to);
  if (!error && to.is_device) {
    FILE *file = fopen(path, "wb");
    error = file ? put_vectors(file, path, vectors, index_bytes, false) : errno;
  } else if (!error) {
    error = replace(&to, path, vectors, index_bytes);
  }
  return report(io, &to, error);
}
