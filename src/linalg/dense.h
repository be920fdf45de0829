#ifndef FASTSLGP_DENSE_H
#define FASTSLGP_DENSE_H

#include "../kernel/kernel.h"

/* out (columns x rows) = the transpose of matrix (rows x columns). */
void transpose(int rows, int columns, const double *matrix, double *out);

/* Copies the upper triangle of an n x n matrix to the lower. */
void mirror_upper(int n, double *matrix);

/* Adds or subtracts the cross product of `rows` (count x n) in the upper triangle of `gram`.
 * Entries just below the diagonal change too, and mean nothing. */
void update_gram(ProductMode mode, int count, int n, const double *rows, double *gram);

/* Writes `vectors` (count x length, destroyed) as t(loadings) times basis, by Gram-Schmidt with
 * pivoting, leaving out a part whose sum of squares is at most `tolerance`. Returns the rank.
 * `basis` (rank x length) has orthonormal rows and `loadings` is rank x count; both need room for
 * min(count, length) rows. `norms` is a buffer of `count`. `poll`, unless NULL, is called before
 * each row of the basis. */
int low_rank(int count, int length, double *vectors, double tolerance, double *basis,
             double *loadings, double *norms, void (*poll)(void));

#endif
