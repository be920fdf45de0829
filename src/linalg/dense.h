#ifndef FASTSLGP_DENSE_H
#define FASTSLGP_DENSE_H

#include "../kernel/kernel.h"

/* out (columns x rows) = the transpose of matrix (rows x columns). */
void transpose(int rows, int columns, const double *matrix, double *out);

void add_to_diagonal(int n, double value, double *matrix);

/* Copies one triangle of an n x n matrix to the other. */
void mirror_upper(int n, double *matrix);
void mirror_lower(int n, double *matrix);

/* Adds or subtracts a (n x depth) times b (depth x n) in the upper triangle of `square`. Entries
 * just below the diagonal change too, and mean nothing. */
void update_upper(ProductMode mode, int n, int depth, Strided a, const double *b, double *square);

/* out (n x columns) = upper (n x n, with this stride and zeros below the diagonal) times x. */
void multiply_by_upper(int n, int columns, const double *upper, ptrdiff_t stride, const double *x,
                       double *out);

/* out (count x n) = rows (count x n) times upper (n x n, with zeros below the diagonal). */
void multiply_rows_by_upper(int count, int n, const double *rows, const double *upper, double *out);

/* out (rows x columns) = a (rows x depth) times b (depth x columns), on threads. */
void multiply_matrices(int rows, int columns, int depth, const double *a, const double *b,
                       int threads, double *out);

/* update_upper() with the cross product of `rows` (count x n). */
void update_gram(ProductMode mode, int count, int n, const double *rows, double *gram);

/* Writes `vectors` (count x length, destroyed) as t(loadings) times basis, by Gram-Schmidt with
 * pivoting, leaving out a part whose sum of squares is at most `tolerance`. Returns the rank.
 * `basis` (rank x length) has orthonormal rows and `loadings` is rank x count; both need room for
 * min(count, length) rows. `norms` is a buffer of `count`. `poll`, unless NULL, is called before
 * each row of the basis. */
int low_rank(int count, int length, double *vectors, double tolerance, double *basis,
             double *loadings, double *norms, int threads, void (*poll)(void));

#endif
