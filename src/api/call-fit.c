/* Entry points for the mode, the Gaussian approximations and the evidence. */
#include "calls.h"

#include <limits.h>
#include <math.h>

#include "../infer/gaussian.h"
#include "../infer/optimise.h"
#include "../linalg/cholesky.h"
#include "../linalg/eigen.h"
#include "../model/posterior.h"
#include "../runtime/scratch.h"
#include "unpack.h"

SEXP call_mode(SEXP request) {
  const int threads = read_threads(request);
  const Target target = posterior_target(unpack_model(request, threads), 1, threads);
  const double tolerance = read_double(request, "tolerance", 0, INFINITY);
  const int max_iterations = read_int(request, "max_iterations", 0, INT_MAX);
  SEXP result = PROTECT(result_new((const char *[]){"mode", "value", "gradient_norm", "iterations",
                                                    "evaluations", "converged", ""}));
  double *mode = result_from(result, 0, request, "start", target.dim);
  const ptrdiff_t size = (ptrdiff_t)target.dim * target.dim;
  const double *earlier = read_optional(request, "factor", size);
  double *factor = earlier ? scratch_doubles(size) : NULL;
  if (earlier)
    copy_doubles(factor, earlier, size);
  const Optimum optimum = find_mode(&target, mode, factor, tolerance, max_iterations);
  result_number(result, 1, optimum.value);
  result_number(result, 2, optimum.gradient_norm);
  result_number(result, 3, optimum.iterations);
  result_number(result, 4, optimum.evaluations);
  SET_VECTOR_ELT(result, 5, Rf_ScalarLogical(optimum.converged));
  UNPROTECT(1);
  return result;
}

SEXP call_gaussian(SEXP request) {
  const int threads = read_threads(request);
  const bool refine = read_flag(request, "refine");
  const Model *model = unpack_model(request, threads);
  const Target target =
      posterior_target(model, refine && !can_average(model) ? threads : 1, threads);
  const int p = target.dim, n_draws = read_int(request, "n_draws", 0, MAX_SIZE);
  const uint64_t seed = read_seed(request);
  SEXP result =
      PROTECT(result_new((const char *[]){"mean", "factor", "nugget", "log_det", "condition",
                                          "draws", "iterations", "residual", "converged", ""}));
  Gaussian gaussian = {p, result_from(result, 0, request, "mode", p),
                       result_matrix(result, 1, p, p), 0};
  if (refine) {
    const int most = read_int(request, "max_iterations", 1, INT_MAX);
    const double *earlier = read_optional(request, "factor", (ptrdiff_t)p * p);
    const Refinement refinement = gaussian_refine(&target, &gaussian, earlier, most);
    result_number(result, 6, refinement.iterations);
    result_number(result, 7, refinement.residual);
    SET_VECTOR_ELT(result, 8, Rf_ScalarLogical(refinement.converged));
  } else {
    gaussian_laplace(&target, &gaussian);
  }
  result_number(result, 2, gaussian.nugget);
  if (!isnan(gaussian.nugget)) {
    result_number(result, 3, factor_log_det(p, gaussian.factor));
    result_number(result, 4, condition_number(p, gaussian.factor));
    gaussian_draw(&gaussian, n_draws, seed, threads, result_matrix(result, 5, p, n_draws));
  }
  UNPROTECT(1);
  return result;
}

SEXP call_evidence(SEXP request) {
  const int threads = read_threads(request);
  const Target target = posterior_target(unpack_model(request, threads), 1, threads);
  const double tolerance = read_double(request, "tolerance", 0, INFINITY);
  SEXP result = PROTECT(result_new((const char *[]){"mode", "evidence", ""}));
  double *mode = result_from(result, 0, request, "start", target.dim);
  result_number(result, 1, laplace_evidence(&target, mode, tolerance));
  UNPROTECT(1);
  return result;
}
