/* A folder's tests are one program, whose first argument names the suite to run. */
#pragma once

typedef struct suite {
  const char *name;
  int (*run)(int argc, char **argv);
  const struct suite *next;
} suite;

void suite_register(suite *entry);

/* Stands for the head of main() in test_NAME.c. Its argc and argv lack the suite's name. */
#define SUITE(name)                                                                                                    \
  static int run_suite(int argc, char **argv);                                                                         \
  __attribute__((constructor)) static void register_suite(void)                                                        \
  {                                                                                                                    \
    static suite entry = {#name, run_suite, 0};                                                                        \
    suite_register(&entry);                                                                                            \
  }                                                                                                                    \
  static int run_suite(__attribute__((unused)) int argc, __attribute__((unused)) char **argv)
