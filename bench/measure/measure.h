/* icfp16-measure: measures solver configurations on one matrix, in turns, in one process. */
#pragma once

#include <petscicfp16.h>
#include "petsc/compat.h"

/* The values of -measure, in the order in which they are taken. */
typedef enum {
  MEASURE_SETUP,     /* a new solver, set up from nothing: time and memory */
  MEASURE_SOLVE,     /* the same, and then a solve from a zero guess */
  MEASURE_HISTORY,   /* the same, recording every iteration */
  MEASURE_SQUEEZE,   /* the entries of the lower triangle that PCICFP16 does not flush */
  MEASURE_CONDITION, /* the condition number of the matrix */
  MEASURE_APPLY,     /* PCApply() */
  MEASURE_MATAPPLY,  /* PCMatApply() on BLOCK_COLUMNS columns */
  MEASURE_MULT,      /* MatMult() */
  MEASURE_STREAM,    /* the memory bandwidth of all ranks together */
  MEASURE_MATSOLVE,  /* KSPMatSolve() on BLOCK_COLUMNS columns, and KSPSolve() on one of them */
  MEASURE_RESETUP,   /* a second set-up on the same pattern */
  MEASURE_SERIES,    /* a new solver, and ten solves with changing values */
  MEASURE_COUNT
} Quantity;

enum { BLOCK_COLUMNS = 8, ABOUT_SYSTEM = -1 };

/* What all trials share. */
typedef struct {
  Mat A;
  Vec b;
  PetscBool has_load;  /* b is the application's */
  PetscInt block_size; /* the largest that the pattern allows */
  PetscViewer output;
} System;

/* One configuration under measurement. */
typedef struct {
  const System *system;
  PetscInt index;
  PetscOptions options; /* its own database, in force only while it is measured */
  PetscBool wanted[MEASURE_COUNT];
  PetscReal spent[MEASURE_COUNT], budget; /* seconds, over all repeats */
  PetscReal time_limit, deadline;         /* of a solve */
  PetscReal started, elapsed, cutoff;     /* of the present solver's set-ups and solves together */
  Mat A;                                  /* the system's, in the form that the options ask for */
  KSP ksp;
} Trial;

/* system.c */
PetscErrorCode SystemCreate(System *system);
PetscErrorCode SystemDestroy(System *system);
PetscErrorCode FillRandom(Vec v, PetscReal least, PetscReal most);
PetscErrorCode CountLowerEntries(Mat A, PetscReal smallest, PetscReal *count);
PetscErrorCode Record(const System *system, PetscInt index, const char name[], PetscReal value);
PetscErrorCode RecordText(const System *system, PetscInt index, const char name[], const char text[]);

/* partition.c */
PetscErrorCode SystemPartition(System *system);

/* trial.c */
PetscErrorCode TrialCreate(const System *system, PetscInt index, const char options[], Trial *trial);
PetscErrorCode TrialNewSolver(Trial *trial);
PetscErrorCode TrialDestroy(Trial *trial);
PetscErrorCode TrialRecord(const Trial *trial, const char name[], PetscReal value);
PetscErrorCode Clock(PetscReal *seconds);

/* stopwatch.c */
PetscErrorCode StopwatchStart(Trial *trial);
PetscErrorCode StopwatchStop(Trial *trial, const char name[]);

/* outcome.c */
PetscErrorCode RecordBytes(const Trial *trial, const char name[], int64_t local);
PetscErrorCode RecordFactor(const Trial *trial);
PetscErrorCode RecordProgress(const Trial *trial, PetscInt iteration);
PetscErrorCode RecordSolution(const Trial *trial, Vec x);

/* traffic.c */
typedef struct {
  double messages, bytes, reductions;
} Traffic;
Traffic TrafficSoFar(void);
PetscErrorCode RecordTraffic(const Trial *trial, Traffic before, Traffic now);

/* series.c */
PetscErrorCode MeasureSeries(Trial *trial);

/* solver.c */
PetscErrorCode MeasureSetUp(Trial *trial);
PetscErrorCode MeasureSolve(Trial *trial);
PetscErrorCode MeasureSolveAgain(Trial *trial);
PetscErrorCode MeasureHistory(Trial *trial);
PetscErrorCode MeasureSqueeze(Trial *trial);
PetscErrorCode MeasureCondition(Trial *trial);
PetscErrorCode MeasureSecondSetUp(Trial *trial);

/* kernels.c */
PetscErrorCode MeasureApply(Trial *trial);
PetscErrorCode MeasureMatApply(Trial *trial);
PetscErrorCode MeasureMatSolve(Trial *trial);
PetscErrorCode MeasureMult(Trial *trial);
PetscErrorCode MeasureStream(Trial *trial);
