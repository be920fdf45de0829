#include "convergence.h"

#include <math.h>

#include <Rmath.h>

#include "../kernel/kernel.h"
#include "../runtime/sample.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

typedef struct {
  double value;
  int index;
} Ranked;

typedef struct {
  Ranked *ranked, *spare;
  double *split, *series, *means, *all;
} Buffers;

typedef struct {
  const double *draws;
  int n_variables, n_chains, length;
  int n_halves, half;   /* the split chains, and their length */
  const double *scores; /* the normal score of each whole and half rank */
  Buffers *buffers;
  double *out;
} Job;

/* Merges without a branch on the values, whose order no predictor can guess. */
static void merge_runs(const Ranked *left, const Ranked *middle, const Ranked *end, Ranked *out) {
  const Ranked *right = middle;
  while (left < middle && right < end) {
    const ptrdiff_t from_right = right->value < left->value;
    *out++ = left[from_right * (right - left)];
    right += from_right;
    left += 1 - from_right;
  }
  while (left < middle)
    *out++ = *left++;
  while (right < end)
    *out++ = *right++;
}

static void sort_split(int n, Buffers *buffers) {
  for (int i = 0; i < n; i++)
    buffers->ranked[i] = (Ranked){buffers->split[i], i};
  for (ptrdiff_t run = 1; run < n; run *= 2) {
    Ranked *from = buffers->ranked;
    for (ptrdiff_t first = 0; first < n; first += 2 * run)
      merge_runs(from + first, from + (first + run < n ? first + run : n),
                 from + (first + 2 * run < n ? first + 2 * run : n), buffers->spare + first);
    buffers->ranked = buffers->spare;
    buffers->spare = from;
  }
}

/* Turns sorted values into their sorted distances from a centre: two runs, one of them reversed. */
static void fold_sorted(int n, double centre, Buffers *buffers) {
  const Ranked *sorted = buffers->ranked;
  int below = 0;
  while (below < n && sorted[below].value < centre)
    below++;
  for (int i = 0; i < n; i++)
    buffers->spare[i < below ? below - 1 - i : i] =
        (Ranked){fabs(sorted[i].value - centre), sorted[i].index};
  merge_runs(buffers->spare, buffers->spare + below, buffers->spare + n, buffers->ranked);
}

/* Sets the series to the normal scores of the sorted values' ranks; ties share their mean rank. */
static void rank_normalise(const Job *job, const Buffers *buffers) {
  const int n = job->n_halves * job->half;
  const Ranked *ranked = buffers->ranked;
  for (int first = 0, last = 0; first < n; first = ++last) {
    while (last + 1 < n && ranked[last + 1].value == ranked[first].value)
      last++;
    for (int i = first; i <= last; i++)
      buffers->series[ranked[i].index] = job->scores[(ptrdiff_t)first + last];
  }
}

/* The mean over the chains of the centred series' autocovariance. */
static double autocovariance(const Job *job, const double *series, int lag) {
  double total = 0;
  for (ptrdiff_t chain = 0; chain < job->n_halves; chain++)
    total +=
        kernels->dot(job->half - lag, series + chain * job->half, series + chain * job->half + lag);
  return total / job->half / job->n_halves;
}

typedef struct {
  double within, pooled;
} Variances;

/* Centres each chain of the series. */
static Variances centre_chains(const Job *job, const Buffers *buffers) {
  for (ptrdiff_t chain = 0; chain < job->n_halves; chain++) {
    double *values = buffers->series + chain * job->half;
    buffers->means[chain] = kernels->sum(job->half, values) / job->half;
    for (int i = 0; i < job->half; i++)
      values[i] -= buffers->means[chain];
  }
  const double spread = autocovariance(job, buffers->series, 0);
  const double between = sample_sd(job->n_halves, buffers->means);
  return (Variances){spread * job->half / (job->half - 1), spread + between * between};
}

static double autocorrelation(const Job *job, const double *series, Variances variances, int lag) {
  return 1 - (variances.within - autocovariance(job, series, lag)) / variances.pooled;
}

/* Geyer's initial monotone sequence: sums pairs of autocorrelations while they stay positive. */
static double effective_size(const Job *job, const double *series, Variances variances) {
  if (!(variances.within > 1e-20))
    return NAN;
  double even = 1, pair = 1 + autocorrelation(job, series, variances, 1);
  double smallest = pair, time = -1;
  for (int lag = 2; lag < job->half - 3 && pair > 0; lag += 2) {
    smallest = fmin(smallest, pair);
    time += 2 * smallest;
    even = autocorrelation(job, series, variances, lag);
    pair = even + autocorrelation(job, series, variances, lag + 1);
  }
  time += pair >= 0 ? even : fmax(even, 0);
  const double n = (double)job->n_halves * job->half;
  return n / fmax(time, 1 / log10(n));
}

static double tail_size(const Job *job, const Buffers *buffers, double probability) {
  const double cut = sample_quantile(job->n_chains * job->length, buffers->all, probability);
  for (int i = 0; i < job->n_halves * job->half; i++)
    buffers->series[i] = buffers->split[i] <= cut;
  return effective_size(job, buffers->series, centre_chains(job, buffers));
}

static void diagnose_variable(void *context, int variable, int worker) {
  const Job *job = context;
  Buffers own = job->buffers[worker], *buffers = &own;
  const int total = job->n_chains * job->length, n = job->n_halves * job->half;
  const double *draws = job->draws + (ptrdiff_t)variable * total;
  if (!isfinite(kernels->sum(total, draws)) || kernels->spread(total, draws) == 0)
    return;
  copy_doubles(buffers->all, draws, total);
  for (ptrdiff_t i = 0; i < job->n_halves; i++)
    copy_doubles(buffers->split + i * job->half,
                 draws + i / 2 * job->length + i % 2 * (job->length - job->half), job->half);

  sort_split(n, buffers);
  rank_normalise(job, buffers);
  const Variances bulk = centre_chains(job, buffers);
  const ptrdiff_t stride = job->n_variables;
  job->out[MIXING_BULK_ESS * stride + variable] = effective_size(job, buffers->series, bulk);

  fold_sorted(n, sample_quantile(total, buffers->all, 0.5), buffers);
  rank_normalise(job, buffers);
  const Variances folded = centre_chains(job, buffers);
  job->out[MIXING_RHAT * stride + variable] =
      sqrt(fmax(bulk.pooled / bulk.within, folded.pooled / folded.within));

  const double low = tail_size(job, buffers, 0.05), high = tail_size(job, buffers, 0.95);
  job->out[MIXING_TAIL_ESS * stride + variable] = isnan(low + high) ? NAN : fmin(low, high);
}

void chain_mixing(const double *draws, int n_variables, int n_chains, int length, int threads,
                  double *out) {
  for (ptrdiff_t i = 0; i < (ptrdiff_t)N_MIXING * n_variables; i++)
    out[i] = NAN;
  if (length < 12)
    return;
  const ptrdiff_t n = (ptrdiff_t)2 * n_chains * (length / 2);
  double *scores = scratch_doubles(2 * n);
  for (ptrdiff_t i = 0; i < 2 * n - 1; i++)
    scores[i] = qnorm(((double)i / 2 + 1 - 0.375) / ((double)n + 0.25), 0, 1, 1, 0);
  Job job = {draws,        n_variables, n_chains, length,
             2 * n_chains, length / 2,  scores,   scratch(threads, sizeof(Buffers)),
             out};
  for (int i = 0; i < threads; i++)
    job.buffers[i] = (Buffers){scratch(n, sizeof(Ranked)),
                               scratch(n, sizeof(Ranked)),
                               scratch_doubles(n),
                               scratch_doubles(n),
                               scratch_doubles(job.n_halves),
                               scratch_doubles((ptrdiff_t)n_chains * length)};
  parallel_batches(diagnose_variable, &job, n_variables, threads, (Progress){0});
}
