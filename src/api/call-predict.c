/* Entry points for predictions. */
#include "calls.h"

#include <float.h>
#include <math.h>

#include "../predict/query.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "unpack.h"

/* Beyond these, latent values could overflow. */
static const double MAX_COEFFICIENT = 1e100, MAX_TERM = 1e50;

static Pilot unpack_pilot(SEXP list, const Ensemble *ensemble) {
  if (list == R_NilValue)
    return (Pilot){0};
  const int n = read_int(list, "n_terms", 1, MAX_SIZE);
  const ptrdiff_t size = (ptrdiff_t)n * ensemble->n_draws;
  const int degree = read_int(list, "shape_degree", 0, MAX_SIZE);
  if (degree % 2 != 0)
    refuse("shape_degree", "even");
  const ptrdiff_t shape_size = (ptrdiff_t)degree * ensemble->n_draws;
  return (Pilot){
      .n_terms = n,
      .terms = read_doubles(list, "terms", (ptrdiff_t)n * ensemble->field.domain.n_sites, -MAX_TERM,
                            MAX_TERM),
      .location = read_doubles(list, "location", size, -MAX_TERM, MAX_TERM),
      .log_scale = read_doubles(list, "log_scale", size, -MAX_TERM, MAX_TERM),
      .log_scale_limits = read_doubles(list, "log_scale_limits", 2, -50, 50),
      .degrees = read_double(list, "degrees", 1, 1000),
      .weight = read_double(list, "weight", 0, 10),
      .shape_degree = degree,
      .shape = degree > 0 ? read_doubles(list, "shape", shape_size, -MAX_TERM, MAX_TERM) : NULL,
      .shape_width = read_double(list, "shape_width", 0.1, 10),
      .nodes = read_doubles(list, "nodes", ensemble->grid.size, -MAX_TERM, MAX_TERM),
      .points = read_doubles(list, "points", ensemble->cells.n_rows, -MAX_TERM, MAX_TERM),
  };
}

static Ensemble unpack_ensemble(SEXP request, int threads) {
  Ensemble ensemble = {.field = unpack_field(request, FIELD_VISITED, threads)};
  const Basis *basis = ensemble.field.basis;
  const Domain domain = ensemble.field.domain;
  ensemble.grid = grid_new(domain.n_nodes, read_flag(request, "discrete"));
  ensemble.trend = read_optional(request, "trend", (ptrdiff_t)domain.n_sites * domain.n_nodes);
  ensemble.cells = unpack_cells(element(request, "cells"), domain.n_sites);
  const int n_draws = ensemble.n_draws = read_int(request, "n_draws", 1, MAX_SIZE);
  const ptrdiff_t size = (ptrdiff_t)n_draws * basis->n_coefficients;
  const double *given =
      read_doubles(request, "coefficients", size, -MAX_COEFFICIENT, MAX_COEFFICIENT);
  ensemble.raw = field_draws(&ensemble.field, n_draws, transposed(given, n_draws));
  ensemble.pilot = unpack_pilot(element(request, "pilot"), &ensemble);
  return ensemble;
}

static Query unpack_query(SEXP request, const Ensemble *ensemble) {
  const int n_rows = ensemble->cells.n_rows;
  Query query = {
      .question = (Question)read_int(request, "question", 0, N_QUESTIONS - 1),
      .form = (Form)read_int(request, "form", 0, N_FORMS - 1),
      .exact_trend = read_optional(request, "exact_trend", n_rows),
      .node_values = read_finite(request, "node_values", ensemble->grid.size),
      .log = read_flag(request, "log"),
      .centred = read_flag(request, "centred"),
      .level = read_double(request, "level", 0, 1),
      .progress = read_progress(request),
  };
  query.upper_tail = (query.question == ASK_CDF || query.question == ASK_QUANTILE) &&
                     read_flag(request, "upper_tail");
  const double limit = query.question == ASK_QUANTILE ? 1
                       : query.question == ASK_MOMENT ? MAX_POWER
                                                      : INFINITY;
  query.argument = read_doubles(request, "argument", n_rows, isinf(limit) ? -limit : 0, limit);
  query.upper = read_doubles(request, "upper", n_rows, -INFINITY, INFINITY);
  const bool single_sites = ensemble->cells.n_axes == 0;
  if (query.exact_trend && !(single_sites && ensemble->field.basis->dims[PART_RESPONSE] == 1))
    refuse("exact_trend", "absent, unless rows are sites and the response is a number");
  return query;
}

SEXP call_query(SEXP request) {
  const int threads = read_threads(request);
  const Ensemble ensemble = unpack_ensemble(request, threads);
  const Query query = unpack_query(request, &ensemble);
  SEXP result =
      PROTECT(Rf_allocMatrix(REALSXP, ensemble.cells.n_rows, query_columns(&ensemble, &query)));
  query_answer(&ensemble, &query, threads, REAL(result));
  UNPROTECT(1);
  return result;
}

/* Returns, for each law and then each probability, the ends of the region's pieces. */
SEXP call_region(SEXP request) {
  const int m = read_int(request, "n_nodes", 2, MAX_SIZE);
  const int n_laws = read_length(request, "density") / m,
            n_levels = read_length(request, "probability");
  const double *density = read_doubles(request, "density", (ptrdiff_t)n_laws * m, 0, DBL_MAX);
  const double *probability = read_doubles(request, "probability", n_levels, 0, 1);
  const Grid grid = grid_new(m, read_flag(request, "discrete"));
  const Law law = {&grid, scratch_doubles(m), NULL, 1};
  double *ends = scratch_doubles((ptrdiff_t)2 * m);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)n_laws * n_levels));
  for (ptrdiff_t i = 0; i < n_laws; i++) {
    kernels->scale(m, 1 / kernels->dot(m, density + i * m, grid.weight), density + i * m,
                   law.density);
    for (int j = 0; j < n_levels; j++) {
      const ptrdiff_t count = (ptrdiff_t)2 * law_region(&law, probability[j], ends);
      SEXP pieces = SET_VECTOR_ELT(result, i * n_levels + j, Rf_allocVector(REALSXP, count));
      copy_doubles(REAL(pieces), ends, count);
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}

SEXP call_shape(SEXP request) {
  const int degree = read_int(request, "degree", 1, MAX_SIZE);
  const int n = read_length(request, "residual"), n_runs = read_length(request, "series") / degree;
  if (n_runs == 0 ? n > 0 : n % n_runs != 0)
    refuse("series", "a column for each equal run of the residuals");
  const double *residual = read_doubles(request, "residual", n, -INFINITY, INFINITY);
  const double *series = read_finite(request, "series", (ptrdiff_t)degree * n_runs);
  const double width = read_double(request, "width", 0, DBL_MAX);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, n));
  zero_doubles(REAL(result), n);
  for (ptrdiff_t run = 0; run < n_runs; run++) {
    const int size = n / n_runs;
    kernels->add_series(size, 1, degree, series + run * degree, 0, width, residual + run * size,
                        REAL(result) + run * size);
  }
  UNPROTECT(1);
  return result;
}
