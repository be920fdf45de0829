/* Entry points for the trend's Gaussian process. */
#include "calls.h"

#include <float.h>

#include "../trend/process.h"
#include "../runtime/scratch.h"
#include "unpack.h"

/* Sums of squares of these stay finite. */
static const double MAX_VALUE = 1e100;

enum { MAX_BLOCK = 4096, MAX_NEAR = 1024 };

static Covariance unpack_covariance(SEXP request) {
  const double *parts = read_doubles(request, "covariance", 3, 1 / MAX_VALUE, MAX_VALUE);
  return (Covariance){parts[0], parts[1], parts[2]};
}

static const double *read_values(SEXP request, const char *name, ptrdiff_t length) {
  return read_doubles(request, name, length, -MAX_VALUE, MAX_VALUE);
}

static Cloud unpack_points(SEXP request, const char *name, int least) {
  const int dims = read_int(request, "dims", 1, MAX_SIZE),
            count = read_length(request, name) / dims;
  if (count < least)
    refuse(name, "a matrix with more rows");
  return (Cloud){count, dims, read_values(request, name, (ptrdiff_t)count * dims)};
}

SEXP call_blocks(SEXP request) {
  Blocks blocks = {.covariance = unpack_covariance(request),
                   .points = unpack_points(request, "points", 1),
                   .n_blocks = read_length(request, "start") - 1};
  const int n = blocks.points.count, dims = blocks.points.dims;
  if (blocks.n_blocks < 1)
    refuse("start", "that of at least one block");
  blocks.start = read_offsets(request, "start", blocks.n_blocks, n);
  for (int i = 0; i < blocks.n_blocks; i++) {
    if (blocks.start[i + 1] == blocks.start[i] || blocks.start[i + 1] - blocks.start[i] > MAX_BLOCK)
      refuse("start", "that of small blocks that are not empty");
  }
  blocks.owner = read_ints(request, "owner", dims, 0, dims - 1);
  blocks.n_scales = blocks.owner[dims - 1] + 1;
  blocks.n_terms = read_length(request, "terms") / n;
  blocks.terms = read_values(request, "terms", (ptrdiff_t)blocks.n_terms * n);
  blocks.target = read_values(request, "target", n);
  blocks.noise = read_doubles(request, "noise", n, 0, MAX_VALUE);
  const int p = FIRST_SCALE + blocks.n_scales, threads = read_threads(request);
  SEXP result = PROTECT(result_new((const char *[]){"value", "gradient", "information", ""}));
  double *gradient = result_vector(result, 1, p), *information = result_matrix(result, 2, p, p);
  result_number(result, 0, blocks_evidence(&blocks, threads, gradient, information));
  UNPROTECT(1);
  return result;
}

SEXP call_centres(SEXP request) {
  const Covariance covariance = unpack_covariance(request);
  const Cloud points = unpack_points(request, "points", 1);
  const double *information = read_doubles(request, "information", points.count, 0, MAX_VALUE);
  const double tolerance = read_double(request, "tolerance", 0, DBL_MAX);
  const int most = min_int(read_int(request, "most", 1, MAX_BLOCK), points.count);
  const int fewest = read_int(request, "fewest", 0, MAX_BLOCK);
  int *indices = scratch_ints(most);
  double *mixing = scratch_doubles((ptrdiff_t)most * most);
  SEXP result = PROTECT(result_new((const char *[]){"indices", "left", "mixing", ""}));
  const int rank = choose_centres(&covariance, &points, information, tolerance, fewest, most,
                                  indices, result_vector(result, 1, points.count), mixing);
  double *numbers = result_vector(result, 0, rank);
  for (int k = 0; k < rank; k++)
    numbers[k] = indices[k] + 1;
  copy_doubles(result_matrix(result, 2, rank, rank), mixing, (ptrdiff_t)rank * rank);
  UNPROTECT(1);
  return result;
}

SEXP call_features(SEXP request) {
  const Covariance covariance = unpack_covariance(request);
  const Cloud centres = unpack_points(request, "centres", 1);
  const Cloud points = unpack_points(request, "points", 0);
  const double *mixing = read_values(request, "mixing", (ptrdiff_t)centres.count * centres.count);
  const int threads = read_threads(request);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, points.count, centres.count));
  features_at(&covariance, &centres, mixing, &points, threads, REAL(result));
  UNPROTECT(1);
  return result;
}

SEXP call_neighbours(SEXP request) {
  const int count = read_int(request, "count", 1, MAX_NEAR), threads = read_threads(request);
  const Cloud points = unpack_points(request, "points", count + 1);
  const bool own = !has_element(request, "queries");
  const Cloud queries = own ? points : unpack_points(request, "queries", 0);
  SEXP result = PROTECT(Rf_allocMatrix(INTSXP, count, queries.count));
  nearest_points(&points, &queries, own, count, threads, INTEGER(result));
  UNPROTECT(1);
  return result;
}

SEXP call_krige(SEXP request) {
  Kriging kriging = {.covariance = unpack_covariance(request),
                     .points = unpack_points(request, "points", 1),
                     .queries = unpack_points(request, "queries", 0),
                     .n_near = read_int(request, "count", 2, MAX_NEAR) - 1};
  const ptrdiff_t n = kriging.points.count, n_queries = kriging.queries.count;
  const int q = kriging.n_terms = (int)(read_length(request, "terms") / n);
  kriging.n_features = read_int(request, "n_features", 1, q);
  kriging.near = read_ints(request, "near", n_queries * (kriging.n_near + 1), 1, (int)n);
  kriging.terms = read_values(request, "terms", n * q);
  kriging.query_terms = read_values(request, "query_terms", n_queries * q);
  kriging.residual = read_values(request, "residual", n);
  kriging.noise = read_doubles(request, "noise", n, 0, MAX_VALUE);
  const int threads = read_threads(request);
  SEXP result =
      PROTECT(result_new((const char *[]){"terms", "mean", "variance", "squares", "counted", ""}));
  Kriged out;
  out.terms = result_matrix(result, 0, (int)n_queries, q);
  out.mean = result_vector(result, 1, n_queries);
  out.variance = result_vector(result, 2, n_queries);
  out.squares = result_vector(result, 3, n_queries);
  out.counted = result_vector(result, 4, n_queries);
  krige(&kriging, threads, &out);
  UNPROTECT(1);
  return result;
}
