/* Bilinear or trilinear elements of edge 1 on a box, which is held at its face x = 0. On one rank. */
#pragma once

#include <petscmat.h>
#include "petsc/compat.h"

enum { MOST_CORNERS = 8, MOST_IN_ELEMENT = 3 * MOST_CORNERS };

typedef struct {
  PetscInt dimension, width; /* the unknowns of a node: 1, or the dimension for a solid */
  PetscInt cells[3];         /* 1 along z in the plane */
  PetscInt corners, elements, nodes;
  PetscScalar stiffness[MOST_IN_ELEMENT * MOST_IN_ELEMENT];
} Grid;

Grid GridOf(PetscInt dimension, PetscInt width, PetscInt length, PetscInt edge);
/* A corner that is held gets -1. */
void GridCorners(const Grid *grid, PetscInt element, PetscInt nodes[MOST_CORNERS]);
void GridPoint(const Grid *grid, PetscInt node, PetscReal point[3]);
/* A solid's matrix gets its rigid-body modes. */
PetscErrorCode GridCreateMatrix(const Grid *grid, Mat *A);
/* With a weight for each element. */
PetscErrorCode GridAssemble(const Grid *grid, const PetscReal weights[], Mat A);
/* u'K u on one element of weight 1. */
PetscReal GridEnergy(const Grid *grid, PetscInt element, const PetscScalar u[]);
