#ifndef FASTSLGP_TRIANGLE_H
#define FASTSLGP_TRIANGLE_H

/* The inverse A of a Cholesky factor, rounded to single precision. A product with it takes a
 * fraction of the time of a solve: it has no chain of dependent steps, and half of the bytes. The
 * arithmetic is in doubles, so A is an exact linear map, though not exactly the inverse. */
typedef struct {
  int n, padded; /* the vectors below have `padded` entries, of which those after n are 0 */
  double scale;
  const float *bands; /* A over `scale`; see `band_product` in kernel.h */
} Triangle;

Triangle triangle_inverse(int n, const double *factor, int threads);

/* out = A x, and out = t(A) x. */
void triangle_multiply(const Triangle *triangle, const double *x, double *out);
void triangle_multiply_transposed(const Triangle *triangle, const double *x, double *out);

#endif
