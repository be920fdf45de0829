/* Entry points for fitting and tabulating the trend. */
#include "calls.h"

#include <float.h>
#include <string.h>

#include "../family/student.h"
#include "../runtime/scratch.h"
#include "../trend/density.h"
#include "../trend/fit.h"
#include "unpack.h"

/* Squares of these stay finite. */
static const double MAX_VALUE = 1e100;

SEXP call_families(SEXP request) {
  (void)request;
  int count = 0;
  while (families[count])
    count++;
  SEXP result = PROTECT(Rf_allocVector(VECSXP, count));
  for (int i = 0; i < count; i++) {
    const char *names[] = {"name", "serves", "n_locations", "scaled", "noisy", ""};
    SEXP one = SET_VECTOR_ELT(result, i, result_new(names));
    SET_VECTOR_ELT(one, 0, Rf_mkString(families[i]->name));
    SET_VECTOR_ELT(one, 1, Rf_mkString(families[i]->serves));
    result_number(one, 2, families[i]->n_locations);
    SET_VECTOR_ELT(one, 3, Rf_ScalarLogical(families[i]->scale != NO_SCALE));
    SET_VECTOR_ELT(one, 4, Rf_ScalarLogical(families[i]->scale == SCALE_IS_NOISE));
  }
  UNPROTECT(1);
  return result;
}

static Rows unpack_trend_rows(SEXP list, int n_sites) {
  const int n = read_length(list, "site");
  return (Rows){
      .count = n,
      .site = read_ints(list, "site", n, 1, n_sites),
      .weight = read_nonnegative(list, "weight", n),
      .single = read_nonnegative(list, "single", n),
      .value = read_doubles(list, "value", n, -MAX_VALUE, MAX_VALUE),
      .lower = read_numbers(list, "lower", n),
      .upper = read_numbers(list, "upper", n),
      .entry = read_numbers(list, "entry", n),
      .rounding = read_nonnegative(list, "rounding", n),
  };
}

static Effects unpack_effects(SEXP list, int n_sites, int n_columns) {
  const int n = read_int(list, "n_levels", 1, MAX_SIZE);
  read_double(list, "prior", DBL_MIN, DBL_MAX);
  return (Effects){n,
                   read_ints(list, "level", n_sites, 1, n),
                   rewritten(list, "prior", PLAIN_VECTOR, 1),
                   rewritten(list, "shift", PLAIN_VECTOR, n),
                   rewritten(list, "spare", PLAIN_VECTOR, n),
                   rewritten(list, "loadings", n, n_columns)};
}

static Terms unpack_terms(SEXP list, int n) {
  const int q = read_length(list, "group"), n_groups = read_length(list, "prior");
  if (q < 1 || q > MAX_FACTOR_SIZE)
    refuse("group", "that of each of a few terms");
  read_doubles(list, "prior", n_groups, DBL_MIN, DBL_MAX);
  const int n_pools = read_int(list, "n_pools", 1, MAX_FACTOR_SIZE);
  SEXP all = own_list(list, "effects");
  const int n_effects = Rf_length(all);
  Effects *effects = scratch(n_effects + 1, sizeof(Effects));
  for (int k = 0; k < n_effects; k++)
    effects[k] = unpack_effects(own_entry(all, k), n, k == 0 ? q : 1);
  return (Terms){
      .n_sites = n,
      .n_columns = q,
      .n_groups = n_groups,
      .n_pools = n_pools,
      .n_effects = n_effects,
      .columns = read_finite(list, "columns", (ptrdiff_t)n * q),
      .group = read_ints(list, "group", q, 1, n_groups),
      .pool = read_ints(list, "pool", n_groups, 1, n_pools),
      .prior = rewritten(list, "prior", PLAIN_VECTOR, n_groups),
      .paces = rewritten(list, "paces", PLAIN_VECTOR, n_groups),
      .pool_sd = read_double(list, "pool_sd", 1 / MAX_VALUE, MAX_VALUE),
      .centre = rewritten(list, "centre", PLAIN_VECTOR, 1),
      .effects = effects,
      .offset = read_finite(list, "offset", n),
      .missed = read_nonnegative(list, "missed", n),
      .settled = (const Normal *)read_optional(list, "settled", (ptrdiff_t)2 * n),
      .coefficients = rewritten(list, "coefficients", PLAIN_VECTOR, q),
      .covariance = rewritten(list, "covariance", q, q),
      .df = rewritten(list, "df", PLAIN_VECTOR, 1),
      .fitted = rewritten(list, "fitted", PLAIN_VECTOR, n),
      .variance = rewritten(list, "variance", PLAIN_VECTOR, n),
      .target = rewritten(list, "target", PLAIN_VECTOR, n),
      .information = rewritten(list, "information", PLAIN_VECTOR, n),
  };
}

static Shape unpack_shape(SEXP list, int n_sites) {
  return (Shape){
      .curvatures = read_finite(list, "curvatures", 2),
      .form =
          (ShapeForm *)rewritten(list, "form", PLAIN_VECTOR, sizeof(ShapeForm) / sizeof(double)),
      .rivals = (Rival *)rewritten(list, "rivals", N_RIVALS, sizeof(Rival) / sizeof(double)),
      .df = rewritten(list, "df", PLAIN_VECTOR, 1),
      .far_rows = rewritten(list, "far_rows", PLAIN_VECTOR, n_sites),
      .held_out = rewritten(list, "held_out", n_sites, SHAPE_RATES),
  };
}

/* Returns the request, which is a fit of R/trend-fit.R, after some more steps. */
SEXP call_trend(SEXP request) {
  const int n_sites = read_length(request, "totals"), n_parts = read_length(request, "parts");
  const bool started = has_element(request, "working");
  SEXP result = PROTECT(Rf_shallow_duplicate(request));
  Member member;
  Fit fit = {.family = unpack_family(request, n_parts, &member),
             .rows = unpack_trend_rows(element(request, "rows"), n_sites),
             .n_sites = n_sites,
             .threads = read_threads(request),
             .trials = read_nonnegative(request, "trials", n_sites),
             .totals = read_nonnegative(request, "totals", n_sites),
             .share = read_doubles(request, "share", n_sites, 0, 1)};
  fit.n_locations = member.n_locations;
  fit.n_constants = member.n_constants;
  if ((double)fit.rows.count * n_parts > MAX_SIZE)
    refuse("rows", "fewer");
  SEXP lists = own_list(result, "parts");
  Terms *parts = scratch(n_parts, sizeof(Terms));
  for (int k = 0; k < n_parts; k++) {
    parts[k] = unpack_terms(own_entry(lists, k), n_sites);
    if (k < fit.n_locations && parts[k].n_groups != parts->n_groups)
      refuse("parts", "locations with the same terms");
  }
  fit.parts = parts;
  fit.constants = rewritten(result, "constants", PLAIN_VECTOR, fit.n_constants);
  fit.working = (Working *)rewritten(result, "working", fit.rows.count * fit.n_locations,
                                     sizeof(Working) / sizeof(double));
  fit.scale = (ScaleWorking *)rewritten(result, "scale_working", fit.rows.count,
                                        sizeof(ScaleWorking) / sizeof(double));
  fit.held_out = rewritten(result, "held_out", n_sites, n_parts);
  if (fit.family->finish)
    fit.shape = unpack_shape(own_list(result, "shape"), n_sites);
  if (!started)
    fit_start(&fit, read_flag(request, "warm"));
  const int *steps = read_ints(request, "steps", 2, 0, 1000);
  double *score = rewritten(result, "score", PLAIN_VECTOR, 1);
  *score = fit_steps(&fit, steps[0], steps[1]);
  UNPROTECT(1);
  return result;
}

/* Returns the parameters of the distributions that take in the `variances` of the `means`. */
SEXP call_widen(SEXP request) {
  const ptrdiff_t n_parts = read_int(request, "n_parts", 1, MAX_SIZE);
  const ptrdiff_t n = read_length(request, "means") / n_parts;
  Member member;
  const Family *family = unpack_family(request, (int)n_parts, &member);
  const double *means = read_numbers(request, "means", n * n_parts);
  const double *variances = read_doubles(request, "variances", n * n_parts, 0, INFINITY);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, (int)n_parts, (int)n));
  copy_doubles(REAL(result), means, n * n_parts);
  for (ptrdiff_t i = 0; i < n; i++)
    family->widen(member.n_locations, member.n_constants, variances + i * n_parts,
                  REAL(result) + i * n_parts);
  UNPROTECT(1);
  return result;
}

/* Returns what weigh_cores() does, for the numbers of a `Rival` up to its covariance. */
SEXP call_cores(SEXP request) {
  const int count = read_length(request, "cores") / SHAPE_TERMS;
  const ptrdiff_t size = offsetof(Rival, covariance) / sizeof(double);
  Rival *rival = scratch(1, sizeof(Rival));
  memcpy(rival, read_finite(request, "rival", size), size * sizeof(double));
  const double *cores = read_finite(request, "cores", (ptrdiff_t)count * SHAPE_TERMS);
  const double degrees = read_double(request, "degrees", 1, 1e6);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  weigh_cores(degrees, rival, count, cores, REAL(result));
  UNPROTECT(1);
  return result;
}

/* Returns `weight` times the log-densities at `count` values for each of some distributions. The
 * values and the shapes are the same for all, or each has its own. */
SEXP call_density(SEXP request) {
  const ptrdiff_t n_parts = read_int(request, "n_parts", 1, MAX_SIZE);
  const int n_dists = read_length(request, "trials"), n_values = read_length(request, "values");
  const ptrdiff_t size = read_int(request, "count", 1, max_int(n_values, 1));
  Member member;
  const Family *family = unpack_family(request, (int)n_parts, &member);
  const ptrdiff_t shape_size = member.shape_size = read_shape_size(request);
  const ptrdiff_t value_step = n_values != size ? size : 0,
                  shape_step = shape_size > 0 && read_length(request, "shapes") != shape_size
                                   ? shape_size
                                   : 0;
  const double *shapes =
      shape_size > 0 ? read_finite(request, "shapes", shape_size * (shape_step ? n_dists : 1))
                     : NULL;
  const double *values = read_numbers(request, "values", value_step ? size * n_dists : size);
  const double *parameters = read_finite(request, "parameters", n_parts * n_dists);
  const double *trials = read_nonnegative(request, "trials", n_dists);
  const double weight = read_double(request, "weight", 0, MAX_TREND_WEIGHT);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size * n_dists));
  zero_doubles(REAL(result), size * n_dists);
  for (ptrdiff_t dist = 0; dist < n_dists; dist++) {
    member.locations = parameters + dist * n_parts;
    member.scale = exp(member.locations[n_parts - 1]);
    member.trials = trials[dist];
    member.shape = shapes ? shapes + dist * shape_step : NULL;
    family->log_density(&member, weight, (int)size, values + dist * value_step,
                        REAL(result) + dist * size);
  }
  UNPROTECT(1);
  return result;
}
