#ifndef FASTSLGP_STUDENT_H
#define FASTSLGP_STUDENT_H

#include "family.h"

extern const Family student;

/* shape.c. Sets the fit's shape, and returns its held-out gain in log-likelihood. */
double fit_shape(const Fit *fit);

#endif
