#ifndef FASTSLGP_CHOLESKY_H
#define FASTSLGP_CHOLESKY_H

#include <stdbool.h>
#include <stddef.h>

/* A factor is the upper triangular U (n x n, row-major) of a matrix t(U) U. */

/* Replaces a symmetric matrix by its factor; false if it is not positive definite. It calls LAPACK,
 * so main thread only. */
bool cholesky(int n, double *matrix, int threads);

/* The same for a task on a thread, and quicker for a small matrix. */
bool cholesky_in_task(int n, double *matrix);

/* Factors matrix + nugget I with the smallest nugget, 0 or a power of ten times the mean diagonal,
 * that works. Returns the nugget, or NaN if the matrix is not finite. */
double cholesky_with_nugget(int n, const double *matrix, double *factor, int threads);

/* The log-determinant of t(U) U. */
double factor_log_det(int n, const double *factor);

/* In place: x = U^-1 x, x = t(U)^-1 x and x = (t(U) U)^-1 x. */
void solve_upper(int n, const double *factor, double *x);
void solve_lower(int n, const double *factor, double *x);
void solve_both(int n, const double *factor, double *x);

/* out = U x. */
void multiply_upper(int n, const double *factor, const double *x, double *out);

/* In place, x (n x columns) = U^-1 x. */
void solve_upper_many(int n, const double *factor, int columns, double *x, int threads);

/* out (n x n) = (t(U) U)^-1. */
void factor_inverse(int n, const double *factor, double *out, int threads);
void factor_inverse_in_task(int n, const double *factor, double *out);

/* out (n x n) = U^-1. */
void invert_upper(int n, const double *factor, double *out, int threads);

/* A pivoted factor has a row of n for each pivot. This turns row number `rank` from the pivot's
 * covariances into the factor's, where the rows before have `left` that much of its variance.
 * `work` holds n + rank values. */
void pivoted_step(int rank, ptrdiff_t n, ptrdiff_t pivot, double left, double *rows, double *work);

/* Sets the upper triangle of `factor` (rank x rank) to such rows at their own pivots. */
void pivots_factor(int rank, ptrdiff_t n, const double *rows, const int *pivots, double *factor);

#endif
