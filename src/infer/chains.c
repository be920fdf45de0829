/* Chains take turns on the threads in short slices of time, between which the main thread reports
 * and polls. A chain owns its generator and state, so the slicing does not affect its draws. */
#include "chains.h"

#include "../kernel/kernel.h"
#include "../linalg/cholesky.h"
#include "../linalg/triangle.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "nuts.h"

enum { START_ATTEMPTS = 30 };

static const double SLICE_SECONDS = 0.05;
static const double START_SPREAD = 2;

/* A point is the mean plus `root` times z. That is in single precision, which changes the
 * coordinates but not the distribution. */
typedef struct {
  const Target *original;
  const double *mean;
  Triangle root;
  double *buffers; /* per seat: the input of a product with the root, and its output */
} Whitened;

static double *seat_input(const Whitened *whitened, int seat) {
  return whitened->buffers + (ptrdiff_t)2 * max_int(seat, 0) * whitened->root.padded;
}

/* The point lies in the seat's output. */
static double *colour(const Whitened *whitened, int seat, const double *z) {
  double *input = seat_input(whitened, seat), *x = input + whitened->root.padded;
  copy_doubles(input, z, whitened->root.n);
  triangle_multiply(&whitened->root, input, x);
  kernels->axpy(whitened->root.n, 1, whitened->mean, x);
  return x;
}

static double evaluate_whitened(const Target *target, int seat, const double *z, double *gradient) {
  const Whitened *whitened = target->self;
  double *input = seat_input(whitened, seat), *output = colour(whitened, seat, z);
  const double value = whitened->original->evaluate(whitened->original, seat, output, input);
  triangle_multiply_transposed(&whitened->root, input, output);
  copy_doubles(gradient, output, target->dim);
  return value;
}

typedef struct {
  Sampler sampler;
  StepTuner tuner;
  int n_done;
  double seconds[2]; /* in warm-up, and after */
} Chain;

typedef struct {
  const ChainPlan *plan;
  const ChainOutput *output;
  Chain *chains;
  int n_active;
  int *active; /* the chains of this slice */
} Run;

static void record_draw(const Run *run, int index, int seat) {
  const Chain *chain = run->chains + index;
  const Sampler *sampler = &chain->sampler;
  const State *state = &sampler->trajectory.proposal;
  const ptrdiff_t total = (ptrdiff_t)run->plan->n_chains * run->plan->n_kept;
  const ptrdiff_t at = (ptrdiff_t)index * run->plan->n_kept + chain->n_done - run->plan->n_warmup;
  const double *x = colour(sampler->target->self, seat, state->position);
  for (int j = 0; j < sampler->target->dim; j++)
    run->output->draws[j * total + at] = x[j];
  double *stats = run->output->draw_stats + at;
  stats[STAT_LOG_DENSITY * total] = state->log_density;
  stats[STAT_ACCEPTANCE * total] = sampler->transition.acceptance;
  stats[STAT_DEPTH * total] = sampler->transition.depth;
  stats[STAT_STEPS * total] = sampler->transition.n_steps;
  stats[STAT_DIVERGENT * total] = sampler->transition.divergent;
  stats[STAT_ENERGY * total] = sampler->transition.energy;
}

static void run_slice(void *context, int task, int worker) {
  const Run *run = context;
  const int index = run->active[task], seat = run->n_active == 1 ? ALL_SEATS : worker;
  Chain *chain = run->chains + index;
  double now = wall_seconds();
  const double deadline = now + SLICE_SECONDS;
  while (now < deadline && chain->n_done < run->plan->n_warmup + run->plan->n_kept) {
    const double before = now;
    const bool sampling = chain->n_done >= run->plan->n_warmup;
    if (sampler_advance(&chain->sampler, seat)) {
      if (sampling)
        record_draw(run, index, seat);
      else
        chain->sampler.step_size = step_tuner_update(&chain->tuner, &chain->sampler.transition);
      chain->n_done++;
    }
    now = wall_seconds();
    chain->seconds[sampling] += now - before;
  }
}

/* Picks the next unfinished chains in turn, one per thread. Returns the share that is done. */
static double schedule(Run *run, int threads, int *next) {
  const ChainPlan *plan = run->plan;
  const int length = plan->n_warmup + plan->n_kept, first = *next;
  double done = 0;
  run->n_active = 0;
  for (int i = 0; i < plan->n_chains; i++) {
    const int index = (first + i) % plan->n_chains;
    done += run->chains[index].n_done;
    if (run->chains[index].n_done < length && run->n_active < threads) {
      run->active[run->n_active++] = index;
      *next = index + 1;
    }
  }
  return done / length / plan->n_chains;
}

static bool start_chain(Chain *chain, const Gaussian *gaussian, const double *start) {
  const int n = gaussian->dim;
  double *z = scratch_doubles(n);
  if (start) {
    double *offset = scratch_doubles(n);
    for (int j = 0; j < n; j++)
      offset[j] = start[j] - gaussian->mean[j];
    multiply_upper(n, gaussian->factor, offset, z);
    return sampler_start(&chain->sampler, ALL_SEATS, z);
  }
  rng_normals(&chain->sampler.rng, z, n);
  for (int attempt = 0; attempt < START_ATTEMPTS; attempt++) {
    kernels->scale(n, attempt == 0 ? START_SPREAD : 0.5, z, z);
    if (sampler_start(&chain->sampler, ALL_SEATS, z))
      return true;
  }
  return false;
}

bool run_chains(const Target *target, const Gaussian *whitening, const ChainPlan *plan,
                const ChainOutput *output) {
  const int threads = target->threads;
  const Triangle root = triangle_inverse(target->dim, whitening->factor, threads);
  Whitened whitened = {target, whitening->mean, root,
                       scratch_doubles((ptrdiff_t)2 * threads * root.padded)};
  const Target standard = {
      .dim = target->dim, .threads = threads, .self = &whitened, .evaluate = evaluate_whitened};
  Run run = {plan, output, scratch(plan->n_chains, sizeof(Chain)), 0, scratch_ints(threads)};
  for (int i = 0; i < plan->n_chains; i++) {
    Chain *chain = run.chains + i;
    chain->sampler =
        sampler_new(&standard, plan->max_depth, rng_new(plan->seed, plan->first_chain + i));
    chain->tuner = step_tuner_new(chain->sampler.step_size, plan->acceptance_goal, plan->n_warmup);
    if (!start_chain(chain, whitening,
                     plan->start ? plan->start + (ptrdiff_t)i * target->dim : NULL))
      return false;
    poll_interrupt();
  }
  for (int next = 0;;) {
    progress_report(plan->progress, schedule(&run, threads, &next));
    if (run.n_active == 0)
      break;
    parallel_for(run_slice, &run, run.n_active, threads);
    poll_interrupt();
  }
  for (ptrdiff_t i = 0, n = plan->n_chains; i < n; i++) {
    output->chain_stats[STAT_STEP_SIZE * n + i] = run.chains[i].sampler.step_size;
    output->chain_stats[STAT_WARMUP_TIME * n + i] = run.chains[i].seconds[0];
    output->chain_stats[STAT_SAMPLE_TIME * n + i] = run.chains[i].seconds[1];
  }
  return true;
}
