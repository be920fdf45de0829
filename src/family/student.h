#ifndef FASTSLGP_STUDENT_H
#define FASTSLGP_STUDENT_H

#include "family.h"

extern const Family student;

/* Whether a shape has components. A draw without them has a log-mass below this. */
static inline bool has_far(int size, const double *shape, ptrdiff_t stride) {
  return size > SHAPE_FAR && shape[SHAPE_FAR * stride] > -1e5;
}

/* far.c. Copies a shape from R/trend-shape.R, whose entries lie `stride` apart, with its components
 * where they are at some scale, and a `shift` added to their log-odds. They come with the log of
 * their mass, and then as a `Far` has them. */
void place_far(int size, const double *shape, ptrdiff_t stride, double scale, double shift,
               double *out);

/* core.c. The log of a rival's posterior density, up to a constant, at the coefficients of some
 * `cores` (count x SHAPE_TERMS). Their rates are positive. */
void weigh_cores(double degrees, const Rival *rival, int count, const double *cores, double *out);

/* shape.c. Sets the fit's shape, and returns its held-out gain in log-likelihood. */
double fit_shape(const Fit *fit);

#endif
