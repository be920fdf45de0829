#ifndef FASTSLGP_POSTERIOR_H
#define FASTSLGP_POSTERIOR_H

#include "../infer/target.h"
#include "model.h"

/* Presents a model's posterior to inference. Only seats below `n_seats` may be used. */
Target posterior_target(const Model *model, int n_seats, int threads);

/* The buffers behind ALL_SEATS. */
Evaluation *posterior_evaluation(const Target *target);

#endif
