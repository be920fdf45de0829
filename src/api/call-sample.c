/* Entry points for MCMC and its diagnostics. */
#include "calls.h"

#include "../infer/chains.h"
#include "../infer/convergence.h"
#include "../model/posterior.h"
#include "../runtime/scratch.h"
#include "unpack.h"

enum { MAX_CHAINS = 1 << 16, MAX_DEPTH = 20 };

/* The R function returns the log-density followed by its gradient. */
static double evaluate_in_r(const Target *target, int seat, const double *x, double *gradient) {
  (void)seat;
  SEXP answer = PROTECT(apply_function(target->self, x, target->dim));
  if (TYPEOF(answer) != REALSXP || Rf_xlength(answer) != target->dim + 1)
    refuse("log_density", "a function that returns the value and then the gradient");
  const double value = REAL(answer)[0];
  copy_doubles(gradient, REAL(answer) + 1, target->dim);
  UNPROTECT(1);
  return value;
}

/* A log-density written in R lets the sampler be tested on known distributions. It gets one
 * thread. */
static Target unpack_target(SEXP request) {
  SEXP function = element(request, "log_density");
  if (Rf_isFunction(function))
    return (Target){.dim = max_int(1, read_length(request, "mean")),
                    .threads = 1,
                    .self = function,
                    .evaluate = evaluate_in_r};
  const int threads = read_threads(request);
  return posterior_target(unpack_model(request, threads), threads, threads);
}

static ChainPlan unpack_plan(SEXP request, int dim) {
  ChainPlan plan = {
      .n_chains = read_int(request, "n_chains", 1, MAX_CHAINS),
      .n_warmup = read_int(request, "n_warmup", 0, MAX_SIZE),
      .max_depth = read_int(request, "max_depth", 1, MAX_DEPTH),
      .acceptance_goal = read_double(request, "acceptance_goal", 0, 1),
      .seed = read_seed(request),
      .first_chain = read_int(request, "first_chain", 0, MAX_CHAINS),
      .progress = read_progress(request),
  };
  plan.n_kept = read_int(request, "n_kept", 1, MAX_SIZE / plan.n_chains);
  plan.start = read_optional(request, "start", (ptrdiff_t)plan.n_chains * dim);
  return plan;
}

SEXP call_nuts(SEXP request) {
  const Target target = unpack_target(request);
  const ptrdiff_t p = target.dim;
  const ChainPlan plan = unpack_plan(request, target.dim);
  const Gaussian whitening = {target.dim, (double *)read_finite(request, "mean", p),
                              (double *)read_finite(request, "factor", p * p), 0};
  const int total = plan.n_chains * plan.n_kept;
  SEXP result = PROTECT(result_new((const char *[]){"draws", "draw_stats", "chain_stats", ""}));
  const ChainOutput output = {result_matrix(result, 0, target.dim, total),
                              result_matrix(result, 1, N_DRAW_STATS, total),
                              result_matrix(result, 2, N_CHAIN_STATS, plan.n_chains)};
  const bool started = run_chains(&target, &whitening, &plan, &output);
  UNPROTECT(1);
  return started ? result : R_NilValue;
}

SEXP call_mixing(SEXP request) {
  const int n_chains = read_int(request, "n_chains", 1, MAX_CHAINS);
  const int length = read_int(request, "length", 1, MAX_SIZE / n_chains);
  const int n_variables = read_length(request, "draws") / (n_chains * length);
  const double *draws = read_finite(request, "draws", (ptrdiff_t)n_variables * n_chains * length);
  const int threads = read_threads(request);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, n_variables, N_MIXING));
  chain_mixing(draws, n_variables, n_chains, length, threads, REAL(result));
  UNPROTECT(1);
  return result;
}
