/* Everything here is in the coordinates that the prior whitens. There the posterior is N(b, S), and
 * a change D of the prior's covariance changes the log evidence by the trace of (b t(b) + S - I) D
 * / 2.
 */
#include "working-model.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "prior.h"

enum { STRIP_COLUMNS = 48 };

/* A pivot of the whitened Hessian is at least 1 unless censored rows make the data's part
 * indefinite. Below this the evidence is rising to a pole, which means nothing. */
static const double LEAST_PIVOT = 0.8;

typedef struct {
  const Product *product;
  const Parameters *parameters;
  const Quadratic *quadratic;
  int p, threads;
  Prior prior;
  double *factor, *covariance; /* p x p */
  double *pulls, *solved;      /* N_PULLS x p: whitened, and times the covariance */
  double *strips;              /* per thread */
  double *moves, *sensitivity; /* count x p: each D b, and that times the covariance */
} WorkingModel;

static ptrdiff_t strip_size(const WorkingModel *model) {
  return (ptrdiff_t)3 * model->p * STRIP_COLUMNS;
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
    multiply_by_upper(product_count(product, j), width, model->prior.sides[PART_SITE].upper, a,
                      given + offset, rows + offset);
  }
  for (ptrdiff_t i = 0, partners = b; i < a; i++) {
    while (product_count(product, (int)partners - 1) <= i)
      partners--;
    for (ptrdiff_t j = 0; j < partners; j++)
      copy_doubles(given + j * width, rows + (product->start[j] + i) * width, width);
    multiply_by_upper((int)partners, width, model->prior.sides[PART_RESPONSE].upper, b, given,
                      mixed);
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

static double working_evidence(void *self, const double *theta) {
  WorkingModel *model = self;
  const Parameters *parameters = model->parameters;
  const Quadratic *quadratic = model->quadratic;
  const int p = model->p;
  const double sigma = exp(theta[sigma_index(parameters)]), change = weight_change(model, theta);
  if (!prior_rescale(&model->prior, theta))
    return -INFINITY;
  whiten(model, sigma, p, quadratic->hessian, model->covariance);
  whiten(model, sigma, p, model->covariance, model->factor);
  add_to_diagonal(p, 1, model->factor);
  if (!cholesky(p, model->factor, model->threads))
    return -INFINITY;
  for (ptrdiff_t i = 0; i < p; i++) {
    if (model->factor[i * p + i] < LEAST_PIVOT)
      return -INFINITY;
  }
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

/* Sets the weight's row and column of the curvature, and returns its slope. */
static double weight_slope(const WorkingModel *model, const double *theta, double *curvature) {
  const Quadratic *quadratic = model->quadratic;
  const ptrdiff_t p = model->p, n = model->parameters->count, last = n - 1;
  const double *cross = pull(model, PULL_WEIGHT);
  for (ptrdiff_t i = 0; i < last; i++)
    curvature[i * n + last] = curvature[last * n + i] =
        kernels->dot(p, cross, model->sensitivity + i * p) / sqrt(2);
  curvature[last * n + last] =
      fmax(quadratic->weight_curvature - kernels->dot(p, cross, solved(model, PULL_WEIGHT)), 0);
  return quadratic->weight_slope - weight_change(model, theta) * quadratic->weight_curvature -
         kernels->dot(p, cross, solved(model, PULL_DATA)) -
         kernels->dot(p, cross, solved(model, PULL_SKEW));
}

static void working_slopes(void *self, const double *theta, double *gradient, double *curvature) {
  const WorkingModel *model = self;
  const Parameters *parameters = model->parameters;
  const int p = model->p, n = parameters->count;
  factor_inverse(p, model->factor, model->covariance, model->threads);
  const double *mode = solved(model, PULL_DATA);
  prior_slopes(&model->prior, mode, model->covariance, model->moves, gradient);
  /* The skew moves the mode by u, which adds u . D b. */
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *move = model->moves + i * p;
    gradient[i] = (gradient[i] + kernels->dot(p, mode, move)) / 2 +
                  kernels->dot(p, solved(model, PULL_SKEW), move);
  }
  matrix_product(PRODUCT_SET, n, p, p, plain(model->moves, p), model->covariance,
                 model->sensitivity);
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *move = model->moves + i * p;
    for (ptrdiff_t k = 0; k <= i; k++)
      curvature[i * n + k] = curvature[k * n + i] =
          (kernels->dot(p, move, model->moves + k * p) -
           kernels->dot(p, move, model->sensitivity + k * p)) /
          2;
  }
  if (is_free(parameters, weight_index(parameters)))
    gradient[weight_index(parameters)] = weight_slope(model, theta, curvature);
  for (ptrdiff_t i = 0; i < n; i++) {
    gradient[i] -= parameters->prior_precision[i] * (theta[i] - parameters->prior_mean[i]);
    curvature[i * n + i] += parameters->prior_precision[i];
  }
}

Objective working_objective(const Product *product, const Parameters *parameters,
                            const Quadratic *quadratic, double *factor, double *covariance,
                            int threads) {
  WorkingModel *model = scratch(1, sizeof(WorkingModel));
  const ptrdiff_t p = product_pairs(product);
  *model = (WorkingModel){
      .product = product,
      .parameters = parameters,
      .quadratic = quadratic,
      .p = (int)p,
      .threads = worth_threads((double)(p * p * p)) ? threads : 1,
      .prior = prior_new(product, parameters),
      .factor = factor,
      .covariance = covariance,
      .pulls = scratch_doubles(N_PULLS * p),
      .solved = scratch_doubles(N_PULLS * p),
      .moves = scratch_doubles(parameters->count * p),
      .sensitivity = scratch_doubles(parameters->count * p),
  };
  model->strips = scratch_doubles(model->threads * strip_size(model));
  return (Objective){parameters->count, model, working_evidence, working_slopes};
}
