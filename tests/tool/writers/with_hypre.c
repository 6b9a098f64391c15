/* Writes NAME-A and NAME-b in a part for each rank. Of three ranks, the second has no rows.
   usage: with_hypre NAME FIRST_INDEX */
#include <HYPRE.h>
#include <HYPRE_IJ_mv.h>
#include <stdio.h>
#include <stdlib.h>

static const double kMatrix[4][4] = {{4, -1.5, 0, 0.1}, {-1.5, 5.25, 0, 0}, {0, 0, 300, -2e-3}, {0.1, 0, -2e-3, 7}};
static const double kLoad[4] = {1.5, 0, -2.25, 1e-3};

int main(int argc, char **argv)
{
  int rank, ranks;
  char name[256];
  HYPRE_IJMatrix A;
  HYPRE_IJVector b;

  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();
  const int base = atoi(argv[2]), first = base + (rank > 0 ? 2 : 0), last = base + (rank == ranks - 1 ? 3 : 1);
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, last, first, last, &A);
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, last, &b);
  HYPRE_IJMatrixSetObjectType(A, HYPRE_PARCSR);
  HYPRE_IJVectorSetObjectType(b, HYPRE_PARCSR);
  HYPRE_IJMatrixInitialize(A);
  HYPRE_IJVectorInitialize(b);
  for (int row = first; row <= last; row++) {
    HYPRE_IJVectorSetValues(b, 1, &row, &kLoad[row - base]);
    for (int column = base, one = 1; column < base + 4; column++)
      if (kMatrix[row - base][column - base] != 0)
        HYPRE_IJMatrixSetValues(A, 1, &one, &row, &column, &kMatrix[row - base][column - base]);
  }
  HYPRE_IJMatrixAssemble(A);
  HYPRE_IJVectorAssemble(b);
  snprintf(name, sizeof name, "%s-A", argv[1]);
  HYPRE_IJMatrixPrint(A, name);
  snprintf(name, sizeof name, "%s-b", argv[1]);
  HYPRE_IJVectorPrint(b, name);
  HYPRE_Finalize();
  return MPI_Finalize();
}
