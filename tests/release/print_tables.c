/* Prints the names in a library's tables of enum values.  usage: print_tables LIBRARY TABLE... */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
  void *library = argc > 1 ? dlopen(argv[1], RTLD_LAZY) : NULL;
  if (!library) return EXIT_FAILURE;
  for (int k = 2; k < argc; k++) {
    const char *const *names = dlsym(library, argv[k]);
    if (!names) return EXIT_FAILURE;
    /* In PETSc's way, the type's name, a prefix and a NULL follow them. */
    for (int value = 0; names[value + 2]; value++) printf("%s[%d] %s\n", argv[k], value, names[value]);
  }
  return EXIT_SUCCESS;
}
