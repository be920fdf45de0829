#include "process.h"

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

void point_at(const Cloud *points, int index, double *point) {
  for (ptrdiff_t dim = 0; dim < points->dims; dim++)
    point[dim] = points->coordinates[dim * points->count + index];
}

Cloud points_among(const Cloud *points, int count, const int *indices, double *coordinates) {
  for (ptrdiff_t dim = 0; dim < points->dims; dim++) {
    for (int i = 0; i < count; i++)
      coordinates[dim * count + i] = points->coordinates[dim * points->count + indices[i]];
  }
  return (Cloud){count, points->dims, coordinates};
}

void squared_distances(const Cloud *points, int first, int count, const double *point,
                       double *out) {
  zero_doubles(out, count);
  for (ptrdiff_t dim = 0; dim < points->dims; dim++)
    kernels->add_squares(count, 1, point[dim], points->coordinates + dim * points->count + first,
                         out);
}

/* radial() takes a squared distance as the sum of two halves. */
static void part_at(Radial kind, double rate, double variance, int count, const double *squares,
                    double *out) {
  kernels->scale(count, rate * rate / 2, squares, out);
  kernels->radial(kind, count, out, out, out);
  kernels->scale(count, variance, out, out);
}

void covariance_parts(const Covariance *covariance, int count, const double *squares,
                      double *smooth, double *rough) {
  part_at(RADIAL_EXP, covariance->rate, covariance->rough, count, squares, rough);
  part_at(RADIAL_GAUSSIAN, 1, covariance->smooth, count, squares, smooth);
}

void covariance_row(const Covariance *covariance, const Cloud *points, int first,
                    const double *point, double *out, double *work) {
  const int count = points->count - first;
  squared_distances(points, first, count, point, out);
  covariance_parts(covariance, count, out, out, work);
  kernels->axpy(count, 1, work, out);
}
