#include "process.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { BLOCK = 96 };

/* Of the variance. Less than this is rounding error. */
static const double LEAST_PIVOT = 1e-11;

static const double GOLDEN_RATIO = 0.6180339887498949;

/* The point at a share of the running sum of `need`. Taking the largest instead would spend the
 * centres on outlying points. */
static int point_at_share(int count, const double *need, double share) {
  double remaining = share * kernels->sum(count, need);
  int found = 0;
  for (int i = 0; i < count && remaining >= 0; i++) {
    found = need[i] > 0 ? i : found;
    remaining -= need[i];
  }
  return found;
}

int choose_centres(const Covariance *covariance, const Cloud *points, const double *information,
                   double tolerance, int fewest, int most, int *indices, double *left,
                   double *mixing) {
  const ptrdiff_t n = points->count;
  const double variance = covariance->smooth + covariance->rough;
  double *features = scratch_doubles(most * n), *work = scratch_doubles(n + most);
  double *point = scratch_doubles(points->dims);
  for (int i = 0; i < n; i++)
    left[i] = variance;
  int rank = 0;
  for (; rank < most; rank++) {
    kernels->multiply(n, 1, left, information, work);
    if (rank > 0 && !(kernels->sum(n, work) > (rank < fewest ? 0 : tolerance * (double)n)))
      break;
    const int pivot = point_at_share((int)n, work, fmod(0.5 + rank * GOLDEN_RATIO, 1));
    double *row = features + rank * n;
    indices[rank] = pivot;
    point_at(points, pivot, point);
    covariance_row(covariance, points, 0, point, row, work);
    pivoted_step(rank, n, pivot, left[pivot], features, work);
    for (int i = 0; i < n; i++) {
      const double remaining = left[i] - row[i] * row[i];
      left[i] = remaining > LEAST_PIVOT * variance ? remaining : 0;
    }
    left[pivot] = 0;
    poll_interrupt();
  }
  double *factor = scratch_doubles((ptrdiff_t)rank * rank);
  pivots_factor(rank, n, features, indices, factor);
  invert_upper(rank, factor, mixing, 1);
  return rank;
}

typedef struct {
  const Covariance *covariance;
  const Cloud *centres, *points;
  const double *mixing;
  double *out, *work;
  ptrdiff_t work_size;
} Job;

static void feature_block(void *context, int block, int seat) {
  const Job *job = context;
  const ptrdiff_t q = job->centres->count, n = job->points->count, first = (ptrdiff_t)block * BLOCK;
  const int count = min_int(BLOCK, (int)(n - first));
  double *rows = job->work + seat * job->work_size, *mixed = rows + BLOCK * q;
  double *point = mixed + BLOCK * q;
  for (ptrdiff_t i = 0; i < count; i++) {
    point_at(job->points, (int)(first + i), point);
    covariance_row(job->covariance, job->centres, 0, point, rows + i * q, mixed);
  }
  multiply_rows_by_upper(count, (int)q, rows, job->mixing, mixed);
  for (ptrdiff_t k = 0; k < q; k++) {
    for (ptrdiff_t i = 0; i < count; i++)
      job->out[k * n + first + i] = mixed[i * q + k];
  }
}

void features_at(const Covariance *covariance, const Cloud *centres, const double *mixing,
                 const Cloud *points, int threads, double *out) {
  const ptrdiff_t q = centres->count, size = 2 * q * BLOCK + points->dims;
  threads = worth_threads((double)q * (double)q * points->count) ? threads : 1;
  Job job = {covariance, centres, points, mixing, out, scratch_doubles(threads * size), size};
  parallel_batches(feature_block, &job, count_blocks(points->count, BLOCK), threads, (Progress){0});
}
