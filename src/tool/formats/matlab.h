/* The steps of reading a .mat file. */
#pragma once

#include "tool/formats/arrays.h"
#include "tool/formats/parsers.h"

#define MATLAB_DAMAGE "the MATLAB file is cut short or damaged"

/* MATLAB's sizes and tags have four bytes. */
static inline int64_t nth_word(const char *bytes, int64_t k, bool big_endian)
{
  return (int64_t)word_at(bytes + 4 * k, 4, big_endian);
}

format_test is_matlab_v4;
format_parser parse_matlab_v4, parse_with_matio;
