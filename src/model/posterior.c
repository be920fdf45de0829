#include "posterior.h"

#include <math.h>

#include "../runtime/scratch.h"
#include "curvature.h"
#include "hessian.h"

typedef struct {
  const Model *model;
  Evaluation *seats;
} Posterior;

static double evaluate(const Target *target, int seat, const double *x, double *gradient) {
  const Posterior *posterior = target->self;
  Evaluation *evaluation = posterior->seats + max_int(seat, 0);
  evaluation->threads = seat == ALL_SEATS ? target->threads : 1;
  return log_posterior(posterior->model, evaluation, x, gradient);
}

static const double *state(const Target *target, int seat) {
  const Posterior *posterior = target->self;
  return posterior->seats[max_int(seat, 0)].exposed;
}

static void information(const Target *target, const double *expected, double tolerance,
                        double *out) {
  const Posterior *posterior = target->self;
  model_hessian(posterior->model, expected, NULL, tolerance, target->threads, out);
}

static void hessian(const Target *target, double tolerance, double *out) {
  const Posterior *posterior = target->self;
  const Evaluation *last = posterior->seats;
  model_hessian(posterior->model, last->expected, last->density ? last : NULL, tolerance,
                target->threads, out);
}

static void average(const Target *target, const double *x, const double *offsets, Average *out) {
  const Posterior *posterior = target->self;
  posterior->seats->threads = target->threads;
  average_over_draws(posterior->model, posterior->seats, x, offsets, out);
}

/* Counted, not timed, so that the optimiser's path is repeatable. */
static double information_cost(const Model *model) {
  const Field *field = &model->field;
  const double n = field->basis->n_raw;
  const double gradient = field->sweep_flops + 60.0 * (double)model_table_size(model) +
                          150.0 * model->mixture.cells.n_rows * model->mixture.cells.n_corners;
  return (information_flops(field) + n * n * (n + 400)) / gradient;
}

Target posterior_target(const Model *model, int n_seats, int threads) {
  Posterior *posterior = scratch(1, sizeof(Posterior));
  posterior->model = model;
  posterior->seats = scratch(n_seats, sizeof(Evaluation));
  for (int seat = 0; seat < n_seats; seat++)
    posterior->seats[seat] = evaluation_new(model, seat == 0 ? threads : 1);
  return (Target){
      .dim = model->field.basis->n_coefficients,
      .threads = threads,
      .self = posterior,
      .evaluate = evaluate,
      .prior_sd = sqrt(model->sigma2),
      .state_size = model_table_size(model),
      .state = state,
      .information = information,
      .hessian = hessian,
      .quick_hessian = mixture_by_site(model),
      .information_cost = information_cost(model),
      .average = can_average(model) ? average : NULL,
  };
}

Evaluation *posterior_evaluation(const Target *target) {
  const Posterior *posterior = target->self;
  return posterior->seats;
}
