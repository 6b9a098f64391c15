/* What a host that runs on several ranks supplies for a factor that spans them.

   The ranks have colours that differ between neighbours. They take their turns by colour, and within that by rank. */
#pragma once

#include "engine/engine.h"

typedef struct {
  int32_t rank, colour, turn;
} ic_peer;

/* A row on the border of another rank. */
typedef struct {
  int32_t turn, position;
} ic_remote_row;

typedef struct {
  int64_t count, *words;
} ic_parcel;

/* The forward sweep adds to the border rows of later neighbours. The backward sweep fetches them. */
typedef enum { IC_FORWARD, IC_BACKWARD } ic_direction;
typedef enum { IC_WITH_EARLIER, IC_WITH_LATER } ic_side;
typedef struct {
  ic_direction direction;
  ic_side side;
  int width; /* of a row: 1, or IC_BLOCK */
  double *border, *remote;
} ic_exchange;

/* All calls are collective. The host remembers its own failures. */
struct ic_peers {
  void *context;
  int32_t ranks, colours, neighbour_count;
  ic_peer self;
  const ic_peer *neighbours; /* in turn */

  /* For a set-up alone: this rank's entries in the columns of others, which are numbered from 0 as ghosts. */
  ic_matrix coupling;
  int32_t ghosts;
  const int32_t *ghost_turns;
  void (*fetch)(void *context, const double *own, double *ghosts);
  void (*add_to_owners)(void *context, const double *ghosts, double *own);

  void (*maximize)(void *context, int32_t count, double *values);
  /* Each rank of this colour sends a parcel to each later neighbour. Both know its size. */
  void (*post)(void *context, int32_t colour, const ic_parcel *for_neighbours);
  /* Prepares the exchanges of a border with so many rows. False on all ranks if one has no memory. */
  bool (*connect)(void *context, int32_t border, int32_t count, const ic_remote_row *remote);
  void (*begin)(void *context, ic_exchange exchange);
  void (*end)(void *context, ic_exchange exchange);
};
