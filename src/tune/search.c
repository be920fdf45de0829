/* Each round builds the basis, finds the mode and takes the Hessian there. Around that mode the
 * likelihood is nearly quadratic, so the evidence at other hyperparameters has a closed form in the
 * same basis: the working model, which a few Newton steps climb. A linear term allows for the
 * Hessian's moving with the mode, which makes the first step's gradient exact. The search ends when
 * a round gains less than LAST_GAIN, or after `max_rounds`.
 *
 * The last curvature gives the hyperparameters a Gaussian uncertainty. The sensitivity is how the
 * mode follows them, to first order, so that each draw can move along it by its own amount. */
#include "search.h"

#include <math.h>

#include "../infer/optimise.h"
#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../model/hessian.h"
#include "../model/posterior.h"
#include "../runtime/scratch.h"
#include "prior.h"
#include "working-model.h"

/* Of the optimiser that finds a round's mode, and of the ascent of its working model. */
enum { MAX_ITERATIONS = 500, MAX_STEPS = 4 };

/* In nats per free parameter: a step that promises less ends a round. */
static const double LEAST_STEP_GAIN = 0.1;

/* In nats: the gain after which another round would add next to nothing. */
static const double LAST_GAIN = 1;
/* The most that a negative curvature may take of the prior's. */
static const double SAFE_SHARE = 0.25;
/* A Hessian's rounding error, relative to its first entry, which is about its largest. */
static const double ROUNDING = 1e-13;
/* How far a round may move a logarithm, and the trend's weight. */
static const double LOG_STEP_LIMIT = 0.9, WEIGHT_STEP_LIMIT = 0.35;
/* Rounds have no common objective, so they could circle. A parameter that turns has its step limit
 * halved, and gets it back more slowly than that. */
static const double REGROWTH = 1.5;

/* What one basis hands to the next, as tables: the expected weights at its mode, and the slope at
 * Z = 0 of the log-likelihood's quadratic there. */
typedef struct {
  double *expected, *slope;
  double cut; /* the signal of its weakest product */
} Handover;

typedef struct {
  const Search *search;
  Product product;
  Basis basis; /* without the remainder */
  Model model;
  int p;
  double *mode, *hessian, *factor, *covariance;
} Round;

static const double *weighed_trend(const Search *search, const double *theta) {
  if (!search->proposal)
    return search->data.trend;
  const ptrdiff_t size = model_table_size(&search->data);
  double *trend = scratch_doubles(size);
  kernels->scale(size, theta[weight_index(&search->parameters)], search->proposal, trend);
  return trend;
}

/* Before any mode is known, the trend stands in. */
static Handover first_handover(const Search *search, const double *theta) {
  const Model *data = &search->data;
  const ptrdiff_t m = data->grid.size, size = model_table_size(data);
  const Handover out = {scratch_doubles(size), scratch_doubles(size), 0};
  const double *trend = weighed_trend(search, theta);
  for (ptrdiff_t k = 0; k < data->field.domain.n_sites; k++) {
    double *row = out.expected + k * m;
    kernels->normalise((int)m, trend ? trend + k * m : row, data->grid.weight, row);
    kernels->multiply(m, search->weights[k], row, data->grid.weight, row);
  }
  return out;
}

static bool build_basis(Round *round, const double *theta, Handover *last, RankRule rule) {
  const Search *search = round->search;
  const int dims = search->dims[0] + search->dims[1];
  double *scale = scratch_doubles(dims);
  for (int dim = 0; dim < dims; dim++)
    scale[dim] = exp(-theta[search->parameters.owners[dim]]);
  const ProductKernel covariance = {search->correlation,
                                    {search->dims[0], search->dims[1]},
                                    scale,
                                    exp(2 * theta[sigma_index(&search->parameters)])};
  const Domain domain = search->data.field.domain;
  Product product;
  if (!expand_covariance(&covariance, domain, last->expected, rule, &last->cut, &product))
    return false;
  round->product = product;
  product.usual = NULL;
  round->basis = basis_of_products(product);
  round->model = search->data;
  round->model.field = product_field(&round->basis, domain, FIELD_SWEPT, search->threads);
  round->model.sigma2 = covariance.sigma2;
  const ptrdiff_t p = round->p = round->basis.n_coefficients;
  round->mode = scratch_doubles(p);
  round->hessian = scratch_doubles(p * p);
  round->factor = scratch_doubles(p * p);
  return true;
}

/* Factors the likelihood's Hessian plus a share of the prior's precision, or of its own rounding
 * error where a huge sigma2 or huge weights make that larger. */
static bool factor_hessian(const Round *round, double share) {
  copy_doubles(round->factor, round->hessian, (ptrdiff_t)round->p * round->p);
  const double precision = fmax(1 / round->model.sigma2, ROUNDING * round->hessian[0]);
  add_to_diagonal(round->p, share * precision, round->factor);
  return cholesky(round->p, round->factor, round->search->threads);
}

static double tolerance(const Round *round, const Curvature *curvature) {
  const double *weights = curvature->censored ? curvature->censored->exposed : curvature->expected;
  return hessian_tolerance(&round->model, weights, round->search->tolerance);
}

static void take_hessian(const Round *round, const Curvature *curvature) {
  product_hessian(curvature, tolerance(round, curvature), round->search->threads, round->hessian);
}

/* Censored rows can make the Hessian indefinite, and Laplace's evidence has a pole where that
 * cancels the prior. Caution overstates what they tell, so this takes the least that keeps far from
 * it. */
static bool take_safe_hessian(const Round *round, Curvature *curvature) {
  const bool censored = round->model.mixture.cells.n_rows > 0;
  take_hessian(round, curvature);
  while (censored && curvature->caution < 1 && !factor_hessian(round, SAFE_SHARE)) {
    curvature->caution = fmax(4 * curvature->caution, 1.0 / 16);
    take_hessian(round, curvature);
  }
  return factor_hessian(round, 1);
}

/* A new basis, with the mode that the last quadratic gives it. */
static bool start_round(Round *round, const double *theta, Handover *last, RankRule rule) {
  if (!build_basis(round, theta, last, rule))
    return false;
  take_hessian(round, &(Curvature){&round->model, last->expected, NULL, 0});
  if (!factor_hessian(round, 1))
    return false;
  field_adjoint(&round->model.field, last->slope, round->mode);
  solve_both(round->p, round->factor, round->mode);
  return true;
}

static void set_pull(const Round *round, const double *values, int which, double *pulls) {
  for (ptrdiff_t i = 0; i < round->p; i++)
    pulls[i * N_PULLS + which] = values[i];
}

/* The working model at the mode, where `residual` is the log-likelihood's slope in the latent
 * values. The round's Hessian must be that of `curvature`. */
static Quadratic linearise(const Round *round, const Curvature *curvature, const double *residual,
                           double weight) {
  const Search *search = round->search;
  const Field *field = &round->model.field;
  const ptrdiff_t p = round->p, size = model_table_size(&round->model);
  double *pulls = scratch_doubles(N_PULLS * p), *values = scratch_doubles(p);
  double *table = scratch_doubles(size);
  Quadratic out = {round->hessian, pulls, weight, 0, 0};

  field_adjoint(field, residual, values);
  for (ptrdiff_t i = 0; i < p; i++)
    values[i] += kernels->dot(p, round->hessian + i * p, round->mode);
  set_pull(round, values, PULL_DATA, pulls);

  factor_inverse(round->p, round->factor, round->covariance, search->threads);
  product_skew(curvature, round->covariance, tolerance(round, curvature), search->threads, table);
  field_adjoint(field, table, values);
  set_pull(round, values, PULL_SKEW, pulls);
  if (!search->proposal)
    return out;

  kernels->axpy(size, 1, residual, table);
  out.weight_slope = search->proposal_offset + kernels->dot(size, table, search->proposal);
  zero_doubles(table, size);
  curvature_apply(curvature, 1, search->proposal, table);
  out.weight_curvature = kernels->dot(size, table, search->proposal);
  field_adjoint(field, table, values);
  set_pull(round, values, PULL_WEIGHT, pulls);
  out.weight_slope += kernels->dot(p, values, round->mode);
  return out;
}

/* `change` is that of the trend's weight, which the next field must make up for. */
static void hand_over(const Round *round, const Evaluation *evaluation, double change,
                      Handover *out) {
  const ptrdiff_t size = model_table_size(&round->model);
  double *latent = scratch_doubles(size);
  field_forward(&round->model.field, round->mode, latent);
  if (round->search->proposal)
    kernels->axpy(size, -change, round->search->proposal, latent);
  copy_doubles(out->expected, evaluation->exposed, size);
  copy_doubles(out->slope, evaluation->residual, size);
  curvature_apply(&(Curvature){&round->model, out->expected, NULL, 0}, 1, latent, out->slope);
}

/* Moves each hyperparameter, by at most its limit, up the working model. Returns the gain. */
static double climb(const Round *round, const Quadratic *quadratic, const double *step_limit,
                    Choice *choice) {
  const Parameters *parameters = &round->search->parameters;
  double *lower = scratch_doubles(parameters->count), *upper = scratch_doubles(parameters->count);
  for (int i = 0; i < parameters->count; i++) {
    lower[i] = fmax(parameters->lower[i], choice->theta[i] - step_limit[i]);
    upper[i] = fmin(parameters->upper[i], choice->theta[i] + step_limit[i]);
  }
  const Objective objective =
      working_objective(&round->basis.product, parameters, quadratic, round->factor,
                        round->covariance, round->search->threads);
  const AscentLimits limits = {lower, upper, step_limit, MAX_STEPS,
                               LEAST_STEP_GAIN * count_free(parameters)};
  const Ascent ascent =
      ascend(&objective, &limits, choice->theta, choice->gradient, choice->curvature);
  choice->steps += ascent.evaluations;
  return ascent.gain;
}

/* Returns the evidence that the round expects to have gained, or NaN on failure. */
static double play_round(const Search *search, const double *step_limit, Handover *handover,
                         Choice *choice) {
  Round round = {.search = search};
  if (!start_round(&round, choice->theta, handover, search->search_rule))
    return NAN;
  round.model.trend = weighed_trend(search, choice->theta);
  const Target target = posterior_target(&round.model, 1, search->threads);
  Evaluation *evaluation = posterior_evaluation(&target);
  evaluation->residual = scratch_doubles(model_table_size(&round.model));
  /* The log-determinant follows the mode at a few nats per standard deviation. */
  const Optimum optimum =
      find_mode(&target, round.mode, round.factor, search->tolerance / 6, MAX_ITERATIONS);
  Curvature curvature = {&round.model, evaluation->expected, evaluation, 0};
  if (!isfinite(optimum.value) || !take_safe_hessian(&round, &curvature))
    return NAN;
  const double *weight = choice->theta + weight_index(&search->parameters), before = *weight;
  choice->evidence = optimum.value + before * search->proposal_offset -
                     factor_log_det(round.p, round.factor) / 2 - round.p * log(target.prior_sd);

  double gain = 0;
  if (count_free(&search->parameters) > 0) {
    round.covariance = scratch_doubles((ptrdiff_t)round.p * round.p);
    const Quadratic quadratic = linearise(&round, &curvature, evaluation->residual, before);
    gain = climb(&round, &quadratic, step_limit, choice);
  }
  hand_over(&round, evaluation, *weight - before, handover);
  return gain;
}

/* The basis for all of the data, and how its mode would follow the hyperparameters. */
static bool finish(const Search *search, Handover last, Choice *choice) {
  const ptrdiff_t size = model_table_size(&search->data), count = search->parameters.count;
  kernels->scale(size, 1 / search->data_share, last.expected, last.expected);
  kernels->scale(size, 1 / search->data_share, last.slope, last.slope);
  Round round = {.search = search};
  if (!start_round(&round, choice->theta, &last, search->final_rule))
    return false;
  choice->product = round.product;
  choice->mode = round.mode;
  choice->sensitivity = scratch_doubles(count * round.p);
  /* With S the covariance, the mode b moves by S D b / sigma2. */
  Prior prior = prior_new(&round.basis.product, &search->parameters);
  if (!prior_rescale(&prior, choice->theta))
    return false;
  prior_slopes(&prior, round.mode, NULL, choice->sensitivity, NULL);
  for (double *sensitivity = choice->sensitivity;
       sensitivity < choice->sensitivity + count * round.p; sensitivity += round.p) {
    solve_both(round.p, round.factor, sensitivity);
    kernels->scale(round.p, 1 / round.model.sigma2, sensitivity, sensitivity);
  }
  return true;
}

static double full_step_limit(const Search *search, int index) {
  return index == weight_index(&search->parameters) ? WEIGHT_STEP_LIMIT : LOG_STEP_LIMIT;
}

bool search_evidence(const Search *search, Choice *choice) {
  const int count = search->parameters.count;
  Handover handover = first_handover(search, choice->theta);
  double *step_limit = scratch_doubles(count), *before = scratch_doubles(count);
  double *last_step = scratch_doubles(count);
  for (int i = 0; i < count; i++)
    step_limit[i] = full_step_limit(search, i);
  for (double gain = INFINITY; gain > LAST_GAIN && choice->rounds < search->max_rounds;) {
    const void *mark = scratch_mark();
    copy_doubles(before, choice->theta, count);
    const double earlier = choice->rounds > 0 ? choice->evidence : -INFINITY;
    gain = play_round(search, step_limit, &handover, choice);
    scratch_release(mark);
    if (isnan(gain))
      return false;
    /* The last step promised a gain, and lost: the rank limits the evidence more than the
     * hyperparameters do. */
    if (choice->evidence < earlier - LAST_GAIN)
      gain = 0;
    for (int i = 0; i < count; i++) {
      const double step = choice->theta[i] - before[i];
      step_limit[i] = step * last_step[i] < 0
                          ? step_limit[i] / 2
                          : fmin(REGROWTH * step_limit[i], full_step_limit(search, i));
      last_step[i] = step;
    }
    progress_report(search->progress, ++choice->rounds);
  }
  return finish(search, handover, choice);
}
