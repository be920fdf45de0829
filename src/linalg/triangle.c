#include "triangle.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"
#include "cholesky.h"

/* Smaller entries, beside the largest, would become slow subnormal floats. */
static const double NEGLIGIBLE = 1e-36;

Triangle triangle_inverse(int n, const double *factor, int threads) {
  const int padded = BAND_SIDE * count_blocks(n, BAND_SIDE);
  float *band = scratch((ptrdiff_t)padded * (padded + BAND_SIDE) / 2, sizeof(float));
  Triangle out = {n, padded, 0, band};
  const void *mark = scratch_mark();
  const ptrdiff_t size = (ptrdiff_t)n * n;
  double *inverse = scratch_doubles(size);
  invert_upper(n, factor, inverse, threads);
  for (ptrdiff_t i = 0; i < size; i++)
    out.scale = fabs(inverse[i]) > out.scale ? fabs(inverse[i]) : out.scale;
  for (int first = 0; first < n;
       band += (ptrdiff_t)BAND_SIDE * (padded - first), first += BAND_SIDE) {
    for (ptrdiff_t i = first; i < min_int(n, first + BAND_SIDE); i++) {
      for (ptrdiff_t j = i; j < n; j++) {
        const double entry = inverse[i * n + j] / out.scale;
        band[((j - first) / BAND_SIDE * BAND_SIDE + i - first) * BAND_SIDE + j % BAND_SIDE] =
            fabs(entry) < NEGLIGIBLE ? 0 : (float)entry;
      }
    }
  }
  scratch_release(mark);
  return out;
}

void triangle_multiply(const Triangle *triangle, const double *x, double *out) {
  const float *band = triangle->bands;
  for (int first = 0; first < triangle->padded; first += BAND_SIDE) {
    kernels->band_product(triangle->padded - first, band, x + first, out + first);
    band += (ptrdiff_t)BAND_SIDE * (triangle->padded - first);
  }
  kernels->scale(triangle->n, triangle->scale, out, out);
}

void triangle_multiply_transposed(const Triangle *triangle, const double *x, double *out) {
  const float *band = triangle->bands;
  zero_doubles(out, triangle->padded);
  for (int first = 0; first < triangle->padded; first += BAND_SIDE) {
    kernels->band_adjoint(triangle->padded - first, band, x + first, out + first);
    band += (ptrdiff_t)BAND_SIDE * (triangle->padded - first);
  }
  kernels->scale(triangle->n, triangle->scale, out, out);
}
