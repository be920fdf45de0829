#ifndef FASTSLGP_STUDENT_H
#define FASTSLGP_STUDENT_H

#include "family.h"

extern const Family student;

/* The shape's series is in u / sqrt(u^2 + SHAPE_WIDTH^2), and so spends half of its detail on
 * residuals below this. R/trend-density.R has the same. */
static const double SHAPE_WIDTH = 2;

/* shape.c. Sets the fit's shape, and returns its held-out gain in log-likelihood. */
double fit_shape(const Fit *fit);

#endif
