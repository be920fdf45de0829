#include "dense.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum {
  TRANSPOSE_BAND = 16,
  GRAM_STRIP = 24,
  GRAM_DEPTH = 128,
  UPPER_BAND = 16,
  PRODUCT_STRIP = 96
};

void transpose(int rows, int columns, const double *matrix, double *out) {
  for (int band = 0; band < rows; band += TRANSPOSE_BAND) {
    const int end = min_int(rows, band + TRANSPOSE_BAND);
    for (ptrdiff_t j = 0; j < columns; j++) {
      for (ptrdiff_t i = band; i < end; i++)
        out[j * rows + i] = matrix[i * columns + j];
    }
  }
}

void add_to_diagonal(int n, double value, double *matrix) {
  for (ptrdiff_t i = 0; i < n; i++)
    matrix[i * n + i] += value;
}

void mirror_upper(int n, double *matrix) {
  for (ptrdiff_t i = 0; i < n; i++) {
    for (ptrdiff_t j = 0; j < i; j++)
      matrix[i * n + j] = matrix[j * n + i];
  }
}

void mirror_lower(int n, double *matrix) {
  for (int band = 0; band < n; band += TRANSPOSE_BAND) {
    const int end = min_int(n, band + TRANSPOSE_BAND);
    for (ptrdiff_t j = 0; j < end; j++) {
      for (ptrdiff_t i = max_int(band, (int)j + 1); i < end; i++)
        matrix[j * n + i] = matrix[i * n + j];
    }
  }
}

void update_upper(ProductMode mode, int n, int depth, Strided a, const double *b, double *square) {
  for (int column = 0; column < n; column += GRAM_STRIP) {
    const int width = min_int(GRAM_STRIP, n - column);
    kernels->product(mode, column + width, width, depth, a, b + column, n, square + column, n);
  }
}

void multiply_by_upper(int n, int columns, const double *upper, ptrdiff_t stride, const double *x,
                       double *out) {
  for (ptrdiff_t row = 0; row < n; row += UPPER_BAND)
    matrix_product(PRODUCT_SET, min_int(UPPER_BAND, n - (int)row), columns, n - (int)row,
                   plain(upper + row * stride + row, stride), x + row * columns,
                   out + row * columns);
}

void multiply_rows_by_upper(int count, int n, const double *rows, const double *upper,
                            double *out) {
  for (int column = 0; column < n; column += GRAM_STRIP) {
    const int width = min_int(GRAM_STRIP, n - column);
    kernels->product(PRODUCT_SET, count, width, column + width, plain(rows, n), upper + column, n,
                     out + column, n);
  }
}

typedef struct {
  int rows, columns, depth;
  const double *a, *b;
  double *out;
} Product;

static void multiply_strip(void *context, int strip, int worker) {
  const Product *job = context;
  const int column = strip * PRODUCT_STRIP;
  (void)worker;
  kernels->product(PRODUCT_SET, job->rows, min_int(PRODUCT_STRIP, job->columns - column),
                   job->depth, plain(job->a, job->depth), job->b + column, job->columns,
                   job->out + column, job->columns);
}

void multiply_matrices(int rows, int columns, int depth, const double *a, const double *b,
                       int threads, double *out) {
  Product job = {rows, columns, depth, a, b, out};
  parallel_batches(multiply_strip, &job, count_blocks(columns, PRODUCT_STRIP),
                   worth_threads((double)rows * columns * depth) ? threads : 1, (Progress){0});
}

void update_gram(ProductMode mode, int count, int n, const double *rows, double *gram) {
  for (int first = 0; first < count; first += GRAM_DEPTH) {
    const double *slab = rows + (ptrdiff_t)first * n;
    update_upper(mode, n, min_int(GRAM_DEPTH, count - first), transposed(slab, n), slab, gram);
  }
}

/* The vector with most left in it, or -1 once all of them together are within the tolerance. */
static int next_pivot(int count, const double *norms, double tolerance) {
  int pivot = 0;
  double total = 0;
  for (int i = 0; i < count; i++) {
    total += norms[i];
    pivot = norms[i] > norms[pivot] ? i : pivot;
  }
  return total > tolerance ? pivot : -1;
}

typedef struct {
  int count, length, pivot, n_parts;
  const double *direction;
  double *vectors, *norms, *loading;
} Deflation;

/* Takes the direction out of some of the vectors. */
static void deflate(void *context, int part, int worker) {
  const Deflation *job = context;
  const int length = job->length, end = part_start(job->count, job->n_parts, part + 1);
  (void)worker;
  for (ptrdiff_t i = part_start(job->count, job->n_parts, part); i < end; i++) {
    double *vector = job->vectors + i * length;
    job->loading[i] = 0;
    if (job->norms[i] == 0)
      continue;
    job->loading[i] = kernels->dot(length, job->direction, vector);
    kernels->axpy(length, -job->loading[i], job->direction, vector);
    job->norms[i] = i == job->pivot ? 0 : kernels->dot(length, vector, vector);
  }
}

int low_rank(int count, int length, double *vectors, double tolerance, double *basis,
             double *loadings, double *norms, int threads, void (*poll)(void)) {
  for (ptrdiff_t i = 0; i < count; i++)
    norms[i] = kernels->dot(length, vectors + i * length, vectors + i * length);
  /* Below this floor only rounding error is left. */
  tolerance = fmax(tolerance, 1e-28 * kernels->sum(count, norms) + 1e-290);
  const double first_norm = kernels->sum(count, norms);
  int rank = 0;
  for (; rank < min_int(count, length); rank++) {
    if (poll)
      poll();
    const int pivot = next_pivot(count, norms, tolerance);
    if (pivot < 0)
      break;
    double *direction = basis + (ptrdiff_t)rank * length;
    copy_doubles(direction, vectors + (ptrdiff_t)pivot * length, length);
    /* A vector that has lost most of its digits is no longer orthogonal to the earlier ones. */
    for (ptrdiff_t k = 0; norms[pivot] < 1e-8 * first_norm && k < rank; k++) {
      const double *earlier = basis + k * length;
      kernels->axpy(length, -kernels->dot(length, earlier, direction), earlier, direction);
    }
    const double norm = kernels->dot(length, direction, direction);
    if (!(norm > 0))
      break;
    kernels->scale(length, 1 / sqrt(norm), direction, direction);
    Deflation job = {count, length, pivot, threads, direction, vectors, norms, NULL};
    job.loading = loadings + (ptrdiff_t)rank * count;
    parallel_for(deflate, &job, threads, threads);
  }
  return rank;
}
