/* Every difference between the supported PETSc versions. No other file tests PETSC_VERSION. */
#pragma once

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

/* The second argument of a setfromoptions method. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *ICFP16OptionItems;
#else
typedef PetscOptionItems ICFP16OptionItems;
#endif

#if PETSC_VERSION_LT(3, 26, 0)
  #define ICFP16UseModifiedGramSchmidt(ksp)                                                                            \
    KSPGMRESSetOrthogonalization(ksp, KSPGMRESModifiedGramSchmidtOrthogonalization)
#else
  #define ICFP16UseModifiedGramSchmidt(ksp) KSPOrthogonalizationSet(ksp, KSPOrthogonalizationModifiedGramSchmidt)
#endif
