/* Entry points for predictions. */
#include "calls.h"

#include <float.h>
#include <limits.h>
#include <math.h>

#include "../predict/blend.h"
#include "../predict/look-ahead.h"
#include "../predict/query.h"
#include "../runtime/sample.h"
#include "../runtime/scratch.h"
#include "unpack.h"

/* Beyond these, latent values could overflow. */
static const double MAX_COEFFICIENT = 1e100, MAX_TERM = 1e50;

static const double *read_terms(SEXP list, const char *name, ptrdiff_t length) {
  return read_doubles(list, name, length, -MAX_TERM, MAX_TERM);
}

static Waves unpack_waves(SEXP list, ptrdiff_t n_sites, ptrdiff_t n_draws) {
  if (list == R_NilValue)
    return (Waves){0};
  const int n_dims = read_int(list, "n_dims", 1, MAX_SIZE);
  return (Waves){
      .n_dims = n_dims,
      .points = read_terms(list, "points", n_sites * n_dims),
      .spread = read_doubles(list, "spread", n_sites, 0, MAX_TERM),
      .draws = read_terms(list, "draws", n_draws * (2 + n_dims)),
  };
}

static Linear unpack_linear(SEXP list, const Ensemble *ensemble) {
  const ptrdiff_t n = read_int(list, "n_terms", 1, MAX_SIZE),
                  n_sites = ensemble->field.domain.n_sites;
  Linear linear = {
      .n_terms = (int)n,
      .terms = read_terms(list, "terms", n * n_sites),
      .coefficients = read_terms(list, "coefficients", n * ensemble->n_draws),
  };
  if (!has_element(list, "normals"))
    return linear;
  /* A start and a pair each lie in the first half of the normals. */
  const int half = read_length(list, "normals") / 2;
  linear.normals = read_terms(list, "normals", 2 * (ptrdiff_t)half);
  linear.shift = read_terms(list, "shift", n_sites);
  linear.spread = read_doubles(list, "spread", n_sites, 0, MAX_TERM);
  linear.start = read_ints(list, "start", n_sites, 0, half - 1);
  linear.pair = read_ints(list, "pair", ensemble->n_draws, 0, half - 1);
  linear.sign = read_doubles(list, "sign", ensemble->n_draws, -1, 1);
  linear.waves = unpack_waves(element(list, "waves"), n_sites, ensemble->n_draws);
  return linear;
}

static TrendDraws unpack_trend_draws(SEXP list, const Ensemble *ensemble) {
  if (list == R_NilValue)
    return (TrendDraws){0};
  const int shape_size = read_shape_size(list), n_parts = read_length(list, "parts");
  const ptrdiff_t m = ensemble->grid.size, n_sites = ensemble->field.domain.n_sites;
  const bool moves = read_length(list, "nodes") != m;
  const bool shifts_far = read_flag(list, "shifts_far");
  TrendDraws trend = {
      .shifts_far = shifts_far,
      .n_parameters = n_parts - grid_atoms(&ensemble->grid) - shifts_far,
      .n_atoms = grid_atoms(&ensemble->grid),
      .log_scale_limits = read_doubles(list, "log_scale_limits", 2 * n_sites, -100, 100),
      .weight = read_double(list, "weight", 0, MAX_TREND_WEIGHT),
      .trials = read_nonnegative(list, "trials", n_sites),
      .shapes = shape_size > 0
                    ? read_terms(list, "shapes", (ptrdiff_t)shape_size * ensemble->n_draws)
                    : NULL,
      .nodes = read_terms(list, "nodes", moves ? m * n_sites : m),
      .node_step = moves ? m : 0,
      .points = read_terms(list, "points", ensemble->cells.n_rows),
      .least_scale = read_doubles(list, "least_scale", n_sites, 0, MAX_TERM),
      .location_limits = read_terms(list, "location_limits", 2),
      .location_slack = read_double(list, "location_slack", 0, MAX_TERM),
  };
  trend.family = unpack_family(list, trend.n_parameters, &trend.shared);
  trend.shared.shape_size = shape_size;
  SEXP parts = read_vector(list, "parts", VECSXP, n_parts);
  Linear *linears = scratch(n_parts, sizeof(Linear));
  for (int i = 0; i < n_parts; i++)
    linears[i] = unpack_linear(VECTOR_ELT(parts, i), ensemble);
  trend.parts = linears;
  return trend;
}

static Beyond unpack_beyond(SEXP list, const Ensemble *ensemble) {
  if (list == R_NilValue)
    return (Beyond){0};
  const int first = read_int(list, "first", 1, ensemble->grid.line - 1);
  return (Beyond){first,
                  read_doubles(list, "edges", ensemble->grid.line - first + 1, 0, INFINITY),
                  read_double(list, "slope", 0, DBL_MAX),
                  read_double(list, "onset", DBL_MIN, DBL_MAX),
                  read_double(list, "least", 0, DBL_MAX),
                  read_nonnegative(list, "factors", ensemble->n_draws)};
}

/* The values are the same for all sites, or each has its own. */
static const double *unpack_ceilings(SEXP list, const Ensemble *ensemble) {
  if (list == R_NilValue)
    return NULL;
  const ptrdiff_t n_sites = ensemble->field.domain.n_sites, m = ensemble->grid.size;
  const ptrdiff_t line = ensemble->grid.line, step = read_length(list, "values") == line ? 0 : line;
  const double *latent = read_finite(list, "latent", n_sites * m);
  const double *values = read_numbers(list, "values", step ? n_sites * line : line);
  double *inverses = scratch_doubles(n_sites * m);
  for (ptrdiff_t site = 0; site < n_sites; site++)
    ceiling_inverse(&ensemble->grid, latent + site * m, values + site * step, inverses + site * m);
  return inverses;
}

static Ensemble unpack_ensemble(SEXP request, int threads) {
  Ensemble ensemble = {.field = unpack_field(request, FIELD_VISITED, threads)};
  const Basis *basis = ensemble.field.basis;
  const Domain domain = ensemble.field.domain;
  ensemble.grid = unpack_grid(request);
  ensemble.trend = read_optional(request, "trend", (ptrdiff_t)domain.n_sites * domain.n_nodes);
  ensemble.cells = unpack_cells(element(request, "cells"), domain.n_sites);
  const int n_draws = ensemble.n_draws = read_int(request, "n_draws", 1, MAX_SIZE);
  const ptrdiff_t size = (ptrdiff_t)n_draws * basis->n_coefficients;
  const double *given =
      read_doubles(request, "coefficients", size, -MAX_COEFFICIENT, MAX_COEFFICIENT);
  ensemble.raw = field_draws(&ensemble.field, n_draws, transposed(given, n_draws));
  ensemble.trend_draws = unpack_trend_draws(element(request, "trend_draws"), &ensemble);
  ensemble.overshoot = read_double(request, "overshoot", 0, INFINITY);
  ensemble.inverse_ceilings = unpack_ceilings(element(request, "ceiling"), &ensemble);
  ensemble.beyond = unpack_beyond(element(request, "beyond"), &ensemble);
  if (has_element(request, "tilt")) {
    const ptrdiff_t count = (ptrdiff_t)domain.n_sites * n_draws * ensemble.grid.size;
    ensemble.tilt = (Tilt){read_terms(request, "tilt", count), read_flag(request, "weighed")};
  }
  return ensemble;
}

static void unpack_pieces(SEXP request, bool moves, Values *values) {
  SEXP pieces = element(request, "pieces");
  const int n = values->n_pieces = read_length(pieces, "from");
  values->from = read_finite(pieces, "from", n);
  values->to = read_finite(pieces, "to", n);
  values->inner = read_finite(pieces, "inner", (ptrdiff_t)n * GAUSS_POINTS);
  values->map = unpack_map(element(request, "map"));
  if (moves && !values->map)
    refuse("map", "given where the nodes move");
}

/* Reads what the question needs of the values and the rows. */
static void unpack_needs(SEXP request, const Ensemble *ensemble, Query *query) {
  const int n_rows = ensemble->cells.n_rows, m = ensemble->grid.size;
  Values *values = &query->values;
  values->nodes = read_finite(request, "node_values", m);
  const bool moves = query->placements.centre;
  if (query->question == ASK_MOMENT) {
    const int highest = query->highest =
        moves ? read_int(request, "highest", 1, MAX_POWER) : read_length(request, "offsets") / m;
    if (highest < 1)
      refuse("offsets", "at least each node's first moment");
    if (moves)
      values->cap = read_double(request, "cap", -DBL_MAX, INFINITY);
    else
      values->offsets = read_numbers(request, "offsets", (ptrdiff_t)highest * m);
    read_doubles(request, "argument", n_rows, 0, min_int(highest, MAX_POWER));
  }
  if (query->question == ASK_SCORES || (query->question == ASK_MOMENT && moves))
    unpack_pieces(request, moves, values);
  if (query->question == ASK_CDF && has_element(request, "own_positions")) {
    const ptrdiff_t size = ensemble->n_draws + 1,
                    n_sets = read_length(request, "own_positions") / size;
    query->own_positions = read_numbers(request, "own_positions", n_sets * size);
    read_doubles(request, "argument", n_rows, 0, (double)n_sets - 1);
  }
  if (query->question == ASK_QUANTILE)
    query->map = unpack_map(element(request, "map"));
  if (query->question == ASK_DENSITY || query->question == ASK_SCORES) {
    query->log_factor = read_doubles(request, "log_factor", n_rows, -INFINITY, DBL_MAX);
    if (has_element(request, "entry"))
      query->entry = read_numbers(request, "entry", n_rows);
  }
  if (query->question == ASK_SCORES) {
    query->low = read_numbers(request, "low", n_rows);
    query->high = read_numbers(request, "high", n_rows);
  }
}

static Query unpack_query(SEXP request, const Ensemble *ensemble) {
  const int n_rows = ensemble->cells.n_rows;
  Query query = {
      .question = (Question)read_int(request, "question", 0, N_QUESTIONS - 1),
      .form = (Form)read_int(request, "form", 0, N_FORMS - 1),
      .exact_trend = read_optional(request, "exact_trend", n_rows),
      .placements = unpack_placements(request, &ensemble->grid, n_rows),
      .log = read_flag(request, "log"),
      .centred = read_flag(request, "centred"),
      .level = read_double(request, "level", 0, 1),
      .progress = read_progress(request),
  };
  query.upper_tail = (query.question == ASK_CDF || query.question == ASK_QUANTILE) &&
                     read_flag(request, "upper_tail");
  const double limit = query.question == ASK_QUANTILE ? 1 : INFINITY;
  query.argument = read_doubles(request, "argument", n_rows, isinf(limit) ? -limit : 0, limit);
  query.upper = read_numbers(request, "upper", n_rows);
  unpack_needs(request, ensemble, &query);
  if (query.exact_trend && ensemble->cells.n_axes > 0)
    refuse("exact_trend", "absent, unless rows are sites");
  if (query.exact_trend)
    query.exact_points = read_finite(
        request, "exact_points", (ptrdiff_t)n_rows * ensemble->field.basis->dims[PART_RESPONSE]);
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

/* Returns a matrix of each group's events by the draws. */
SEXP call_blend(SEXP request) {
  const int threads = read_threads(request);
  const Ensemble ensemble = unpack_ensemble(request, threads);
  const int n_rows = ensemble.cells.n_rows, n_groups = read_int(request, "n_groups", 1, MAX_SIZE);
  const int n_events = read_length(request, "lower") / n_groups, size = n_events * n_groups;
  const Blend blend = {
      .n_groups = n_groups,
      .n_events = n_events,
      .start = read_offsets(request, "start", n_groups, n_rows),
      .members = read_ints(request, "members", n_rows, 0, n_rows - 1),
      .weights = read_doubles(request, "weights", (ptrdiff_t)n_rows * ensemble.n_draws, 0, 1),
      .lower = read_numbers(request, "lower", size),
      .upper = read_numbers(request, "upper", size),
      .placements = unpack_placements(request, &ensemble.grid, n_rows),
  };
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, size, ensemble.n_draws));
  blend_events(&ensemble, &blend, threads, REAL(result));
  UNPROTECT(1);
  return result;
}

/* Returns the sd and the interval's ends for each row of `draws`. */
SEXP call_spreads(SEXP request) {
  const int n_draws = read_int(request, "n_draws", 1, MAX_SIZE);
  const ptrdiff_t n = read_length(request, "draws") / n_draws;
  const double *draws = read_numbers(request, "draws", n * n_draws);
  const double level = read_double(request, "level", 0, 1);
  const bool stepped = read_flag(request, "stepped");
  double *values = scratch_doubles(n_draws);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, (int)n, 3));
  double *out = REAL(result);
  for (ptrdiff_t row = 0; row < n; row++) {
    for (ptrdiff_t draw = 0; draw < n_draws; draw++)
      values[draw] = draws[draw * n + row];
    const Summary spread = sample_summary(n_draws, values, level, stepped);
    out[row] = spread.sd;
    out[n + row] = spread.lower;
    out[2 * n + row] = spread.upper;
  }
  UNPROTECT(1);
  return result;
}

SEXP call_look_ahead(SEXP request) {
  const int n = read_int(request, "n_draws", 1, INT_MAX), threads = read_threads(request);
  const int n_cells = read_int(request, "n_cells", 1, read_length(request, "chances") / n);
  const int n_sites = read_length(request, "chances") / n / n_cells;
  const int n_targets = max_int(read_length(request, "targets") / n, 1);
  const LookAhead problem = {
      n,
      n_sites,
      n_cells,
      n_targets,
      read_doubles(request, "chances", (ptrdiff_t)n_sites * n_cells * n, 0, 2),
      read_finite(request, "targets", (ptrdiff_t)n_targets * n),
  };
  const int n_runs = read_int(request, "n_runs", 1, MAX_SIZE);
  SEXP result = PROTECT(result_new((const char *[]){"sites", "gains", "first", ""}));
  const Runs runs = {n_runs, result_ints(result, 0, n_runs), result_vector(result, 1, n_runs),
                     result_vector(result, 2, n_sites)};
  choose_runs(&problem, threads, &runs);
  UNPROTECT(1);
  return result;
}
