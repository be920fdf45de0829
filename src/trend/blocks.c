/* With K a block's covariance, a = K^-1 y and dK the derivative in one parameter, the gradient is
 * (t(a) dK a - trace(K^-1 dK)) / 2. The information needs only the vectors dK a. */
#include "process.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* Of the process's variance, so that a block without noise still has a factor. */
static const double JITTER = 1e-11;

/* Keeps the rough part's slope finite where two points coincide. */
static const double LEAST_SQUARE = 1e-200;

typedef struct {
  int n;
  Cloud points;
  double *coordinates, *terms; /* dims x n, and n_terms x n */
  double *factor, *inverse;    /* n x n */
  double *solved;              /* a */
  double *moves, *spare;       /* n_parameters x n: each dK a, and room for as much */
  double *traces;              /* n_parameters */
  double *rows, *point;        /* 4 x n, and dims */
  double value, *information;
} Block;

typedef struct {
  const Blocks *blocks;
  int n_parameters;
  Block *seats;
  double value, *gradient, *information;
} Job;

static void gather(const Blocks *blocks, int index, Block *block) {
  const ptrdiff_t first = blocks->start[index], count = blocks->points.count;
  const ptrdiff_t n = block->n = blocks->start[index + 1] - (int)first;
  for (ptrdiff_t dim = 0; dim < blocks->points.dims; dim++) {
    const double *own = blocks->points.coordinates + dim * count + first;
    kernels->shift((int)n, -own[0], own, block->coordinates + dim * n);
  }
  block->points = (Cloud){(int)n, blocks->points.dims, block->coordinates};
  for (ptrdiff_t k = 0; k < blocks->n_terms; k++)
    copy_doubles(block->terms + k * n, blocks->terms + k * count + first, n);
}

static bool solve_block(const Blocks *blocks, int first, Block *block) {
  const Covariance *covariance = &blocks->covariance;
  const int n = block->n;
  for (ptrdiff_t i = 0; i < n; i++) {
    double *diagonal = block->factor + i * n + i;
    zero_doubles(diagonal - i, i);
    point_at(&block->points, (int)i, block->point);
    covariance_row(covariance, &block->points, (int)i, block->point, diagonal, block->rows);
    *diagonal = *diagonal * (1 + JITTER) + blocks->noise[first + i];
  }
  update_gram(PRODUCT_ADD, blocks->n_terms, n, block->terms, block->factor);
  if (!cholesky_in_task(n, block->factor))
    return false;
  factor_inverse_in_task(n, block->factor, block->inverse);
  copy_doubles(block->solved, blocks->target + first, n);
  solve_both(n, block->factor, block->solved);
  block->value =
      -(factor_log_det(n, block->factor) + kernels->dot(n, block->solved, blocks->target + first)) /
      2;
  return isfinite(block->value);
}

/* Row i of one dK. */
static void add_row(Block *block, ptrdiff_t parameter, ptrdiff_t i, const double *row) {
  const int n = block->n;
  block->moves[parameter * n + i] += kernels->dot(n, row, block->solved);
  block->traces[parameter] += kernels->dot(n, row, block->inverse + i * n);
}

static void add_process_row(const Blocks *blocks, Block *block, int i) {
  const ptrdiff_t n = block->n;
  const double rate = blocks->covariance.rate;
  double *squares = block->rows, *smooth = squares + n, *rough = smooth + n, *slope = rough + n;
  point_at(&block->points, i, block->point);
  squared_distances(&block->points, 0, (int)n, block->point, squares);
  covariance_parts(&blocks->covariance, (int)n, squares, smooth, rough);
  add_row(block, OF_SMOOTH, i, smooth);
  add_row(block, OF_ROUGH, i, rough);
  for (int j = 0; j < n; j++) {
    const double fall = -rate * rough[j] / sqrt(squares[j] + LEAST_SQUARE);
    slope[j] = fall - smooth[j];
    rough[j] = fall * squares[j];
  }
  add_row(block, OF_RATE, i, rough);
  for (ptrdiff_t scale = 0, dim = 0; scale < blocks->n_scales; scale++) {
    zero_doubles(squares, n);
    for (; dim < block->points.dims && blocks->owner[dim] == scale; dim++)
      kernels->add_squares((int)n, 1, block->point[dim], block->coordinates + dim * n, squares);
    kernels->multiply(n, 1, squares, slope, squares);
    add_row(block, FIRST_SCALE + scale, i, squares);
  }
}

static void add_terms_and_noise(const Blocks *blocks, int first, Block *block) {
  const ptrdiff_t n = block->n, q = blocks->n_terms;
  /* The factor has served. */
  for (ptrdiff_t k = 0; k < q; k += n) {
    const int count = min_int((int)n, (int)(q - k));
    matrix_product(PRODUCT_SET, count, (int)n, (int)n, plain(block->terms + k * n, n),
                   block->inverse, block->factor);
    block->traces[OF_TERMS] += kernels->dot(count * n, block->factor, block->terms + k * n);
  }
  for (ptrdiff_t k = 0; k < q; k++)
    kernels->axpy(n, kernels->dot(n, block->terms + k * n, block->solved), block->terms + k * n,
                  block->moves + OF_TERMS * n);
  for (ptrdiff_t i = 0; i < n; i++) {
    block->moves[OF_NOISE * n + i] = blocks->noise[first + i] * block->solved[i];
    block->traces[OF_NOISE] += blocks->noise[first + i] * block->inverse[i * n + i];
  }
}

static void weigh_block(void *context, int index, int seat) {
  const Job *job = context;
  const Blocks *blocks = job->blocks;
  Block *block = job->seats + seat;
  const int p = job->n_parameters;
  gather(blocks, index, block);
  const int n = block->n;
  if (!solve_block(blocks, blocks->start[index], block)) {
    block->value = -INFINITY;
    return;
  }
  zero_doubles(block->moves, (ptrdiff_t)p * n);
  zero_doubles(block->traces, p);
  for (int i = 0; i < n; i++)
    add_process_row(blocks, block, i);
  add_terms_and_noise(blocks, blocks->start[index], block);
  transpose(p, n, block->moves, block->factor);
  matrix_product(PRODUCT_SET, p, n, n, plain(block->moves, n), block->inverse, block->spare);
  matrix_product(PRODUCT_SET, p, p, n, plain(block->spare, n), block->factor, block->information);
}

static void merge_block(void *context, int index, int seat) {
  Job *job = context;
  const Block *block = job->seats + seat;
  const ptrdiff_t p = job->n_parameters, n = block->n;
  (void)index;
  job->value += block->value;
  if (!isfinite(block->value))
    return;
  for (ptrdiff_t k = 0; k < p; k++)
    job->gradient[k] +=
        (kernels->dot(n, block->moves + k * n, block->solved) - block->traces[k]) / 2;
  kernels->axpy(p * p, 0.5, block->information, job->information);
}

static Block block_new(const Blocks *blocks, ptrdiff_t n, ptrdiff_t p) {
  return (Block){
      .coordinates = scratch_doubles(blocks->points.dims * n),
      .terms = scratch_doubles(blocks->n_terms * n),
      .factor = scratch_doubles(n * (n > p ? n : p)),
      .inverse = scratch_doubles(n * n),
      .solved = scratch_doubles(n),
      .moves = scratch_doubles(p * n),
      .spare = scratch_doubles(p * n),
      .traces = scratch_doubles(p),
      .rows = scratch_doubles(4 * n),
      .point = scratch_doubles(blocks->points.dims),
      .information = scratch_doubles(p * p),
  };
}

double blocks_evidence(const Blocks *blocks, int threads, double *gradient, double *information) {
  const int p = FIRST_SCALE + blocks->n_scales;
  int largest = 0;
  for (int i = 0; i < blocks->n_blocks; i++)
    largest = max_int(largest, blocks->start[i + 1] - blocks->start[i]);
  threads = worth_threads(pow(largest, 3)) ? min_int(threads, blocks->n_blocks) : 1;
  Job job = {blocks, p, scratch(threads, sizeof(Block)), 0, gradient, information};
  for (int i = 0; i < threads; i++)
    job.seats[i] = block_new(blocks, largest, p);
  zero_doubles(gradient, p);
  zero_doubles(information, (ptrdiff_t)p * p);
  parallel_rounds(weigh_block, merge_block, &job, blocks->n_blocks, threads);
  return job.value;
}
