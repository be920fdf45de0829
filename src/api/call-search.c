/* Entry points that choose hyperparameters: those of a product basis, and any that R can value. */
#include "calls.h"

#include <float.h>
#include <math.h>

#include "../model/curvature.h"
#include "../runtime/scratch.h"
#include "../tune/ascent.h"
#include "../tune/search.h"
#include "unpack.h"

enum { MAX_ROUNDS = 1000 };

/* Of a logarithm, so that its exponential stays far from overflow. */
static const double MAX_PARAMETER = 50;

static Parameters unpack_parameters(SEXP list, const int *dims) {
  const int count = read_length(list, "start");
  const double limit = MAX_PARAMETER;
  if (count < 3)
    refuse("start", "the length-scales, sigma and a weight");
  return (Parameters){
      .count = count,
      .owners = read_ints(list, "owners", (ptrdiff_t)dims[0] + dims[1], 0, count - 3),
      .lower = read_doubles(list, "lower", count, -limit, limit),
      .upper = read_doubles(list, "upper", count, -limit, limit),
      .prior_mean = read_doubles(list, "prior_mean", count, -limit, limit),
      .prior_precision = read_nonnegative(list, "prior_precision", count),
  };
}

static RankRule unpack_rule(SEXP list) {
  return (RankRule){read_double(list, "least_signal", 0, DBL_MAX),
                    read_double(list, "even_rank", 1, INFINITY),
                    read_int(list, "most", 1, MAX_SIZE)};
}

static Search unpack_search(SEXP request) {
  SEXP data = element(request, "data");
  Search search = {
      .correlation = unpack_correlation(element(request, "correlation")),
      .search_rule = unpack_rule(element(request, "search_rule")),
      .final_rule = unpack_rule(element(request, "final_rule")),
      .data_share = read_double(request, "data_share", DBL_MIN, 1),
      .proposal_offset = read_double(request, "proposal_offset", -DBL_MAX, DBL_MAX),
      .tolerance = read_double(request, "tolerance", 0, 1),
      .max_rounds = read_int(request, "max_rounds", 0, MAX_ROUNDS),
      .threads = read_threads(request),
      .progress = read_progress(request),
  };
  unpack_dims(request, search.dims);
  search.parameters = unpack_parameters(request, search.dims);
  const Domain domain = search.data.field.domain = unpack_domain(data, search.dims);
  unpack_rows(data, &search.data);
  if (!mixture_by_site(&search.data))
    refuse("mixture", "of rows that each lie at one site");
  search.weights = read_nonnegative(request, "weights", domain.n_sites);
  search.proposal = read_optional(request, "proposal", model_table_size(&search.data));
  return search;
}

static void result_copy(SEXP result, int index, int rows, int columns, const double *values) {
  copy_doubles(result_matrix(result, index, rows, columns), values, (ptrdiff_t)rows * columns);
}

static void result_factor(SEXP result, int index, const Factor *factor) {
  SEXP list = SET_VECTOR_ELT(result, index, result_new((const char *[]){"centres", "mixing", ""}));
  result_copy(list, 0, factor->dims, factor->n_centres, factor->centres);
  result_copy(list, 1, factor->n_centres, factor->rank, factor->mixing);
}

SEXP call_search(SEXP request) {
  const Search search = unpack_search(request);
  const int count = search.parameters.count;
  const double *start = read_doubles(request, "start", count, -MAX_PARAMETER, MAX_PARAMETER);
  SEXP result = PROTECT(
      result_new((const char *[]){"theta", "gradient", "curvature", "evidence", "steps", "response",
                                  "sites", "counts", "mode", "sensitivity", "usual", ""}));
  Choice choice = {.theta = result_vector(result, 0, count),
                   .gradient = result_vector(result, 1, count),
                   .curvature = result_matrix(result, 2, count, count)};
  copy_doubles(choice.theta, start, count);
  zero_doubles(choice.gradient, count);
  zero_doubles(choice.curvature, (ptrdiff_t)count * count);
  const bool found = search_evidence(&search, &choice);
  if (found) {
    const Product *product = &choice.product;
    const int rank = product->factors[PART_RESPONSE].rank, p = product_pairs(product);
    result_number(result, 3, choice.evidence);
    result_number(result, 4, choice.steps);
    result_factor(result, 5, product->factors + PART_RESPONSE);
    result_factor(result, 6, product->factors + PART_SITE);
    int *counts = result_ints(result, 7, rank);
    for (int j = 0; j < rank; j++)
      counts[j] = product_count(product, j);
    copy_doubles(result_vector(result, 8, p), choice.mode, p);
    result_copy(result, 9, count, p, choice.sensitivity);
    copy_doubles(result_vector(result, 10, rank), product->usual, rank);
  }
  UNPROTECT(1);
  return found ? result : R_NilValue;
}

/* An R function gives the slopes with the value, so they are kept until they are asked for. */
typedef struct {
  SEXP function;
  ptrdiff_t count;
  double *gradient, *curvature;
} Callback;

static double value_in_r(void *self, const double *theta) {
  const Callback *callback = self;
  const ptrdiff_t n = callback->count;
  SEXP answer = PROTECT(apply_function(callback->function, theta, n));
  const double value = read_double(answer, "value", -INFINITY, DBL_MAX);
  if (isfinite(value)) {
    copy_doubles(callback->gradient, read_finite(answer, "gradient", n), n);
    copy_doubles(callback->curvature, read_finite(answer, "curvature", n * n), n * n);
  }
  UNPROTECT(1);
  return value;
}

static void kept_slopes(void *self, const double *theta, double *gradient, double *curvature) {
  const Callback *callback = self;
  (void)theta;
  copy_doubles(gradient, callback->gradient, callback->count);
  copy_doubles(curvature, callback->curvature, callback->count * callback->count);
}

SEXP call_ascend(SEXP request) {
  const int n = read_length(request, "start");
  if (n < 1 || n > MAX_FACTOR_SIZE)
    refuse("start", "a few parameters");
  const ptrdiff_t size = (ptrdiff_t)n * n;
  Callback callback = {element(request, "objective"), n, scratch_doubles(n), scratch_doubles(size)};
  if (!Rf_isFunction(callback.function))
    refuse("objective", "a function");
  const double limit = read_double(request, "longest", 0, MAX_PARAMETER);
  const AscentLimits limits = {scratch_filled(n, -INFINITY), scratch_filled(n, INFINITY),
                               scratch_filled(n, limit),
                               read_int(request, "max_steps", 0, MAX_ROUNDS),
                               read_double(request, "least_gain", 0, DBL_MAX)};
  SEXP result = PROTECT(result_new((const char *[]){"theta", ""}));
  ascend(&(Objective){n, &callback, value_in_r, kept_slopes}, &limits,
         result_from(result, 0, request, "start", n), scratch_doubles(n), scratch_doubles(size));
  UNPROTECT(1);
  return result;
}
