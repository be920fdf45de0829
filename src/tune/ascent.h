#ifndef FASTSLGP_ASCENT_H
#define FASTSLGP_ASCENT_H

/* The optimiser of hyperparameters: Newton's method in a trust region that is a box. It is for a
 * few parameters whose objective is dear, and needed only to a fraction of a nat. */

typedef struct {
  int count;
  void *self;
  /* -Inf where there is no value. */
  double (*value)(void *self, const double *theta);
  /* Where the last value was taken, and was finite: the gradient, and a positive semi-definite
   * approximation of minus the Hessian (count x count). A gradient of 0 ends the ascent. */
  void (*slopes)(void *self, const double *theta, double *gradient, double *curvature);
} Objective;

typedef struct {
  const double *lower, *upper; /* bounds on each parameter, which hold the start */
  const double *longest;       /* the most that one step moves it */
  int max_steps;
  double least_gain; /* a step that promises less is the last, and is taken without a value */
} AscentLimits;

typedef struct {
  double gain; /* NaN if the start has no value */
  int evaluations;
} Ascent;

/* Moves theta uphill. Sets the `gradient` at the start, and the last `curvature` that was taken. */
Ascent ascend(const Objective *objective, const AscentLimits *limits, double *theta,
              double *gradient, double *curvature);

#endif
