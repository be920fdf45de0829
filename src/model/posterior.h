#ifndef FASTSLGP_POSTERIOR_H
#define FASTSLGP_POSTERIOR_H

#include "../infer/target.h"
#include "model.h"

/* Presents a model's posterior to inference. Only seats below `n_seats` may be used. */
Target posterior_target(const Model *model, int n_seats, int threads);

/* The buffers behind ALL_SEATS. */
Evaluation *posterior_evaluation(const Target *target);

/* Whether average_over_draws() serves this model. */
bool can_average(const Model *model);

/* A Target's `average`. It takes a gradient with `evaluation`. */
void average_over_draws(const Model *model, Evaluation *evaluation, const double *coefficients,
                        const double *offsets, Average *average);

#endif
