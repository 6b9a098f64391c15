/* Picks one of the matrices and vectors that a file holds: by the user's word, or else by shape. A parser offers each
   in turn, and only the one that leads so far is kept. */
#pragma once

#include "tool/formats/parsers.h"

enum { NO_SHAPE = -1, MAX_DEPTH = 32, LIST_SIZE = 600, MAX_LENGTHS = 32 };

/* Start with the first two set, and zeros. */
typedef struct {
  const request *wanted;
  file_contents *leader;
  int64_t offers, ties;
  int lead;
  char name[NAME_SIZE], refusal[IO_MESSAGE_SIZE]; /* of the leader */
  char all[LIST_SIZE], tied[LIST_SIZE];
  struct {
    int64_t length;
    char name[NAME_SIZE];
  } vectors[MAX_LENGTHS]; /* the first of each length, since the matrix may come later */
} variable_choice;

/* If this one takes the lead: the first table of the contents, all emptied, and else NULL. The sizes are NO_SHAPE for
 * what is no table. */
table *variable_offer(variable_choice *choice, const char *name, int64_t rows, int64_t columns);
/* Puts the error that filling that table left aside, as it matters only if the variable keeps the lead. */
void variable_refuse(variable_choice *choice);
/* Whether the leader is the only one that fits, and could be read. */
bool variable_conclude(variable_choice *choice);
