/* Passes over all rows that R would make through several temporary copies of each column. */
#include "calls.h"

#include <limits.h>
#include <math.h>

#include "../linalg/dense.h"
#include "../trend/process.h"
#include "../rows/gaps.h"
#include "../rows/spread.h"
#include "../rows/table.h"
#include "../runtime/scratch.h"
#include "arguments.h"

enum { NEAR_BLOCK = 64, MAX_SUMS = 1 << 30, MAX_NODES = 1 << 20, MAX_GAP_COLUMNS = 1 << 12 };

/* Marks the places in `order` whose row differs from the one before in `key`. */
static void mark_changes(SEXP key, int n_rows, const int *order, bool *changes) {
  if ((TYPEOF(key) != REALSXP && TYPEOF(key) != INTSXP) || Rf_xlength(key) != n_rows)
    refuse("keys", "numeric columns of the matching length");
  if (TYPEOF(key) == REALSXP) {
    const double *values = REAL(key);
    for (int i = 1; i < n_rows; i++)
      changes[i] |= !is_same_key(values[order[i] - 1], values[order[i - 1] - 1]);
  } else {
    const int *values = INTEGER(key);
    for (int i = 1; i < n_rows; i++)
      changes[i] |= values[order[i] - 1] != values[order[i - 1] - 1];
  }
}

SEXP call_runs(SEXP request) {
  const int n_rows = read_length(request, "order");
  const int *order = read_ints(request, "order", n_rows, 1, n_rows);
  SEXP keys = read_vector(request, "keys", VECSXP, read_length(request, "keys"));
  bool *changes = scratch(n_rows + 1, sizeof(bool));
  changes[0] = true;
  for (R_xlen_t j = 0; j < Rf_xlength(keys); j++)
    mark_changes(VECTOR_ELT(keys, j), n_rows, order, changes);
  int n_runs = 0;
  for (int i = 0; i < n_rows; i++)
    n_runs += changes[i];
  SEXP result = PROTECT(result_new((const char *[]){"first", ""}));
  int *first = result_ints(result, 0, n_runs);
  for (int i = 0; i < n_rows; i++) {
    if (changes[i])
      *first++ = i + 1;
  }
  UNPROTECT(1);
  return result;
}

SEXP call_sums(SEXP request) {
  const int n_rows = read_length(request, "index"), size = read_int(request, "size", 0, MAX_SUMS);
  const int *index = read_ints(request, "index", n_rows, 0, size);
  const double *values = REAL_RO(read_vector(request, "values", REALSXP, n_rows));
  SEXP result = PROTECT(Rf_allocVector(REALSXP, size));
  double *sums = REAL(result);
  zero_doubles(sums, size);
  for (int i = 0; i < n_rows; i++) {
    if (index[i] > 0)
      sums[index[i] - 1] += values[i];
  }
  UNPROTECT(1);
  return result;
}

static Spread unpack_spread(SEXP request) {
  const int n = read_length(request, "positions");
  return (Spread){n,
                  read_int(request, "n_nodes", 2, MAX_NODES),
                  read_finite(request, "positions", n),
                  read_doubles(request, "half_width", n, 0, INFINITY),
                  read_nonnegative(request, "weights", n),
                  has_element(request, "slope") ? read_doubles(request, "slope", n, -1, 1) : NULL};
}

SEXP call_counts(SEXP request) {
  const Spread spread = unpack_spread(request);
  const int n_sites = read_int(request, "n_sites", 0, MAX_SUMS / spread.n_nodes);
  const int *site = read_ints(request, "site", spread.n_rows, 1, n_sites);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, spread.n_nodes, n_sites));
  zero_doubles(REAL(result), Rf_xlength(result));
  spread_counts(&spread, site, REAL(result));
  UNPROTECT(1);
  return result;
}

SEXP call_spread(SEXP request) {
  const Spread spread = unpack_spread(request);
  SEXP result = PROTECT(result_new((const char *[]){"parts", "points", "weights", ""}));
  double *parts = result_vector(result, 0, spread.n_rows);
  ptrdiff_t total = 0;
  for (int row = 0; row < spread.n_rows; row++)
    total += (ptrdiff_t)(parts[row] = spread_parts(&spread, row));
  double *points = result_vector(result, 1, total), *weights = result_vector(result, 2, total);
  for (ptrdiff_t row = 0, at = 0; row < spread.n_rows; at += (ptrdiff_t)parts[row++])
    spread_row(&spread, (int)row, points + at, weights + at);
  UNPROTECT(1);
  return result;
}

/* In R's terms, `left` has `depth` columns and `right` as many rows. */
SEXP call_product(SEXP request) {
  const int depth = read_int(request, "depth", 1, INT_MAX), threads = read_threads(request);
  const int rows = read_length(request, "left") / depth;
  const int columns = read_length(request, "right") / depth;
  const double *left = read_finite(request, "left", (ptrdiff_t)rows * depth);
  const double *right = read_finite(request, "right", (ptrdiff_t)columns * depth);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, rows, columns));
  multiply_matrices(columns, rows, depth, right, left, threads, REAL(result));
  UNPROTECT(1);
  return result;
}

/* The least squared distance from a point to the centres, but for centre `own`. The
 * search ends at one that is at most `enough`. */
static double least_square(const Cloud *centres, const double *point, int own, double enough) {
  double least = INFINITY, squares[NEAR_BLOCK];
  for (int first = 0; first < centres->count && least > enough; first += NEAR_BLOCK) {
    const int count = min_int(NEAR_BLOCK, centres->count - first);
    squared_distances(centres, first, count, point, squares);
    for (int i = 0; i < count; i++)
      least = squares[i] < least && first + i != own ? squares[i] : least;
  }
  return least;
}

SEXP call_nearest(SEXP request) {
  const int dims = read_int(request, "dims", 1, INT_MAX);
  const int n = read_length(request, "centres") / dims;
  const int count = read_length(request, "points") / dims;
  const Cloud centres = {n, dims, read_finite(request, "centres", (ptrdiff_t)n * dims)};
  const double *points = read_numbers(request, "points", (ptrdiff_t)count * dims);
  const double lowest = read_double(request, "floor", 0, INFINITY);
  const bool own = read_flag(request, "own");
  SEXP result = PROTECT(Rf_allocVector(REALSXP, count));
  for (int i = 0; i < count; i++) {
    const double least =
        least_square(&centres, points + (ptrdiff_t)i * dims, own ? i : -1, lowest * lowest);
    REAL(result)[i] = fmax(sqrt(least), lowest);
    if (i % NEAR_BLOCK == 0)
      poll_interrupt();
  }
  UNPROTECT(1);
  return result;
}

/* Returns what fill_gaps() sets. */
SEXP call_gaps(SEXP request) {
  const int p = read_int(request, "n_columns", 1, MAX_GAP_COLUMNS);
  Gaps gaps = {.n_rows = read_length(request, "scores") / p,
               .n_columns = p,
               .n_draws = read_length(request, "normals") / p,
               .precision = read_finite(request, "precision", (ptrdiff_t)p * p)};
  const ptrdiff_t size = (ptrdiff_t)gaps.n_rows * p;
  gaps.scores = REAL_RO(read_vector(request, "scores", REALSXP, size));
  gaps.normals = read_finite(request, "normals", (ptrdiff_t)gaps.n_draws * p);
  int n_missing = 0;
  for (ptrdiff_t i = 0; i < size; i++)
    n_missing += isnan(gaps.scores[i]) != 0;
  SEXP result = PROTECT(result_new((const char *[]){"drawn", "covariance", ""}));
  double *drawn = result_matrix(result, 0, n_missing, gaps.n_draws);
  if (!fill_gaps(&gaps, drawn, result_matrix(result, 1, p, p)))
    refuse("precision", "positive definite");
  UNPROTECT(1);
  return result;
}
