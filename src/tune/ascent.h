#ifndef FASTSLGP_ASCENT_H
#define FASTSLGP_ASCENT_H

#include "working-model.h"

typedef struct {
  double gain; /* NaN if the start has no evidence */
  int steps;
} Ascent;

/* Moves theta up the working model's evidence by Newton steps, each parameter by at most its
 * `reach`. Sets the `gradient` at the start, and the last `curvature` that was taken. */
Ascent ascend(WorkingModel *model, const Parameters *parameters, const double *reach, double *theta,
              double *gradient, double *curvature);

#endif
