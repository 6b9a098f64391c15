/* Stands in for libFuzzer in the test suite: runs a target on the given files, and on seeded random bytes. */
#include "fuzz/fuzz.h"
#include "support/check.h"

enum { MAX_SIZE = 4096, RANDOM_INPUTS = 2000 };

int main(int argc, char **argv)
{
  uint8_t data[MAX_SIZE];
  for (int i = 1; i < argc; i++) {
    FILE *file = fopen(argv[i], "rb");
    REQUIRE(file);
    const size_t size = fread(data, 1, sizeof data, file);
    fclose(file);
    LLVMFuzzerTestOneInput(data, size);
  }
  uint64_t state = 1;
  for (int trial = 0; trial < RANDOM_INPUTS; trial++) {
    /* Mostly small bytes, which the engine's target takes for plain choices. */
    const int size = random_below(&state, 400);
    for (int k = 0; k < size; k++) data[k] = (uint8_t)random_below(&state, random_below(&state, 8) ? 64 : 256);
    LLVMFuzzerTestOneInput(data, (size_t)size);
  }
  return EXIT_SUCCESS;
}
