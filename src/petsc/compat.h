/* Every difference between the supported PETSc versions. No other file tests PETSC_VERSION. */
#pragma once

#include <petscmat.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

#if PETSC_VERSION_LT(3, 20, 0)
  #define ICFP16NestIn(outer, inner) PETSC_SUCCESS
  #define ICFP16NestInPC(pc, inner) PETSC_SUCCESS
  #define ICFP16LeastIterations(ksp) 0
  #define ICFP16VecFilter VecChop
#else
  #define ICFP16NestIn(outer, inner) KSPSetNestLevel(inner, (outer)->nestlevel + 1)
  #define ICFP16NestInPC(pc, inner) KSPSetNestLevel(inner, (pc)->kspnestlevel)
  #define ICFP16LeastIterations(ksp) ((ksp)->min_it)
  #define ICFP16VecFilter VecFilter
#endif

/* Whether the owner of a KSP iterates around it. An owner indents the KSP that it makes. Two take its solves for exact:
   SNES, which gives it a DM and before 3.20 a hook, and SLEPc's spectral transformations, which ask for an error if it
   misses their tolerance. Preconditioners count their nesting from 3.20 on. */
#if PETSC_VERSION_LT(3, 20, 0)
static inline PetscBool ICFP16HasHookOfBDDC(PetscObject ksp)
{
  PetscObject context = NULL;

  return !PetscObjectQuery(ksp, "_PCBDDC_Null_PrePost_ctx", &context) && context ? PETSC_TRUE : PETSC_FALSE;
}
  #define ICFP16ServesAsPreconditioner(ksp)                                                                            \
    (((PetscObject)(ksp))->tablevel > 0 && (!(ksp)->presolve || ICFP16HasHookOfBDDC((PetscObject)(ksp))) &&            \
     !((ksp)->errorifnotconverged && (ksp)->rtol < 1e-5))
#else
  #define ICFP16ServesAsPreconditioner(ksp)                                                                            \
    ((ksp)->nestlevel > 0 || (((PetscObject)(ksp))->tablevel > 0 && !(ksp)->dm && !(ksp)->errorifnotconverged))
#endif

/* Whether a PC should expect to lie inside another solver, before it has seen its KSP. In newer versions the indent of
   a KSP need not reach its PC, nor is all nesting counted. Then a PC on PETSC_COMM_SELF is in doubt unless it has no
   name for its options, which every inner one has. */
#if PETSC_VERSION_LT(3, 20, 0)
  #define ICFP16MayBeNested(pc, on_self) (((PetscObject)(pc))->tablevel > 0)
#else
  #define ICFP16MayBeNested(pc, on_self)                                                                               \
    (((PetscObject)(pc))->tablevel > 0 || (pc)->kspnestlevel > 0 || ((on_self) && ((PetscObject)(pc))->prefix))
#endif

/* Earlier versions have this call, but no declaration, and some builds hide it. */
#if PETSC_VERSION_LT(3, 20, 0)
PETSC_EXTERN PetscErrorCode MatMPISELLGetSeqSELL(Mat, Mat *, Mat *, const PetscInt *[]) __attribute__((weak));
  #define ICFP16GetSeqSELL(...) (MatMPISELLGetSeqSELL ? MatMPISELLGetSeqSELL(__VA_ARGS__) : PETSC_ERR_SUP)
#else
  #define ICFP16GetSeqSELL MatMPISELLGetSeqSELL
#endif

/* Lets go of a viewer that the options database made. */
#if PETSC_VERSION_GE(3, 21, 0) && PETSC_VERSION_LT(3, 22, 0)
  #define ICFP16OptionsRestoreViewer PetscOptionsRestoreViewer
#else
  #define ICFP16OptionsRestoreViewer PetscViewerDestroy
#endif

#if PETSC_VERSION_LT(3, 24, 0)
  #define ICFP16SetMatApplyTranspose(pc, method) ((void)0)
#else
  #define ICFP16SetMatApplyTranspose(pc, method) ((pc)->ops->matapplytranspose = (method))
#endif

/* The second argument of a setfromoptions method. */
#if PETSC_VERSION_LT(3, 23, 0)
typedef PetscOptionItems *ICFP16OptionItems;
#else
typedef PetscOptionItems ICFP16OptionItems;
#endif

/* What frees the context of a KSP's convergence test. */
#if PETSC_VERSION_LT(3, 24, 0)
typedef PetscErrorCode (*ICFP16DestroyTestContext)(void *);
#else
typedef PetscCtxDestroyFn *ICFP16DestroyTestContext;
#endif

#if PETSC_VERSION_LT(3, 26, 0)
  #define ICFP16UseModifiedGramSchmidt(ksp)                                                                            \
    KSPGMRESSetOrthogonalization(ksp, KSPGMRESModifiedGramSchmidtOrthogonalization)
#else
  #define ICFP16UseModifiedGramSchmidt(ksp) KSPOrthogonalizationSet(ksp, KSPOrthogonalizationModifiedGramSchmidt)
#endif
