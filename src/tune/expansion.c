/* A pivoted Cholesky factor of each part's kernel picks its centres. The factor's columns are then
 * rotated to the directions that the data inform most: for the sites, those of largest mean square,
 * and for the response, those of largest variance within a site. */
#include "expansion.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../linalg/eigen.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* Their eigenvectors take as long as all else in a round of the search. */
enum { MAX_CENTRES = 300 };

/* A point with less variance left would make the centres' kernel matrix singular. */
static const double LEAST_PIVOT = 1e-9;
/* Centres are added until the signal that they miss, per centre, is this share of the weakest
 * product's, or of 1. */
static const double MISSED_SHARE = 0.25;
/* This share of the weight is spread evenly over the nodes, so that the tails have functions too.
 */
static const double EVEN_SHARE = 0.1;
/* A response function is evaluated at every node, and so costs as much as this many products. */
static const double MODE_COST = 16;
/* Signals closer than this are tied, and ones this far below the largest are rounding error. */
static const double TIE = 1e-6, NEGLIGIBLE = 1e-12;

/* That of a kernel that is constant. */
static const double NO_SIGNAL = 1e-100;

/* One part's kernel at some points. */
typedef struct {
  Factor kernel; /* with every point as a centre, and no functions */
  const double *points;
  int rank;
  int *pivots;
  double *columns;          /* rank x points: the Cholesky factor */
  double *signals, *mixing; /* per function; and rank x rank, a function to a column */
} Spectrum;

static Spectrum spectrum_new(const ProductKernel *covariance, Part part, int count,
                             const double *points) {
  const int dims = covariance->dims[part];
  double *centres = scratch_doubles((ptrdiff_t)dims * count);
  transpose(count, dims, points, centres);
  const double *scale = covariance->scale + (part == PART_SITE ? covariance->dims[0] : 0);
  return (Spectrum){.kernel = {covariance->correlation, dims, count, 0, scale, centres, NULL},
                    .points = points};
}

/* Stops once the weighted variance that is left is at most `allowed` per centre. */
static void pick_centres(Spectrum *spectrum, const double *weights, double allowed, int most) {
  const ptrdiff_t n = spectrum->kernel.n_centres;
  most = min_int(min_int(most, MAX_CENTRES), (int)n);
  spectrum->pivots = scratch_ints(most);
  spectrum->columns = scratch_doubles(most * n);
  double *left = scratch_filled(n, 1), *missed = scratch_doubles(n), *work = scratch_doubles(2 * n);
  for (int *rank = &spectrum->rank; *rank < most; ++*rank) {
    for (ptrdiff_t i = 0; i < n; i++)
      missed[i] = left[i] > LEAST_PIVOT ? weights[i] * left[i] : 0;
    if (!(kernels->sum(n, missed) > allowed * *rank))
      break;
    const ptrdiff_t pivot = spectrum->pivots[*rank] = first_largest((int)n, missed);
    double *column = spectrum->columns + *rank * n;
    factor_correlations(&spectrum->kernel, spectrum->points + pivot * spectrum->kernel.dims, column,
                        work);
    pivoted_step(*rank, n, pivot, left[pivot], spectrum->columns, work);
    for (ptrdiff_t i = 0; i < n; i++)
      left[i] -= column[i] * column[i];
    poll_interrupt();
  }
}

/* The upper triangle of the columns' weighted cross product. Sets `rows` to their transpose. */
static double *weighted_gram(const Spectrum *spectrum, const double *weights, double *rows) {
  const ptrdiff_t n = spectrum->kernel.n_centres, r = spectrum->rank;
  double *gram = scratch_doubles(r * r), *weighted = scratch_doubles(r * n);
  transpose((int)r, (int)n, spectrum->columns, rows);
  for (ptrdiff_t k = 0; k < r; k++)
    kernels->multiply(n, 1, spectrum->columns + k * n, weights, weighted + k * n);
  update_upper(PRODUCT_ADD, (int)r, (int)n, plain(weighted, n), rows, gram);
  return gram;
}

static bool rotate_columns(Spectrum *spectrum, double *gram) {
  const ptrdiff_t n = spectrum->kernel.n_centres, r = spectrum->rank;
  spectrum->signals = scratch_doubles(r);
  spectrum->mixing = scratch_doubles(r * r);
  if (r == 0 || !isfinite(kernels->sum(r * r, gram)) ||
      !eigen_symmetric((int)r, gram, spectrum->signals, spectrum->mixing))
    return false;
  pivots_factor((int)r, n, spectrum->columns, spectrum->pivots, gram);
  solve_upper_many((int)r, gram, (int)r, spectrum->mixing, 1);
  spectrum->signals[0] = fmax(spectrum->signals[0], NO_SIGNAL);
  return true;
}

/* The signals are those of a product with a site function that is 1 everywhere. */
static bool expand_response(Spectrum *spectrum, int n_sites, const double *expected,
                            const double *totals, double sigma2, double allowed, int most) {
  const ptrdiff_t m = spectrum->kernel.n_centres;
  const double even = EVEN_SHARE * kernels->sum(n_sites, totals);
  double *weights = scratch_filled(m, even / (double)m);
  for (ptrdiff_t k = 0; k < n_sites; k++)
    kernels->axpy(m, 1, expected + k * m, weights);
  /* The constant takes one centre, and says nothing. */
  pick_centres(spectrum, weights, allowed / sigma2, most + 1);

  const ptrdiff_t r = spectrum->rank;
  double *rows = scratch_doubles(m * r), *sums = scratch_doubles((n_sites + 1) * r);
  double *gram = weighted_gram(spectrum, weights, rows);
  matrix_product(PRODUCT_SET, n_sites, (int)r, (int)m, plain(expected, m), rows, sums);
  for (ptrdiff_t k = 0; k < n_sites; k++)
    kernels->scale(r, totals[k] > 0 ? 1 / sqrt(totals[k]) : 0, sums + k * r, sums + k * r);
  for (ptrdiff_t t = 0; t < m; t++)
    kernels->axpy(r, sqrt(even) / (double)m, rows + t * r, sums + n_sites * r);
  update_gram(PRODUCT_SUBTRACT, n_sites + 1, (int)r, sums, gram);
  kernels->scale(r * r, sigma2, gram, gram);
  return rotate_columns(spectrum, gram);
}

/* The signals are mean squares, so that they sum to at most 1. */
static bool expand_sites(Spectrum *spectrum, const double *totals, double allowed, int most) {
  const ptrdiff_t n = spectrum->kernel.n_centres;
  double *shares = scratch_doubles(n);
  kernels->scale(n, 1 / kernels->sum(n, totals), totals, shares);
  pick_centres(spectrum, shares, allowed, most);
  return rotate_columns(spectrum,
                        weighted_gram(spectrum, shares, scratch_doubles(n * spectrum->rank)));
}

/* Takes products by falling signal, and at least one. Returns each response function's count. */
static int *count_pairs(const Spectrum *response, const Spectrum *sites, RankRule rule,
                        double *cut) {
  int *counts = scratch_ints(response->rank);
  const double top = response->signals[0] * sites->signals[0];
  counts[0] = 1;
  *cut = top;
  for (int taken = 1; taken < rule.most; taken++) {
    const double cost = rule.least_signal + pow(taken / rule.even_rank, 3);
    const double least = fmax(cost, NEGLIGIBLE * top);
    int best = -1;
    double strongest = 0;
    for (int j = 0; j < response->rank && (j == 0 || counts[j - 1] > 0); j++) {
      if (counts[j] == (j == 0 ? sites->rank : counts[j - 1]))
        continue;
      const double signal = response->signals[j] * sites->signals[counts[j]];
      const double opening = counts[j] == 0 ? pow(j * MODE_COST / rule.even_rank, 3) : 0;
      if (signal >= least + opening && signal > strongest * (1 + TIE)) {
        best = j;
        strongest = signal;
      }
    }
    if (best < 0)
      break;
    counts[best]++;
    *cut = strongest;
  }
  return counts;
}

static Factor leading_functions(const Spectrum *spectrum, int rank) {
  const ptrdiff_t r = spectrum->rank, dims = spectrum->kernel.dims;
  double *centres = scratch_doubles(dims * r), *mixing = scratch_doubles(r * rank);
  for (ptrdiff_t k = 0; k < r; k++) {
    for (ptrdiff_t dim = 0; dim < dims; dim++)
      centres[dim * r + k] = spectrum->points[spectrum->pivots[k] * dims + dim];
    copy_doubles(mixing + k * rank, spectrum->mixing + k * r, rank);
  }
  const Factor *kernel = &spectrum->kernel;
  return (Factor){kernel->correlation, (int)dims, (int)r, rank, kernel->scale, centres, mixing};
}

bool expand_covariance(const ProductKernel *covariance, Domain domain, const double *expected,
                       RankRule rule, double *cut, Product *out) {
  double *totals = scratch_doubles(domain.n_sites);
  for (ptrdiff_t k = 0; k < domain.n_sites; k++)
    totals[k] = kernels->sum(domain.n_nodes, expected + k * domain.n_nodes);
  Spectrum response = spectrum_new(covariance, PART_RESPONSE, domain.n_nodes, domain.nodes);
  Spectrum sites = spectrum_new(covariance, PART_SITE, domain.n_sites, domain.sites);
  const double weakest = rule.least_signal > 0 ? fmax(fmin(*cut, 1), rule.least_signal) : 0;
  const double allowed = MISSED_SHARE * weakest;
  if (!expand_response(&response, domain.n_sites, expected, totals, covariance->sigma2, allowed,
                       rule.most) ||
      !expand_sites(&sites, totals, allowed / response.signals[0], rule.most))
    return false;
  const int *counts = count_pairs(&response, &sites, rule, cut);
  int *start = scratch_ints(response.rank + 1), rank = 0;
  double *usual = scratch_doubles(response.rank);
  for (; rank < response.rank && counts[rank] > 0; rank++) {
    start[rank + 1] = start[rank] + counts[rank];
    usual[rank] = sqrt(fmax(1 - kernels->sum(counts[rank], sites.signals), 0));
  }
  *out = (Product){
      .factors = {leading_functions(&response, rank), leading_functions(&sites, counts[0])},
      .start = start,
      .usual = usual,
  };
  return true;
}
