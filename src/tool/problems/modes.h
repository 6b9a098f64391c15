/* The near null space of a problem's matrix. All calls are collective. */
#pragma once

#include <petscmat.h>

/* From the columns of a dense matrix with the rows of A. Those that depend on earlier ones are not kept. */
PetscErrorCode AttachModes(Mat A, Mat modes, PetscInt *kept);
/* From a coordinate for each of this rank's rows. The block size of A is their dimension. */
PetscErrorCode AttachRigidBodyModes(Mat A, const PetscReal coordinates[]);
/* 2 or 3 if the attached modes hold all translations of nodes with so many unknowns, and else 1. */
PetscErrorCode CountTranslations(Mat A, PetscInt *dimension);
