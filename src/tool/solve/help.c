/* -help and -version. */
#include "tool/solve/tool.h"

static const char usage[] = "icfp16-solve: solves a sparse symmetric positive definite system A x = b\n"
                            "usage: icfp16-solve -f FILE | -problem NAME [-size N]  [OPTION...]\n"
                            "  -f FILE        the matrix; its format is told from the content\n"
                            "  -problem NAME  poisson2d, poisson3d, elasticity or plate (ill-conditioned)\n"
                            "  -size N        its nodes along an edge\n"
                            "  -rhs FILE      right-hand sides (default: those in the file, or b = A 1)\n"
                            "  -modes FILE, -coordinates FILE   a solid's rigid-body modes, or its nodes\n"
                            "  -o FILE        save x as Matrix Market, or as PETSc binary for FILE.petsc\n"
                            "  -compare       race against ICC, GAMG, BoomerAMG and a direct solver\n"
                            "  -condition     estimate condition numbers (needs SLEPc)\n"
                            "  -json          report as one JSON object\n"
                            "  -version       name the PETSc and the kernel in use\n"
                            "  -help all      list the other options of the tool, and those of the solver\n"
                            "The solver is chosen from the matrix, unless PETSc options choose it:\n"
                            "  -ksp_rtol 1e-8              only a tolerance, in place of full accuracy\n"
                            "  -pc_icfp16_levels 2         refinement with GMRES and this factor\n"
                            "  -ksp_type cg                plain CG, with the chosen preconditioner\n"
                            "examples:\n"
                            "  icfp16-solve -problem plate -random_rhs -compare\n"
                            "  icfp16-solve -f bcsstk24.tar.gz -pc_icfp16_levels 2 -condition\n"
                            "  mpiexec -n 4 icfp16-solve -f A.mtx -rhs b.txt -o x.mtx -json\n"
                            "Exit status: 0 solved, 1 not converged, 2 bad input or usage.\n";

static const char rarer_options[] = "Further options of icfp16-solve:\n"
                                    "  -variable NAME          which of a file's matrices; likewise -rhs_variable,\n"
                                    "                          -modes_variable and -coordinates_variable\n"
                                    "  -format WORDS           what a table of numbers means, if the tool asks\n"
                                    "  -base 0|1               the first index of plain triplets\n"
                                    "  -as_stored              do not complete a file that holds just one triangle\n"
                                    "  -block_size N           the unknowns of a node\n"
                                    "  -random_rhs             b = A x for a random x: fairer than b = A 1\n"
                                    "  -compare_with LIST      only these of icc,gamg,boomeramg,direct\n"
                                    "  -compare_seconds S      the time for each solver of a comparison\n"
                                    "  -compare_megabytes M    its memory, over all ranks\n"
                                    "  -compare_launcher NAME  the mpiexec that starts the peers; none for one rank\n"
                                    "  -progress               show it without a terminal, as under mpiexec\n";

/* Prints the help of the default solver, with none of the user's options acting. */
static PetscErrorCode ListSolverOptions(void)
{
  PetscOptions options;
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(PetscOptionsSetValue(options, "-help", NULL));
  PetscCall(PetscOptionsPush(options));
  PetscCall(CreateSolver(&ksp));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintVersion(void)
{
  PetscInt major, minor, patch;
  PCICFP16Kernel kernel;

  PetscFunctionBeginUser;
  PetscCall(PetscGetVersionNumber(&major, &minor, &patch, NULL));
  PetscCall(ICFP16GetBestKernel(&kernel));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "icfp16-solve %s\nPETSc %d.%d.%d with %d-bit indices\nkernel: %s\n",
                        ICFP16_VERSION, (int)major, (int)minor, (int)patch, 8 * (int)sizeof(PetscInt),
                        PCICFP16Kernels[kernel]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnswerRequest(Request request)
{
  PetscFunctionBeginUser;
  if (request == ASKS_FOR_VERSION) PetscCall(PrintVersion());
  else PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", request == ASKS_FOR_HELP ? usage : rarer_options));
  if (request == ASKS_FOR_ALL_OPTIONS) PetscCall(ListSolverOptions());
  PetscFunctionReturn(PETSC_SUCCESS);
}
