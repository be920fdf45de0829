#include "prior-range.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/rng.h"
#include "../runtime/scratch.h"

enum { MAX_GROUPS = 64 };

typedef struct {
  const Field *field;
  const double *raw; /* from field_draws() */
  int n_draws, n_groups;
  ptrdiff_t worker_size;
  double *workers;
  double *ranges; /* n_groups x n_draws: the largest over each group of sites */
} Simulation;

static void simulate_group(void *context, int group, int worker) {
  const Simulation *job = context;
  const Field *field = job->field;
  const int m = field->domain.n_nodes, n_sites = field->domain.n_sites;
  double *work = job->workers + worker * job->worker_size,
         *z = work + whole_lines(field->work_size);
  double *ranges = job->ranges + (ptrdiff_t)group * job->n_draws;
  const int end = part_start(n_sites, job->n_groups, group + 1);
  for (int first = 0; first < job->n_draws; first += FIELD_BLOCK) {
    const int count = min_int(FIELD_BLOCK, job->n_draws - first);
    for (int site = part_start(n_sites, job->n_groups, group); site < end; site++) {
      zero_doubles(z, (ptrdiff_t)count * m);
      field->at_site(field, site, count, job->raw + (ptrdiff_t)first * field->basis->n_raw, z,
                     work);
      for (ptrdiff_t i = 0; i < count; i++)
        ranges[first + i] = fmax(ranges[first + i], kernels->spread(m, z + i * m));
    }
  }
}

double mean_prior_range(const Field *field, int n_draws, uint64_t seed, int threads) {
  const Basis *basis = field->basis;
  double *coefficients = scratch_doubles((ptrdiff_t)n_draws * basis->n_coefficients);
  Rng rng = rng_new(seed, 0);
  rng_normals(&rng, coefficients, (ptrdiff_t)n_draws * basis->n_coefficients);
  Simulation job = {
      .field = field,
      .raw = field_draws(field, n_draws, plain(coefficients, basis->n_coefficients)),
      .n_draws = n_draws,
      .n_groups = min_int(field->domain.n_sites, MAX_GROUPS),
      .worker_size = whole_lines(field->work_size) + (ptrdiff_t)FIELD_BLOCK * field->domain.n_nodes,
  };
  job.workers = scratch_doubles(threads * job.worker_size);
  job.ranges = scratch_doubles((ptrdiff_t)job.n_groups * n_draws);
  parallel_batches(simulate_group, &job, job.n_groups, threads, (Progress){0});
  for (ptrdiff_t i = n_draws; i < (ptrdiff_t)job.n_groups * n_draws; i++)
    job.ranges[i % n_draws] = fmax(job.ranges[i % n_draws], job.ranges[i]);
  return kernels->sum(n_draws, job.ranges) / n_draws;
}
