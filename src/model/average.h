#ifndef FASTSLGP_AVERAGE_H
#define FASTSLGP_AVERAGE_H

#include "../infer/target.h"
#include "model.h"

/* Whether average_over_draws() serves this model. */
bool can_average(const Model *model);

/* A Target's `average`. It takes a gradient with `evaluation`. */
void average_over_draws(const Model *model, Evaluation *evaluation, const double *coefficients,
                        const double *offsets, Average *average);

#endif
