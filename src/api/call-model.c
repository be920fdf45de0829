/* Entry points that evaluate the model. */
#include "calls.h"

#include <string.h>

#include "../model/posterior.h"
#include "../model/prior-range.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "unpack.h"

static void select_backend(SEXP name, int count, const Kernels **available) {
  for (int i = 0; TYPEOF(name) == STRSXP && Rf_xlength(name) == 1 && i < count; i++) {
    if (strcmp(CHAR(STRING_ELT(name, 0)), available[i]->name) == 0) {
      kernels = available[i];
      return;
    }
  }
  refuse("name", "a back end that this CPU can run");
}

SEXP call_backend(SEXP request) {
  const Kernels *available[MAX_BACKENDS];
  const int count = kernels_available(available);
  if (has_element(request, "name"))
    select_backend(element(request, "name"), count, available);
  SEXP result = PROTECT(result_new((const char *[]){"current", "available", "max_threads", ""}));
  SET_VECTOR_ELT(result, 0, Rf_mkString(kernels->name));
  SEXP names = SET_VECTOR_ELT(result, 1, Rf_allocVector(STRSXP, count));
  for (int i = 0; i < count; i++)
    SET_STRING_ELT(names, i, Rf_mkChar(available[i]->name));
  result_number(result, 2, parallel_threads(MAX_SIZE));
  UNPROTECT(1);
  return result;
}

SEXP call_latent(SEXP request) {
  const Field field = unpack_field(request, FIELD_VISITED, read_threads(request));
  const Basis *basis = field.basis;
  double *raw = scratch_doubles(basis->n_raw), *work = scratch_doubles(field.work_size);
  basis_to_raw(basis, 1, read_finite(request, "coefficients", basis->n_coefficients), raw);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, field.domain.n_nodes, field.domain.n_sites));
  zero_doubles(REAL(result), Rf_xlength(result));
  for (int site = 0; site < field.domain.n_sites; site++)
    field.at_site(&field, site, 1, raw, REAL(result) + (ptrdiff_t)site * field.domain.n_nodes,
                  work);
  UNPROTECT(1);
  return result;
}

SEXP call_prior_range(SEXP request) {
  const int threads = read_threads(request);
  const Field field = unpack_field(request, FIELD_VISITED, threads);
  const int n_draws = read_int(request, "n_draws", 1, MAX_SIZE);
  return Rf_ScalarReal(mean_prior_range(&field, n_draws, read_seed(request), threads));
}

SEXP call_log_posterior(SEXP request) {
  const int threads = read_threads(request);
  const Model *model = unpack_model(request, threads);
  const int p = model->field.basis->n_coefficients;
  const int count = read_length(request, "coefficients") / p;
  const double *coefficients = read_finite(request, "coefficients", (ptrdiff_t)count * p);
  SEXP result = PROTECT(result_new((const char *[]){"value", "gradient", "flops", ""}));
  double *values = result_vector(result, 0, count);
  double *gradients = read_flag(request, "gradient") ? result_matrix(result, 1, count, p) : NULL;
  result_number(result, 2, model->field.sweep_flops);
  Evaluation evaluation = evaluation_new(model, threads);
  for (ptrdiff_t i = 0; i < count; i++) {
    values[i] = log_posterior(model, &evaluation, coefficients + i * p,
                              gradients ? gradients + i * p : NULL);
    poll_interrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP call_hessian(SEXP request) {
  const int threads = read_threads(request);
  const Target target = posterior_target(unpack_model(request, threads), 1, threads);
  const double *coefficients = read_finite(request, "coefficients", target.dim);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, target.dim, target.dim));
  target.evaluate(&target, ALL_SEATS, coefficients, scratch_doubles(target.dim));
  target.hessian(&target, EXACT_HESSIAN, REAL(result));
  UNPROTECT(1);
  return result;
}
