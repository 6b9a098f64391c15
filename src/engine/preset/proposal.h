/* What a preset makes of the options that the user has left alone. */
#pragma once

#include "engine/preset/policy.h"

typedef struct {
  uint64_t rows; /* a bit for each that is set */
  bool ordering;
  bool shift_type;
  bool as_icc; /* the host has asked for ICC, and got us in its place */
} ic_given;

typedef struct {
  ic_options options; /* as from ic_options_chosen() */
  uint64_t rows;      /* a bit for each that the preset has set */
} ic_proposal;

ic_freedom ic_freedom_left(const ic_options *options, ic_given given);
ic_proposal ic_propose(const ic_options *options, ic_given given, const ic_policy *policy);
