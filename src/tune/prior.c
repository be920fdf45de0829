#include "prior.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* The kernel's slope is a central difference over this relative step, good to about 1e-10. */
static const double SLOPE_STEP = 1e-5;

static Side side_new(const Factor *factor, const int *owners) {
  const ptrdiff_t n = factor->n_centres;
  Side side = {*factor,
               owners,
               scratch_doubles(factor->dims),
               scratch_doubles(n * n),
               scratch_doubles(n * n),
               scratch_doubles((ptrdiff_t)factor->rank * factor->rank)};
  side.factor.scale = side.scale;
  return side;
}

Prior prior_new(const Product *product, const Parameters *parameters) {
  const Factor *factors = product->factors;
  return (Prior){product,
                 parameters,
                 {side_new(factors, parameters->owners),
                  side_new(factors + 1, parameters->owners + factors[0].dims)}};
}

/* Sets out (centres x centres) to the squared distances along a variable, or along all if -1. */
static void centre_squares(const Side *side, int variable, double *out) {
  const Factor *factor = &side->factor;
  const ptrdiff_t n = factor->n_centres;
  zero_doubles(out, n * n);
  for (ptrdiff_t k = 0; k < n; k++) {
    for (int dim = 0; dim < factor->dims; dim++) {
      if (variable < 0 || side->owners[dim] == variable)
        factor_add_squares(factor, dim, factor->centres[dim * n + k], out + k * n);
    }
  }
}

/* out (rank x rank) = t(mixing) matrix mixing. */
static void project(const Factor *factor, const double *mixing, const double *matrix, double *out) {
  const void *mark = scratch_mark();
  const int n = factor->n_centres, rank = factor->rank;
  double *half = scratch_doubles((ptrdiff_t)n * rank);
  matrix_product(PRODUCT_SET, n, rank, n, plain(matrix, n), mixing, half);
  zero_doubles(out, (ptrdiff_t)rank * rank);
  update_upper(PRODUCT_ADD, rank, n, transposed(mixing, rank), half, out);
  mirror_upper(rank, out);
  scratch_release(mark);
}

static bool rescale_side(Side *side, const double *theta) {
  const void *mark = scratch_mark();
  const Factor *factor = &side->factor;
  const int size = factor->n_centres * factor->n_centres;
  double *work = scratch_doubles(size);
  for (int dim = 0; dim < factor->dims; dim++)
    side->scale[dim] = exp(-theta[side->owners[dim]]);
  centre_squares(side, -1, side->squares);
  correlate(&factor->correlation, size, side->squares, side->kernel, work);
  project(factor, factor->mixing, side->kernel, work);
  const double nugget = cholesky_with_nugget(factor->rank, work, side->upper, 1);
  scratch_release(mark);
  return !isnan(nugget);
}

bool prior_rescale(Prior *prior, const double *theta) {
  return rescale_side(prior->sides, theta) && rescale_side(prior->sides + 1, theta);
}

/* The number of one side's functions that are paired with function `other` of the other side. */
static int count_partners(const Product *product, Part part, int other) {
  if (part == PART_SITE)
    return product_count(product, other);
  int count = 0;
  while (count < product_modes(product) && product_count(product, count) > other)
    count++;
  return count;
}

static ptrdiff_t coefficient(const Product *product, Part part, int own, int other) {
  return part == PART_SITE ? product->start[other] + own : product->start[own] + other;
}

/* What prior_slopes() takes. */
typedef struct {
  const Prior *prior;
  const double *mode, *covariance;
  double *moves, *traces;
} Slopes;

/* For a D that is the `change` (rank x rank) of one side's covariance, and the identity on the
 * other.
 */
static void follow_change(const Slopes *job, int parameter, Part part, const double *change) {
  const Product *product = job->prior->product;
  const ptrdiff_t p = product_pairs(product), rank = product->factors[part].rank;
  double trace = 0;
  for (int other = 0; other < product->factors[1 - part].rank; other++) {
    const int count = count_partners(product, part, other);
    for (int i = 0; i < count; i++) {
      const ptrdiff_t row = coefficient(product, part, i, other);
      double moved = 0;
      for (int k = 0; k < count; k++) {
        const ptrdiff_t column = coefficient(product, part, k, other);
        moved += change[i * rank + k] * job->mode[column];
        if (job->covariance)
          trace += change[i * rank + k] * (job->covariance[row * p + column] - (i == k));
      }
      job->moves[parameter * p + row] = moved;
    }
  }
  if (job->covariance)
    job->traces[parameter] = trace;
}

/* Sets the side's kernel to the derivative in a log length-scale, over its squared distance. */
static void differentiate_kernel(const Side *side, double *work) {
  const int size = side->factor.n_centres * side->factor.n_centres;
  double *squares = work + size, *nearer = squares + size;
  kernels->scale(size, 1 - SLOPE_STEP, side->squares, squares);
  correlate(&side->factor.correlation, size, squares, nearer, work);
  kernels->scale(size, 1 + SLOPE_STEP, side->squares, squares);
  correlate(&side->factor.correlation, size, squares, side->kernel, work);
  for (int i = 0; i < size; i++) {
    const double fall = nearer[i] - side->kernel[i];
    side->kernel[i] = side->squares[i] > 0 ? fall / (SLOPE_STEP * side->squares[i]) : 0;
  }
}

static void follow_side(const Slopes *job, Part part) {
  const void *mark = scratch_mark();
  const Side *side = job->prior->sides + part;
  const ptrdiff_t n = side->factor.n_centres, rank = side->factor.rank;
  double *work = scratch_doubles(3 * n * n), *change = work + n * n;
  double *mixing = scratch_doubles(n * rank);
  differentiate_kernel(side, work);
  copy_doubles(mixing, side->factor.mixing, n * rank);
  for (ptrdiff_t k = 0; k < n; k++)
    solve_lower((int)rank, side->upper, mixing + k * rank);
  for (int dim = 0; dim < side->factor.dims; dim++) {
    const int variable = side->owners[dim];
    if (!is_free(job->prior->parameters, variable) ||
        (dim > 0 && side->owners[dim - 1] == variable))
      continue;
    centre_squares(side, variable, work);
    kernels->multiply(n * n, 1, work, side->kernel, work);
    project(&side->factor, mixing, work, change);
    follow_change(job, variable, part, change);
    poll_interrupt();
  }
  scratch_release(mark);
}

void prior_slopes(const Prior *prior, const double *mode, const double *covariance, double *moves,
                  double *traces) {
  const Slopes job = {prior, mode, covariance, moves, traces};
  const ptrdiff_t p = product_pairs(prior->product), sigma = sigma_index(prior->parameters);
  if (covariance)
    zero_doubles(traces, prior->parameters->count);
  follow_side(&job, PART_RESPONSE);
  follow_side(&job, PART_SITE);
  if (!is_free(prior->parameters, (int)sigma))
    return;
  kernels->scale(p, 2, mode, moves + sigma * p);
  for (ptrdiff_t i = 0; covariance && i < p; i++)
    traces[sigma] += 2 * (covariance[i * p + i] - 1);
}
