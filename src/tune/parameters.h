#ifndef FASTSLGP_PARAMETERS_H
#define FASTSLGP_PARAMETERS_H

#include <stdbool.h>

/* The hyperparameters: each variable's log length-scale, the response's first, then log sigma, then
 * the weight of a proposed trend. One whose bounds are equal is fixed. */
typedef struct {
  int count;
  const int *owners; /* the variable behind each coordinate */
  const double *lower, *upper;
  const double *prior_mean, *prior_precision; /* of independent normal priors */
} Parameters;

static inline int sigma_index(const Parameters *parameters) {
  return parameters->count - 2;
}

static inline int weight_index(const Parameters *parameters) {
  return parameters->count - 1;
}

static inline bool is_free(const Parameters *parameters, int index) {
  return parameters->lower[index] < parameters->upper[index];
}

static inline int count_free(const Parameters *parameters) {
  int count = 0;
  for (int i = 0; i < parameters->count; i++)
    count += is_free(parameters, i);
  return count;
}

#endif
