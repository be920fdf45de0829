#include "basis.h"

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { POINTS_PER_TASK = 1024, SQUARE_ROWS = 32 };

Basis basis_of_products(Product product) {
  const Factor *factors = product.factors;
  const int p = product_pairs(&product) + (product.usual ? factors[PART_RESPONSE].rank : 0);
  return (Basis){.kind = BASIS_PRODUCTS,
                 .n_coefficients = p,
                 .n_raw = p,
                 .dims = {factors[0].dims, factors[1].dims},
                 .product = product};
}

void basis_to_raw(const Basis *basis, int count, const double *coefficients, double *raw) {
  const int p = basis->n_coefficients, n_raw = basis->n_raw;
  if (basis->kind == BASIS_PRODUCTS) {
    copy_doubles(raw, coefficients, (ptrdiff_t)count * p);
    return;
  }
  if (basis->kind == BASIS_BUMPS) {
    matrix_product(PRODUCT_SET, count, n_raw, p, plain(coefficients, p), basis->mixing, raw);
    return;
  }
  zero_doubles(raw, (ptrdiff_t)count * n_raw);
  for (int i = 0; i < count; i++, coefficients += p, raw += n_raw) {
    for (int j = 0; j < p; j++) {
      raw[basis->wave[j]] += basis->cos_load[j] * coefficients[j];
      raw[basis->n_centres + basis->wave[j]] += basis->sin_load[j] * coefficients[j];
    }
  }
}

void basis_from_raw(const Basis *basis, int count, const double *raw, double *coefficients) {
  const int p = basis->n_coefficients, n_raw = basis->n_raw;
  if (basis->kind == BASIS_PRODUCTS) {
    copy_doubles(coefficients, raw, (ptrdiff_t)count * p);
    return;
  }
  for (int i = 0; i < count; i++, coefficients += p, raw += n_raw) {
    if (basis->kind == BASIS_BUMPS) {
      for (ptrdiff_t j = 0; j < p; j++)
        coefficients[j] = kernels->dot(n_raw, basis->mixing + j * n_raw, raw);
      continue;
    }
    const double *cosines = raw, *sines = raw + basis->n_centres;
    for (int j = 0; j < p; j++) {
      const int wave = basis->wave[j];
      coefficients[j] = basis->cos_load[j] * cosines[wave] + basis->sin_load[j] * sines[wave];
    }
  }
}

typedef struct {
  const Basis *basis;
  const double *raw;
  double *blocks, *matrix; /* SQUARE_ROWS x n_raw per worker, and the result */
} Square;

/* Maps the left side for a few rows, and then their right side. */
static void map_rows_from_raw(void *context, int task, int worker) {
  const Square *job = context;
  const Basis *basis = job->basis;
  const ptrdiff_t n_raw = basis->n_raw, first = (ptrdiff_t)task * SQUARE_ROWS;
  const int count = min_int(SQUARE_ROWS, basis->n_coefficients - (int)first);
  double *block = job->blocks + n_raw * worker * SQUARE_ROWS;
  if (basis->kind == BASIS_PRODUCTS)
    copy_doubles(block, job->raw + first * n_raw, count * n_raw);
  if (basis->kind == BASIS_BUMPS)
    matrix_product(PRODUCT_SET, count, basis->n_raw, basis->n_raw,
                   plain(basis->mixing + first * n_raw, n_raw), job->raw, block);
  for (ptrdiff_t i = 0; basis->kind == BASIS_WAVES && i < count; i++) {
    const double *cosine = job->raw + basis->wave[first + i] * n_raw;
    const double *sine = cosine + basis->n_centres * n_raw;
    /* Not fused, so that both sides round alike. */
    for (int j = 0; j < n_raw; j++)
      block[i * n_raw + j] =
          basis->cos_load[first + i] * cosine[j] + basis->sin_load[first + i] * sine[j];
  }
  basis_from_raw(basis, count, block, job->matrix + first * basis->n_coefficients);
}

void basis_square_from_raw(const Basis *basis, const double *raw, int threads, double *matrix) {
  const void *mark = scratch_mark();
  Square job = {basis, raw, scratch_doubles((ptrdiff_t)threads * SQUARE_ROWS * basis->n_raw), NULL};
  job.matrix = matrix;
  parallel_batches(map_rows_from_raw, &job, count_blocks(basis->n_coefficients, SQUARE_ROWS),
                   threads, (Progress){0});
  scratch_release(mark);
}

void basis_add_part(const Basis *basis, Part part, const double *coordinates, double *out) {
  const int n = basis->n_centres, first = part == PART_SITE ? basis->dims[PART_RESPONSE] : 0;
  for (int dim = 0; dim < basis->dims[part]; dim++) {
    const double *centres = basis->centres + (ptrdiff_t)(first + dim) * n;
    const double scale = basis->scale[first + dim];
    if (basis->kind == BASIS_BUMPS)
      kernels->add_squares(n, scale, coordinates[dim], centres, out);
    else if (coordinates[dim] != 0)
      kernels->axpy(n, scale * coordinates[dim], centres, out);
  }
}

void basis_turn(const Basis *basis, Part part, const double *coordinates, double *out) {
  zero_doubles(out, basis->n_centres);
  basis_add_part(basis, part, coordinates, out);
  kernels->cos_sin(basis->n_centres, out);
}

ptrdiff_t basis_point_size(const Basis *basis) {
  return basis->n_raw + (basis->kind == BASIS_PRODUCTS ? product_work_size(&basis->product) : 0);
}

void basis_raw_at(const Basis *basis, const double *response, const double *site, double *out) {
  if (basis->kind == BASIS_PRODUCTS) {
    product_sum(&basis->product, 1, response, &(double){1}, site, out, out + basis->n_raw);
    return;
  }
  const int n = basis->n_centres;
  zero_doubles(out, n);
  basis_add_part(basis, PART_RESPONSE, response, out);
  basis_add_part(basis, PART_SITE, site, out);
  if (basis->kind == BASIS_WAVES) {
    kernels->cos_sin(n, out);
  } else {
    kernels->scale(n, 0.5, out, out);
    kernels->radial(basis->radial, n, out, out, out);
  }
}

typedef struct {
  const Basis *basis;
  const Points *points;
  const double *sites;
  ptrdiff_t buffer_size;
  double *buffers; /* per worker: a partial sum, then one point's raw functions */
  double *total;
} Summation;

static void sum_points(void *context, int task, int worker) {
  const Summation *job = context;
  const Basis *basis = job->basis;
  const Points *points = job->points;
  double *partial = job->buffers + worker * job->buffer_size;
  double *raw = partial + basis->n_raw;
  const int first = task * POINTS_PER_TASK;
  const int end = first + min_int(POINTS_PER_TASK, points->count - first);
  zero_doubles(partial, basis->n_raw);
  for (int i = first, next; i < end; i = next) {
    const double *responses = points->responses + (ptrdiff_t)i * basis->dims[PART_RESPONSE];
    const double *site = job->sites + (ptrdiff_t)points->site[i] * basis->dims[PART_SITE];
    double weight = points->weight[i];
    next = i + 1;
    if (basis->kind == BASIS_PRODUCTS) {
      /* A run of points at one site shares its functions. */
      while (next < end && points->site[next] == points->site[i])
        next++;
      product_sum(&basis->product, next - i, responses, points->weight + i, site, raw,
                  raw + basis->n_raw);
      weight = 1;
    } else {
      basis_raw_at(basis, responses, site, raw);
    }
    kernels->axpy(basis->n_raw, weight, raw, partial);
  }
}

static void merge_sum(void *context, int task, int worker) {
  const Summation *job = context;
  const int n_raw = job->basis->n_raw;
  (void)task;
  kernels->axpy(n_raw, 1, job->buffers + worker * job->buffer_size, job->total);
}

void basis_weighted_sum(const Basis *basis, const Points *points, const double *sites, int threads,
                        double *out) {
  const ptrdiff_t size = basis->n_raw + basis_point_size(basis);
  Summation job = {
      basis, points, sites, size, scratch_doubles(threads * size), scratch_doubles(basis->n_raw)};
  parallel_rounds(sum_points, merge_sum, &job, count_blocks(points->count, POINTS_PER_TASK),
                  threads);
  basis_from_raw(basis, 1, job.total, out);
}
