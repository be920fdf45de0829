#include "nuts.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

static const double DIVERGENT_ENERGY = 1000;

/* A standard normal turns back after a time of pi. Three steps get there if they are longer than
 * pi / 3; much longer ones overshoot, and the draws' squares then hardly change. Shorter ones come
 * in sevens, which overshoot in the same way from about pi / 5 on. */
static const double LONGEST_STEP = 1.2, LEAST_OF_THREE = 1.05, LONGEST_OF_SEVEN = 0.63;

/* A good mean acceptance can hide a step that is unstable at a steep wall, where it will diverge
 * now and then. An error in the energy this large shows that, and the kept step is then at most a
 * share of the one that made it. */
static const double UNSTABLE_ENERGY = 30, STABLE_SHARE = 0.6;

typedef enum { TREE_GROWING, TREE_TURNED, TREE_DIVERGED } Outcome;

static State state_new(int n) {
  return (State){scratch_doubles(n), scratch_doubles(n), 0};
}

static void state_copy(int n, State *to, const State *from) {
  copy_doubles(to->position, from->position, n);
  copy_doubles(to->gradient, from->gradient, n);
  to->log_density = from->log_density;
}

static void swap_states(State *a, State *b) {
  const State kept = *a;
  *a = *b;
  *b = kept;
}

static void swap_vectors(double **a, double **b) {
  double *kept = *a;
  *a = *b;
  *b = kept;
}

static Tree tree_new(int n) {
  return (Tree){0, 0, scratch_doubles(n), scratch_doubles(n), scratch_doubles(n), state_new(n), 0};
}

Sampler sampler_new(const Target *target, int max_depth, Rng rng) {
  const int n = target->dim;
  Sampler sampler = {
      .target = target,
      .max_depth = max_depth,
      .step_size = pow(n, -0.25), /* how the best step scales on a standard normal */
      .rng = rng,
      .trajectory = tree_new(n),
      .ends = {state_new(n), state_new(n)},
      .momenta = {scratch_doubles(n), scratch_doubles(n)},
      .pending = scratch(max_depth + 1, sizeof(Tree)),
  };
  for (int i = 0; i <= max_depth; i++)
    sampler.pending[i] = tree_new(n);
  return sampler;
}

bool sampler_start(Sampler *sampler, int seat, const double *position) {
  const Target *target = sampler->target;
  State *state = &sampler->trajectory.proposal;
  copy_doubles(state->position, position, target->dim);
  state->log_density = target->evaluate(target, seat, position, state->gradient);
  return isfinite(state->log_density + kernels->sum(target->dim, state->gradient));
}

/* Makes a tree of the single state at the growing end. */
static void plant(const Sampler *sampler, Tree *tree, double energy) {
  const int n = sampler->target->dim;
  tree->depth = 0;
  tree->log_weight = sampler->initial_energy - energy;
  tree->proposal_energy = energy;
  state_copy(n, &tree->proposal, &sampler->ends[0]);
  copy_doubles(tree->momentum_sum, sampler->momenta[0], n);
  copy_doubles(tree->first_momentum, sampler->momenta[0], n);
  copy_doubles(tree->last_momentum, sampler->momenta[0], n);
}

static double end_energy(const Sampler *sampler) {
  const double *momentum = sampler->momenta[0];
  return kernels->dot(sampler->target->dim, momentum, momentum) / 2 - sampler->ends[0].log_density;
}

static void begin_transition(Sampler *sampler) {
  const int n = sampler->target->dim;
  rng_normals(&sampler->rng, sampler->momenta[0], n);
  copy_doubles(sampler->momenta[1], sampler->momenta[0], n);
  state_copy(n, &sampler->ends[0], &sampler->trajectory.proposal);
  state_copy(n, &sampler->ends[1], &sampler->trajectory.proposal);
  sampler->initial_energy = end_energy(sampler);
  plant(sampler, &sampler->trajectory, sampler->initial_energy);
  sampler->transition = (Transition){0};
  sampler->direction = 1;
  sampler->n_pending = 0;
  sampler->under_way = true;
}

static void choose_end(Sampler *sampler) {
  if (rng_uniform(&sampler->rng) < 0.5)
    return;
  sampler->direction = -sampler->direction;
  swap_states(&sampler->ends[0], &sampler->ends[1]);
  swap_vectors(&sampler->momenta[0], &sampler->momenta[1]);
  swap_vectors(&sampler->trajectory.first_momentum, &sampler->trajectory.last_momentum);
}

/* Half a kick from the force that a standard normal does not explain, that distribution's exact
 * rotation, and another half kick (Shahbaba and others 2014). With the rotation written as three
 * shears, this differs from a leapfrog step only in the length of the drift and in a pull on the
 * position. */
static void take_step(Sampler *sampler, int seat) {
  const Target *target = sampler->target;
  const double step = sampler->direction * sampler->step_size, pull = step / 2 - tan(step / 2);
  State *end = &sampler->ends[0];
  double *momentum = sampler->momenta[0];
  kernels->axpy(target->dim, step / 2, end->gradient, momentum);
  kernels->axpy(target->dim, pull, end->position, momentum);
  kernels->axpy(target->dim, sin(step), momentum, end->position);
  end->log_density = target->evaluate(target, seat, end->position, end->gradient);
  kernels->axpy(target->dim, pull, end->position, momentum);
  kernels->axpy(target->dim, step / 2, end->gradient, momentum);
}

/* Whether a piece of trajectory with total momentum sum + extra still lengthens at both of its
 * ends. */
static bool lengthens(int n, const double *sum, const double *extra, const double *first,
                      const double *last) {
  return kernels->dot(n, sum, first) + kernels->dot(n, extra, first) > 0 &&
         kernels->dot(n, sum, last) + kernels->dot(n, extra, last) > 0;
}

/* Appends `later` to `tree`, and uses it up. The whole trajectory favours the newer half's
 * proposal; within a doubling, proposals count by their weights. */
static Outcome merge(Sampler *sampler, Tree *tree, Tree *later, bool favour_later) {
  const int n = sampler->target->dim;
  const double top = fmax(tree->log_weight, later->log_weight);
  const double joint = top + log1p(exp(-fabs(tree->log_weight - later->log_weight)));
  const double log_chance = later->log_weight - (favour_later ? tree->log_weight : joint);
  if (log(rng_uniform(&sampler->rng)) < log_chance) {
    swap_states(&tree->proposal, &later->proposal);
    tree->proposal_energy = later->proposal_energy;
  }
  /* The last two checks span the seam, where a turn can hide from both halves and the whole. */
  const double *start = tree->first_momentum, *stop = later->last_momentum;
  const bool growing =
      lengthens(n, tree->momentum_sum, later->momentum_sum, start, stop) &&
      lengthens(n, tree->momentum_sum, later->first_momentum, start, later->first_momentum) &&
      lengthens(n, later->momentum_sum, tree->last_momentum, tree->last_momentum, stop);
  kernels->axpy(n, 1, later->momentum_sum, tree->momentum_sum);
  swap_vectors(&tree->last_momentum, &later->last_momentum);
  tree->log_weight = joint;
  tree->depth++;
  return growing ? TREE_GROWING : TREE_TURNED;
}

static Outcome add_state(Sampler *sampler) {
  const double energy = end_energy(sampler), excess = energy - sampler->initial_energy;
  sampler->transition.n_steps++;
  sampler->transition.unstable |= !(excess < UNSTABLE_ENERGY);
  if (!isfinite(excess) || excess > DIVERGENT_ENERGY)
    return TREE_DIVERGED;
  sampler->transition.acceptance += fmin(1, exp(-excess));
  Tree *top = sampler->pending + sampler->n_pending++;
  plant(sampler, top, energy);
  for (; top > sampler->pending && top[-1].depth == top->depth; top--, sampler->n_pending--) {
    if (merge(sampler, top - 1, top, false) == TREE_TURNED)
      return TREE_TURNED;
  }
  if (top->depth < sampler->trajectory.depth)
    return TREE_GROWING;
  sampler->n_pending = 0;
  return merge(sampler, &sampler->trajectory, top, true);
}

bool sampler_advance(Sampler *sampler, int seat) {
  if (!sampler->under_way)
    begin_transition(sampler);
  if (sampler->n_pending == 0)
    choose_end(sampler);
  take_step(sampler, seat);
  const Outcome outcome = add_state(sampler);
  if (outcome == TREE_GROWING && sampler->trajectory.depth < sampler->max_depth)
    return false;
  Transition *transition = &sampler->transition;
  transition->depth = sampler->trajectory.depth;
  transition->divergent = outcome == TREE_DIVERGED;
  transition->acceptance /= transition->n_steps;
  transition->energy = sampler->trajectory.proposal_energy;
  sampler->under_way = false;
  return true;
}

StepTuner step_tuner_new(double step_size, double goal, int length) {
  return (StepTuner){.goal = goal,
                     .centre = log(10 * step_size),
                     .step = step_size,
                     .least_unstable = INFINITY,
                     .length = length};
}

static double kept_step(const StepTuner *tuner) {
  const double average = exp(tuner->log_average);
  const double step = fmin(average, STABLE_SHARE * fmax(average, tuner->least_unstable));
  return step < LEAST_OF_THREE ? fmin(step, LONGEST_OF_SEVEN) : step;
}

/* The constants are Hoffman and Gelman's: t0 = 10, gamma = 0.05 and kappa = 0.75. */
double step_tuner_update(StepTuner *tuner, const Transition *transition) {
  const double count = ++tuner->count;
  /* Until then, the chain may still be on its way from the start. */
  if (transition->unstable && count > tuner->length / 4.0)
    tuner->least_unstable = fmin(tuner->least_unstable, tuner->step);
  tuner->mean_error += (tuner->goal - transition->acceptance - tuner->mean_error) / (count + 10);
  const double log_step =
      fmin(tuner->centre - sqrt(count) / 0.05 * tuner->mean_error, log(LONGEST_STEP));
  tuner->log_average += pow(count, -0.75) * (log_step - tuner->log_average);
  tuner->step = exp(log_step);
  return tuner->count < tuner->length ? tuner->step : kept_step(tuner);
}
