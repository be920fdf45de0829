#ifndef FASTSLGP_CONDITION_H
#define FASTSLGP_CONDITION_H

/* The ratio of the extreme eigenvalues of t(U) U, to about four digits. */
double condition_number(int n, const double *factor);

#endif
