/* The diagonal of a Mat. */
#pragma once

#include <petscmat.h>

/* The same as MatGetDiagonal(), which for AIJ waits for the memory twice in each row, and takes three times as long. */
PetscErrorCode ICFP16GetDiagonal(Mat A, Vec diagonal);
