/* Entry points for fitting and tabulating the trend. */
#include "calls.h"

#include <float.h>

#include "../trend/density.h"
#include "../runtime/scratch.h"
#include "../trend/smoother.h"
#include "unpack.h"

static Regression unpack_regression(SEXP request) {
  const int n = read_length(request, "weights"), q = read_length(request, "precisions");
  if (q < 1 || q > MAX_FACTOR_SIZE)
    refuse("precisions", "one for each of a few terms");
  Regression regression = {
      .n_rows = n,
      .n_terms = q,
      .terms = read_finite(request, "terms", (ptrdiff_t)n * q),
      .weights = read_nonnegative(request, "weights", n),
      .target = read_finite(request, "target", n),
      .precisions = read_nonnegative(request, "precisions", q),
  };
  if (has_element(request, "level")) {
    regression.n_levels = read_int(request, "n_levels", 1, MAX_SIZE);
    regression.level = read_ints(request, "level", n, 1, regression.n_levels);
    regression.level_precision = read_double(request, "level_precision", DBL_MIN, DBL_MAX);
  }
  return regression;
}

SEXP call_smooth(SEXP request) {
  const Regression regression = unpack_regression(request);
  const int q = regression.n_terms, n_levels = regression.n_levels;
  SEXP result =
      PROTECT(result_new((const char *[]){"coefficients", "covariance", "fitted", "variance",
                                          "shift", "spare", "linked", "loadings", ""}));
  Smooth out;
  out.coefficients = result_vector(result, 0, q);
  out.covariance = result_matrix(result, 1, q, q);
  out.fitted = result_vector(result, 2, regression.n_rows);
  out.variance = result_vector(result, 3, regression.n_rows);
  out.shift = result_vector(result, 4, n_levels);
  out.spare = result_vector(result, 5, n_levels);
  out.linked = result_vector(result, 6, n_levels);
  out.loadings = result_matrix(result, 7, n_levels, q);
  if (!smooth_rows(&regression, &out, read_threads(request)))
    refuse("terms", "those of a regression that has a solution");
  UNPROTECT(1);
  return result;
}

SEXP call_shape(SEXP request) {
  const int n_dists = read_length(request, "centres"), n_values = read_length(request, "values");
  const ptrdiff_t size = read_int(request, "count", 1, max_int(n_values, 1));
  const bool own_values = n_values != size;
  const int degree = read_int(request, "degree", 0, MAX_SIZE);
  const bool own_series = degree > 0 && read_length(request, "series") != degree;
  const double *series =
      degree > 0 ? read_finite(request, "series", (ptrdiff_t)degree * (own_series ? n_dists : 1))
                 : NULL;
  const ptrdiff_t length = own_values ? size * n_dists : size;
  const double *values = read_numbers(request, "values", length);
  const double *added = read_numbers(request, "added", length);
  const double *centres = read_finite(request, "centres", n_dists);
  const double *scales = read_doubles(request, "scales", n_dists, DBL_MIN, DBL_MAX);
  const TrendDraws trend = {.degrees = read_double(request, "degrees", 1, MAX_DEGREES),
                            .weight = read_double(request, "weight", 0, MAX_TREND_WEIGHT),
                            .shape_degree = degree,
                            .shape_width = read_double(request, "width", DBL_MIN, DBL_MAX)};
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size * n_dists));
  for (ptrdiff_t dist = 0; dist < n_dists; dist++) {
    const ptrdiff_t first = own_values ? dist * size : 0;
    double *out = REAL(result) + dist * size;
    kernels->scale(size, trend.weight, added + first, out);
    const Shape shape = {centres[dist], scales[dist], own_series ? series + dist * degree : series};
    shape_add(&trend, shape, (int)size, values + first, out);
  }
  UNPROTECT(1);
  return result;
}
