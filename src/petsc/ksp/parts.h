/* The parts of KSPIR. Each calls only those above it here; ir.c puts them together. */
#pragma once

#include "petsc/ksp/state.h"

/* stopping.c */
PetscErrorCode KSPIRChooseTest(KSP ksp);
PetscErrorCode KSPIRMeasure(KSP ksp, Vec r, ic_iterate *errors);
PetscErrorCode KSPIRApplyTest(KSP ksp, ic_iterate *errors);
PetscErrorCode KSPIRZeroNoise(KSP ksp, KSPIRWork *work);

/* forwarder.c */
PetscErrorCode KSPIRCreateForwarder(KSP ksp, KSP inner);

/* inner.c. The first makes the inner solver if there is none, and brings its defaults up to the preset. */
PetscErrorCode KSPIRCreateInner(KSP ksp);
PetscErrorCode KSPIRNameInner(KSP ksp);
/* The first lends it the PC and the copy of A, and the second takes them back at the end of a solve. */
PetscErrorCode KSPIRPrepareInner(KSP ksp);
PetscErrorCode KSPIRReleaseInner(KSP ksp);
/* After an inner solve that found the system unfit for its method, unless the user has chosen that. */
PetscErrorCode KSPIRChangeMethod(KSP ksp, PetscBool *changed);

/* null_vectors.c. The first keeps v if it is a new one. The second also ends the search, and the third spoils d. */
PetscErrorCode KSPIRTryNullVector(KSP ksp, KSPIRWork *work, Vec v);
PetscErrorCode KSPIRForgetNullVectors(KSPIRWork *work);
PetscErrorCode KSPIRRemoveNullVectors(KSP ksp, KSPIRWork *work);

/* correction.c, with watch.c. Solves A d = r roughly, and may rescale r. */
typedef enum {
  KSP_IR_CORRECTED,
  KSP_IR_FOUND_NULL_VECTOR, /* d is rather that */
  KSP_IR_WANTS_STRONGER     /* it stopped early, for the PC to get stronger */
} KSPIRCorrection;
PetscErrorCode KSPIRSolveCorrection(KSP ksp, KSPIRWork *work, PetscReal rnorm, KSPIRCorrection *outcome);

/* fixed.c. The first takes the first residual, and changes x if it sets has_fixed_rows. */
PetscErrorCode KSPIRSolveFixedRows(KSP ksp, KSPIRWork *work);
PetscErrorCode KSPIRZeroFixedRows(const KSPIRWork *work, Vec r);

/* settings.c */
PetscErrorCode KSPIRInitializeSettings(KSP ksp);
PetscErrorCode KSPSetFromOptions_IR(KSP ksp, ICFP16OptionItems PetscOptionsObject);

/* view.c */
PetscErrorCode KSPView_IR(KSP ksp, PetscViewer viewer);
PetscErrorCode KSPIRPrintStep(KSP ksp, const ic_iterate *errors, bool *told_of_copy);
PetscErrorCode KSPIRTellFailure(KSP ksp);

/* verdicts.c */
PetscErrorCode KSPIREndNotFinite(KSP ksp);
void KSPIRGiveUp(KSP ksp, const KSPIRWork *work, ic_verdict verdict);
PetscErrorCode KSPIRReportAndTest(KSP ksp, KSPIRWork *work);
PetscErrorCode KSPIRCheckProgress(KSP ksp, KSPIRWork *work, PetscReal target_norm);
PetscErrorCode KSPIRConclude(KSP ksp, const KSPIRWork *work);

/* refine.c */
PetscErrorCode KSPSolve_IR(KSP ksp);
