#ifndef FASTSLGP_EIGEN_H
#define FASTSLGP_EIGEN_H

#include <stdbool.h>

/* The first index whose value is the largest, or too close to it for rounding error to decide. */
int first_largest(int n, const double *values);

/* Sets the eigenvalues, largest first, and the eigenvectors (n x n) as columns, from the upper
 * triangle of `matrix`, which is destroyed. LAPACKs differ in their signs, so each vector's largest
 * entry is made positive. False on failure. Main thread only. */
bool eigen_symmetric(int n, double *matrix, double *values, double *vectors);

/* The ratio of the extreme eigenvalues of t(U) U, to about four digits. */
double condition_number(int n, const double *factor);

#endif
