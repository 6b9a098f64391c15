/* Writes a structure like the SuiteSparse collection's in version 7.3, which neither SciPy nor Octave can. */
#include <matio.h>

int main(void)
{
  mat_uint32_t starts[] = {0, 3, 5, 7, 10}, rows[] = {0, 1, 3, 0, 1, 2, 3, 0, 2, 3};
  double values[] = {4, -1.5, 0.1, -1.5, 5.25, 300, -2e-3, 0.1, -2e-3, 7}, load[] = {1.5, 0, -2.25, 1e-3};
  mat_sparse_t sparse = {.nzmax = 10, .ir = rows, .nir = 10, .jc = starts, .njc = 5, .ndata = 10, .data = values};
  mat_t *file = Mat_CreateVer("matio-v73.mat", "MATLAB 7.3 MAT-file, written by matio", MAT_FT_MAT73);
  matvar_t *problem = Mat_VarCreateStruct2("Problem", 2, (size_t[]){1, 1}, (const char *[]){"A", "b", NULL});
  Mat_VarSetStructFieldByName(problem, "A", 0,
                              Mat_VarCreate("A", MAT_C_SPARSE, MAT_T_DOUBLE, 2, (size_t[]){4, 4}, &sparse, 0));
  Mat_VarSetStructFieldByName(problem, "b", 0,
                              Mat_VarCreate("b", MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){4, 1}, load, 0));
  return Mat_VarWrite(file, problem, MAT_COMPRESSION_NONE) || Mat_Close(file);
}
