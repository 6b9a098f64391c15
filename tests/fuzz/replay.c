/* Stands in for libFuzzer in the test suite: runs a target on the given files, and on seeded random bytes. */
#include <sys/stat.h>
#include "fuzz/fuzz.h"
#include "support/check.h"

enum { RANDOM_INPUTS = 2000, MAX_RANDOM_SIZE = 400 };

/* In memory of its exact size, so that a sanitizer sees a read past its end. */
static void replay(const char *path)
{
  struct stat status;
  FILE *file = fopen(path, "rb");
  REQUIRE(file && stat(path, &status) == 0);
  const size_t size = (size_t)status.st_size;
  uint8_t *data = malloc(size);
  REQUIRE(data && fread(data, 1, size, file) == size);
  fclose(file);
  LLVMFuzzerTestOneInput(data, size);
  free(data);
}

int main(int argc, char **argv)
{
  for (int i = 1; i < argc; i++) replay(argv[i]);
  uint8_t data[MAX_RANDOM_SIZE];
  uint64_t state = 1;
  for (int trial = 0; trial < RANDOM_INPUTS; trial++) {
    /* Mostly small bytes, which the engine's target takes for plain choices. */
    const int size = random_below(&state, MAX_RANDOM_SIZE);
    for (int k = 0; k < size; k++) data[k] = (uint8_t)random_below(&state, random_below(&state, 8) ? 64 : 256);
    LLVMFuzzerTestOneInput(data, (size_t)size);
  }
  return EXIT_SUCCESS;
}
