#ifndef FASTSLGP_NUTS_H
#define FASTSLGP_NUTS_H

#include <stdbool.h>

#include "../runtime/rng.h"
#include "target.h"

/* The multinomial No-U-Turn sampler with a unit metric (Hoffman and Gelman 2014, Betancourt 2017).
 * Its steps are exact for a standard normal, so the nearer the target is to that, the fewer it
 * needs. It advances one step per call, so that its caller can pause it anywhere.
 *
 * Whitened by the variational Gaussian, most posteriors need three or seven gradients a draw.
 * Warm-up aims the step size at a mean acceptance. It keeps a shorter step where one on trial was
 * unstable, or where the longer would save no gradients. */

typedef struct {
  double *position, *gradient;
  double log_density;
} State;

/* A piece of trajectory, from its first state to its last in the order of integration. */
typedef struct {
  int depth;
  double log_weight;
  double *momentum_sum, *first_momentum, *last_momentum;
  State proposal;
  double proposal_energy;
} Tree;

/* What one transition did. */
typedef struct {
  int depth, n_steps;
  bool divergent, unstable;
  double acceptance; /* the mean over the states visited */
  double energy;     /* at the state drawn */
} Transition;

typedef struct {
  const Target *target;
  int max_depth;
  double step_size;
  Rng rng;
  Tree trajectory; /* between transitions, its proposal is the chain's state */
  Transition transition;

  bool under_way;
  double initial_energy, direction;
  State ends[2];      /* the end that grows, and the other */
  double *momenta[2]; /* at those ends */
  int n_pending;
  Tree *pending; /* a stack of subtrees of falling depth, which merge into the next doubling */
} Sampler;

Sampler sampler_new(const Target *target, int max_depth, Rng rng);

/* Puts the chain at a position; false if the log-density is not finite there. */
bool sampler_start(Sampler *sampler, int seat, const double *position);

/* Takes one step, and returns true if that completed a transition. */
bool sampler_advance(Sampler *sampler, int seat);

/* Nesterov's dual averaging of the log step size. */
typedef struct {
  double goal, centre, mean_error, log_average;
  double step, least_unstable; /* the step size on trial, and the shortest that was unstable */
  int count, length;
} StepTuner;

/* For a warm-up of `length` transitions. */
StepTuner step_tuner_new(double step_size, double goal, int length);

/* The step size for the next transition. After the last, it is the one to keep. */
double step_tuner_update(StepTuner *tuner, const Transition *transition);

#endif
