/* A site's block of the Hessian is its covariance of the response functions, times the outer
 * product of its site functions. A chunk of sites at a time, those covariances are tabled by pair
 * of response functions, and then each response function's columns are one matrix product. No two
 * tasks write to the same place, so nothing is merged. product_skew() is the same in reverse.
 * Either costs about n_sites p^2 operations, for p coefficients. */
#include "hessian.h"

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum {
  CHUNK = 4 * FIELD_BLOCK,
  LINE = 8,              /* sites to a task, which fill a cache line */
  STRIDE = CHUNK + LINE, /* no power of two, lest a column fall into one cache set */
  BAND = 96,             /* rows of the Hessian at a time */
  NODE_BLOCK = 128
};

typedef struct {
  double *square, *mean;   /* modes x modes, and modes */
  double *centred, *mixed; /* NODE_BLOCK x modes */
  double *values, *term_work;
  double *band; /* BAND x STRIDE */
} Worker;

typedef struct {
  const Curvature *curvature;
  const Field *field;
  double tolerance;
  int threads, first, count;       /* the chunk */
  double *functions, *functions_t; /* CHUNK x site rank, and site rank x STRIDE */
  double *pairs;                   /* pairs of modes x STRIDE */
  int *mode_of;                    /* for each coefficient */
  double *field_work;
  Worker *workers;
  const double *covariance;
  double *out;
} Job;

/* The row of `pairs` for modes j <= l. */
static double *pair_row(const Job *job, ptrdiff_t j, ptrdiff_t l) {
  return job->pairs + (j * job->field->n_modes - j * (j + 1) / 2 + l) * STRIDE;
}

/* A term without its far tails, and with the mean of the modes in the worker. The squares of the
 * modes sum to at most 1, so a node's centred ones to at most 4, and there are two tails. */
static CurvatureTerm trimmed_term(const Job *job, Worker *worker, int site, int index) {
  CurvatureTerm term = curvature_term(job->curvature, site, index, worker->term_work);
  const double spare = job->tolerance * term.total / 8;
  double low = 0, high = 0;
  for (; term.span.count > 0 && (low += term.weights[0]) <= spare; term.span.count--) {
    term.weights++;
    term.span.first++;
  }
  while (term.span.count > 0 && (high += term.weights[term.span.count - 1]) <= spare)
    term.span.count--;
  term.total = kernels->sum(term.span.count, term.weights);
  if (!(term.total > 1e-200))
    return (CurvatureTerm){0};
  const int r = job->field->n_modes;
  kernels->combine(term.span.count, r, term.weights,
                   job->field->modes_t + (ptrdiff_t)term.span.first * r, worker->mean);
  kernels->scale(r, 1 / term.total, worker->mean, worker->mean);
  return term;
}

/* Sets the worker's centred modes (modes x count) at some nodes. */
static void centre_modes(const Job *job, const Worker *worker, int first, int count) {
  const Field *field = job->field;
  for (ptrdiff_t j = 0; j < field->n_modes; j++)
    kernels->shift(count, -worker->mean[j], field->modes + j * field->domain.n_nodes + first,
                   worker->centred + j * count);
}

/* As the weighted modes sum to zero once centred, the other side needs no centring. */
static void add_covariance(const Job *job, const Worker *worker, CurvatureTerm term) {
  const int r = job->field->n_modes;
  for (int done = 0; done < term.span.count; done += NODE_BLOCK) {
    const int count = min_int(NODE_BLOCK, term.span.count - done), first = term.span.first + done;
    centre_modes(job, worker, first, count);
    for (double *row = worker->centred; row < worker->centred + (ptrdiff_t)r * count; row += count)
      kernels->multiply(count, term.sign, row, term.weights + done, row);
    update_upper(PRODUCT_ADD, r, count, plain(worker->centred, count),
                 job->field->modes_t + (ptrdiff_t)first * r, worker->square);
  }
}

static void table_covariances(void *context, int task, int seat) {
  const Job *job = context;
  Worker *worker = job->workers + seat;
  const ptrdiff_t r = job->field->n_modes;
  for (int k = task * LINE; k < min_int(job->count, (task + 1) * LINE); k++) {
    zero_doubles(worker->square, r * r);
    for (int index = 0; index < curvature_terms(job->curvature, job->first + k); index++)
      add_covariance(job, worker, trimmed_term(job, worker, job->first + k, index));
    double *entry = job->pairs + k;
    for (ptrdiff_t j = 0; j < r; j++) {
      for (ptrdiff_t l = j; l < r; l++, entry += STRIDE)
        *entry = worker->square[j * r + l];
    }
  }
}

/* A coefficient's site function over the chunk. */
static const double *site_function(const Job *job, int coefficient) {
  const ptrdiff_t i = coefficient - job->field->basis->product.start[job->mode_of[coefficient]];
  return job->functions_t + i * STRIDE;
}

/* Mode j's columns of the Hessian, from its own rows down. */
static void add_columns(void *context, int j, int seat) {
  const Job *job = context;
  const Product *product = &job->field->basis->product;
  const int p = product_pairs(product);
  double *band = job->workers[seat].band;
  for (int first = product->start[j]; first < p; first += BAND) {
    const int rows = min_int(BAND, p - first);
    for (int row = 0; row < rows; row++)
      kernels->multiply(job->count, 1, pair_row(job, j, job->mode_of[first + row]),
                        site_function(job, first + row), band + (ptrdiff_t)row * STRIDE);
    kernels->product(PRODUCT_ADD, rows, product_count(product, j), job->count, plain(band, STRIDE),
                     job->functions, product->factors[PART_SITE].rank,
                     job->out + (ptrdiff_t)first * p + product->start[j], p);
  }
}

/* The posterior covariance, at each site, of mode j's weight with those of the later modes. */
static void table_leverages(void *context, int j, int seat) {
  const Job *job = context;
  const Product *product = &job->field->basis->product;
  const int p = product_pairs(product);
  double *band = job->workers[seat].band;
  zero_doubles(pair_row(job, j, j), (ptrdiff_t)(job->field->n_modes - j) * STRIDE);
  for (int first = product->start[j]; first < p; first += BAND) {
    const int rows = min_int(BAND, p - first);
    kernels->product(PRODUCT_SET, rows, job->count, product_count(product, j),
                     plain(job->covariance + (ptrdiff_t)first * p + product->start[j], p),
                     job->functions_t, STRIDE, band, STRIDE);
    for (int row = 0; row < rows; row++)
      kernels->add_products(job->count, band + (ptrdiff_t)row * STRIDE,
                            site_function(job, first + row),
                            pair_row(job, j, job->mode_of[first + row]));
  }
}

/* Sets the worker's values to half the posterior variance of the centred field on a term's span. */
static void half_variances(const Job *job, const Worker *worker, Span span) {
  const int r = job->field->n_modes;
  zero_doubles(worker->values, span.count);
  for (int done = 0; done < span.count; done += NODE_BLOCK) {
    const int count = min_int(NODE_BLOCK, span.count - done);
    centre_modes(job, worker, span.first + done, count);
    multiply_by_upper(r, count, worker->square, r, worker->centred, worker->mixed);
    for (ptrdiff_t j = 0; j < r; j++)
      kernels->add_products(count, worker->mixed + j * count, worker->centred + j * count,
                            worker->values + done);
  }
}

static void add_skews(void *context, int task, int seat) {
  const Job *job = context;
  Worker *worker = job->workers + seat;
  const ptrdiff_t r = job->field->n_modes;
  for (int k = task * LINE; k < min_int(job->count, (task + 1) * LINE); k++) {
    const int site = job->first + k;
    const double *entry = job->pairs + k;
    for (ptrdiff_t j = 0; j < r; j++) {
      for (ptrdiff_t l = j; l < r; l++, entry += STRIDE)
        worker->square[j * r + l] = l == j ? *entry / 2 : *entry;
    }
    for (int index = 0; index < curvature_terms(job->curvature, site); index++) {
      const CurvatureTerm term = trimmed_term(job, worker, site, index);
      half_variances(job, worker, term.span);
      term_apply(term, -1, worker->values, job->out + (ptrdiff_t)site * job->field->domain.n_nodes);
    }
  }
}

double product_hessian_flops(const Field *field) {
  const double p = field->basis->n_coefficients, r = field->n_modes;
  return field->domain.n_sites * (p * (p + 8 * r) + r * (r + 24) * field->domain.n_nodes);
}

static Job job_new(const Curvature *curvature, double tolerance, int threads, double *out) {
  const Field *field = &curvature->model->field;
  const Product *product = &field->basis->product;
  const ptrdiff_t r = field->n_modes, rank = product->factors[PART_SITE].rank;
  Job job = {
      .curvature = curvature,
      .field = field,
      .tolerance = tolerance,
      .threads = worth_threads(product_hessian_flops(field)) ? threads : 1,
      .functions = scratch_doubles(CHUNK * rank),
      .functions_t = scratch_doubles(rank * STRIDE),
      .pairs = scratch_doubles(r * (r + 1) / 2 * STRIDE),
      .mode_of = scratch_ints(product_pairs(product)),
      .field_work = scratch_doubles(field->work_size),
      .workers = scratch(threads, sizeof(Worker)),
      .out = out,
  };
  for (int j = 0; j < r; j++) {
    for (int i = product->start[j]; i < product->start[j + 1]; i++)
      job.mode_of[i] = j;
  }
  for (int i = 0; i < job.threads; i++) {
    job.workers[i] = (Worker){
        scratch_doubles(r * r),
        scratch_doubles(r),
        scratch_doubles(r * NODE_BLOCK),
        scratch_doubles(r * NODE_BLOCK),
        scratch_doubles(field->domain.n_nodes),
        scratch_doubles(curvature_work_size(curvature->model)),
        scratch_doubles((ptrdiff_t)BAND * STRIDE),
    };
  }
  return job;
}

/* Moves on to the next chunk of sites; false after the last. */
static bool next_chunk(Job *job) {
  const ptrdiff_t rank = job->field->basis->product.factors[PART_SITE].rank;
  poll_interrupt();
  job->first += job->count;
  job->count = min_int(CHUNK, job->field->domain.n_sites - job->first);
  for (int k = 0; k < job->count; k += FIELD_BLOCK) {
    const int count = min_int(FIELD_BLOCK, job->count - k);
    copy_doubles(job->functions + k * rank,
                 product_site_functions(job->field, job->first + k, count, job->field_work),
                 count * rank);
  }
  for (ptrdiff_t i = 0; i < rank; i++) {
    for (ptrdiff_t k = 0; k < job->count; k++)
      job->functions_t[i * STRIDE + k] = job->functions[k * rank + i];
  }
  return job->count > 0;
}

void product_hessian(const Curvature *curvature, double tolerance, int threads, double *out) {
  const void *mark = scratch_mark();
  Job job = job_new(curvature, tolerance, threads, out);
  const int p = job.field->basis->n_coefficients;
  zero_doubles(out, (ptrdiff_t)p * p);
  while (next_chunk(&job)) {
    parallel_for(table_covariances, &job, count_blocks(job.count, LINE), job.threads);
    parallel_for(add_columns, &job, job.field->n_modes, job.threads);
  }
  mirror_lower(p, out);
  scratch_release(mark);
}

void product_skew(const Curvature *curvature, const double *covariance, double tolerance,
                  int threads, double *table) {
  const void *mark = scratch_mark();
  Job job = job_new(curvature, tolerance, threads, table);
  job.covariance = covariance;
  zero_doubles(table, model_table_size(curvature->model));
  while (next_chunk(&job)) {
    parallel_for(table_leverages, &job, job.field->n_modes, job.threads);
    parallel_for(add_skews, &job, count_blocks(job.count, LINE), job.threads);
  }
  scratch_release(mark);
}
