/* Under other length-scales the weights of a factor's functions have the covariance
 * t(mixing) K mixing = t(U) U. Since U is triangular and the products form a staircase, the
 * Kronecker product of the two U is a factor of the coefficients' covariance. Everything here is in
 * the coordinates that it whitens, where the posterior is N(b, S) and a change dK of one kernel
 * changes the log evidence by the trace of (b t(b) + S - I) D / 2, with D = t(mixing) dK mixing. */
#include "working-model.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { STRIP_COLUMNS = 48 };

/* The kernel's slope is a central difference over this relative step, good to about 1e-10. */
static const double SLOPE_STEP = 1e-5;

typedef struct {
  Factor factor; /* at the trial length-scales */
  const int *owners;
  double *scale;
  double *squares, *kernel; /* centres x centres */
  double *upper;            /* rank x rank */
} Side;

struct WorkingModel {
  const Product *product;
  const Parameters *parameters;
  const Quadratic *quadratic;
  int p, threads;
  Side sides[2];
  double *factor, *covariance; /* p x p */
  double *pulls, *solved;      /* N_PULLS x p: whitened, and times the covariance */
  double *strips;              /* per thread */
  double *moves, *drift;       /* count x p: each D b, and that times the covariance */
};

static Side side_new(const Factor *factor, const int *owners) {
  const ptrdiff_t n = factor->n_centres;
  Side side = {*factor, owners, scratch_doubles(factor->dims), scratch_doubles(n * n),
               scratch_doubles(n * n), scratch_doubles((ptrdiff_t)factor->rank * factor->rank)};
  side.factor.scale = side.scale;
  return side;
}

static ptrdiff_t strip_size(const WorkingModel *model) {
  return (ptrdiff_t)3 * model->p * STRIP_COLUMNS;
}

WorkingModel *working_model_new(const Product *product, const Parameters *parameters,
                                const Quadratic *quadratic, int threads) {
  WorkingModel *model = scratch(1, sizeof(WorkingModel));
  const ptrdiff_t p = product_pairs(product);
  const Factor *factors = product->factors;
  *model = (WorkingModel){
      .product = product,
      .parameters = parameters,
      .quadratic = quadratic,
      .p = (int)p,
      .threads = worth_threads((double)(p * p * p)) ? threads : 1,
      .sides = {side_new(factors, parameters->owners),
                side_new(factors + 1, parameters->owners + factors[0].dims)},
      .factor = scratch_doubles(p * p),
      .covariance = scratch_doubles(p * p),
      .pulls = scratch_doubles(N_PULLS * p),
      .solved = scratch_doubles(N_PULLS * p),
      .moves = scratch_doubles(parameters->count * p),
      .drift = scratch_doubles(parameters->count * p),
  };
  model->strips = scratch_doubles(model->threads * strip_size(model));
  return model;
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
  kernels->product(PRODUCT_SET, n, rank, n, plain(matrix, n), mixing, rank, half, rank);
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

typedef struct {
  const WorkingModel *model;
  double sigma;
  int columns;
  const double *from; /* p x columns */
  double *to;         /* columns x p */
} Whitening;

/* Multiplies a strip of columns by sigma times the Kronecker product, and transposes it. */
static void whiten_strip(void *context, int strip, int worker) {
  const Whitening *job = context;
  const WorkingModel *model = job->model;
  const Product *product = model->product;
  const ptrdiff_t p = model->p, first = (ptrdiff_t)strip * STRIP_COLUMNS;
  const int width = min_int(STRIP_COLUMNS, job->columns - (int)first);
  const int a = product_count(product, 0), b = product_modes(product);
  double *given = model->strips + worker * strip_size(model);
  double *rows = given + p * width, *mixed = rows + p * width;
  for (ptrdiff_t i = 0; i < p; i++)
    kernels->scale(width, job->sigma, job->from + i * job->columns + first, given + i * width);
  for (int j = 0; j < b; j++) {
    const ptrdiff_t offset = (ptrdiff_t)product->start[j] * width;
    multiply_by_upper(product_count(product, j), width, model->sides[PART_SITE].upper, a,
                      given + offset, rows + offset);
  }
  for (ptrdiff_t i = 0, partners = b; i < a; i++) {
    while (product_count(product, (int)partners - 1) <= i)
      partners--;
    for (ptrdiff_t j = 0; j < partners; j++)
      copy_doubles(given + j * width, rows + (product->start[j] + i) * width, width);
    multiply_by_upper((int)partners, width, model->sides[PART_RESPONSE].upper, b, given, mixed);
    for (ptrdiff_t j = 0; j < partners; j++)
      copy_doubles(rows + (product->start[j] + i) * width, mixed + j * width, width);
  }
  transpose(model->p, width, rows, job->to + first * p);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the tasks write through `to` */
static void whiten(const WorkingModel *model, double sigma, int columns, const double *from,
                   double *to) {
  parallel_for(whiten_strip, &(Whitening){model, sigma, columns, from, to},
               count_blocks(columns, STRIP_COLUMNS), model->threads);
}

static double *pull(const WorkingModel *model, int which) {
  return model->pulls + (ptrdiff_t)which * model->p;
}

static double *solved(const WorkingModel *model, int which) {
  return model->solved + (ptrdiff_t)which * model->p;
}

static double weight_change(const WorkingModel *model, const double *theta) {
  return theta[weight_index(model->parameters)] - model->quadratic->weight;
}

double working_evidence(WorkingModel *model, const double *theta) {
  const Parameters *parameters = model->parameters;
  const Quadratic *quadratic = model->quadratic;
  const int p = model->p;
  const double sigma = exp(theta[sigma_index(parameters)]), change = weight_change(model, theta);
  if (!rescale_side(model->sides, theta) || !rescale_side(model->sides + 1, theta))
    return -INFINITY;
  whiten(model, sigma, p, quadratic->hessian, model->covariance);
  whiten(model, sigma, p, model->covariance, model->factor);
  add_to_diagonal(p, 1, model->factor);
  if (!cholesky(p, model->factor, model->threads))
    return -INFINITY;
  whiten(model, sigma, N_PULLS, quadratic->pulls, model->pulls);
  kernels->axpy(p, -change, pull(model, PULL_WEIGHT), pull(model, PULL_DATA));
  copy_doubles(model->solved, model->pulls, (ptrdiff_t)N_PULLS * p);
  for (int which = 0; which < N_PULLS; which++)
    solve_both(p, model->factor, solved(model, which));

  const double *mode = solved(model, PULL_DATA);
  double value = kernels->dot(p, pull(model, PULL_DATA), mode) / 2 +
                 kernels->dot(p, pull(model, PULL_SKEW), mode) -
                 factor_log_det(p, model->factor) / 2 +
                 change * (quadratic->weight_slope - change * quadratic->weight_curvature / 2);
  for (int i = 0; i < parameters->count; i++) {
    const double gap = theta[i] - parameters->prior_mean[i];
    value -= parameters->prior_precision[i] * gap * gap / 2;
  }
  return isfinite(value) ? value : -INFINITY;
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

/* Sets `move` to D b for a change D of one side's kernel, and returns the evidence's slope. The
 * skew moves the mode by u, which adds u . D b. */
static double follow_change(const WorkingModel *model, Part part, const double *change,
                            double *move) {
  const Product *product = model->product;
  const ptrdiff_t p = model->p, rank = model->sides[part].factor.rank;
  const double *mode = solved(model, PULL_DATA);
  double trace = 0;
  for (int other = 0; other < model->sides[1 - part].factor.rank; other++) {
    const int count = count_partners(product, part, other);
    for (int i = 0; i < count; i++) {
      const ptrdiff_t row = coefficient(product, part, i, other);
      double moved = 0;
      for (int k = 0; k < count; k++) {
        const ptrdiff_t column = coefficient(product, part, k, other);
        moved += change[i * rank + k] * mode[column];
        trace += change[i * rank + k] * model->covariance[row * p + column];
      }
      move[row] = moved;
      trace -= change[i * rank + i];
    }
  }
  return (trace + kernels->dot(p, mode, move)) / 2 + kernels->dot(p, solved(model, PULL_SKEW), move);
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

static void add_side_slopes(const WorkingModel *model, Part part, double *gradient) {
  const void *mark = scratch_mark();
  const Side *side = model->sides + part;
  const ptrdiff_t n = side->factor.n_centres, rank = side->factor.rank;
  double *work = scratch_doubles(3 * n * n), *change = work + n * n;
  double *mixing = scratch_doubles(n * rank);
  differentiate_kernel(side, work);
  copy_doubles(mixing, side->factor.mixing, n * rank);
  for (ptrdiff_t k = 0; k < n; k++)
    solve_lower((int)rank, side->upper, mixing + k * rank);
  for (int dim = 0; dim < side->factor.dims; dim++) {
    const int variable = side->owners[dim];
    if (!is_free(model->parameters, variable) || (dim > 0 && side->owners[dim - 1] == variable))
      continue;
    centre_squares(side, variable, work);
    kernels->multiply(n * n, 1, work, side->kernel, work);
    project(&side->factor, mixing, work, change);
    gradient[variable] =
        follow_change(model, part, change, model->moves + (ptrdiff_t)variable * model->p);
    poll_interrupt();
  }
  scratch_release(mark);
}

static double sigma_slope(const WorkingModel *model) {
  const ptrdiff_t p = model->p;
  const double *mode = solved(model, PULL_DATA);
  double *move = model->moves + sigma_index(model->parameters) * p;
  kernels->scale(p, 2, mode, move);
  double slope = kernels->dot(p, mode, mode) + kernels->dot(p, solved(model, PULL_SKEW), move);
  for (ptrdiff_t i = 0; i < p; i++)
    slope += model->covariance[i * p + i] - 1;
  return slope;
}

/* Sets the weight's row and column of the curvature, and returns its slope. */
static double weight_slope(const WorkingModel *model, const double *theta, double *curvature) {
  const Quadratic *quadratic = model->quadratic;
  const ptrdiff_t p = model->p, n = model->parameters->count, last = n - 1;
  const double *cross = pull(model, PULL_WEIGHT);
  for (ptrdiff_t i = 0; i < last; i++)
    curvature[i * n + last] = curvature[last * n + i] =
        kernels->dot(p, cross, model->drift + i * p) / sqrt(2);
  curvature[last * n + last] =
      fmax(quadratic->weight_curvature - kernels->dot(p, cross, solved(model, PULL_WEIGHT)), 0);
  return quadratic->weight_slope - weight_change(model, theta) * quadratic->weight_curvature -
         kernels->dot(p, cross, solved(model, PULL_DATA)) -
         kernels->dot(p, cross, solved(model, PULL_SKEW));
}

void working_slopes(WorkingModel *model, const double *theta, double *gradient, double *curvature) {
  const Parameters *parameters = model->parameters;
  const int p = model->p, n = parameters->count;
  factor_inverse(p, model->factor, model->covariance, model->threads);
  zero_doubles(gradient, n);
  add_side_slopes(model, PART_RESPONSE, gradient);
  add_side_slopes(model, PART_SITE, gradient);
  if (is_free(parameters, sigma_index(parameters)))
    gradient[sigma_index(parameters)] = sigma_slope(model);
  kernels->product(PRODUCT_SET, n, p, p, plain(model->moves, p), model->covariance, p, model->drift,
                   p);
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *move = model->moves + i * p;
    for (ptrdiff_t k = 0; k <= i; k++)
      curvature[i * n + k] = curvature[k * n + i] =
          (kernels->dot(p, move, model->moves + k * p) -
           kernels->dot(p, move, model->drift + k * p)) / 2;
  }
  if (is_free(parameters, weight_index(parameters)))
    gradient[weight_index(parameters)] = weight_slope(model, theta, curvature);
  for (ptrdiff_t i = 0; i < n; i++) {
    gradient[i] -= parameters->prior_precision[i] * (theta[i] - parameters->prior_mean[i]);
    curvature[i * n + i] += parameters->prior_precision[i];
  }
}

const double *working_drift(const WorkingModel *model) {
  return model->drift;
}
