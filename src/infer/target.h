#ifndef FASTSLGP_TARGET_H
#define FASTSLGP_TARGET_H

#include <stdbool.h>
#include <stddef.h>

/* Averages over draws that come in mirrored pairs. Their offsets are N_PAIRS x dim. */
enum { N_PAIRS = 32 };
typedef struct {
  double *gradient, *state;
  double pull; /* of minus the gradient against the offset */
} Average;

/* All that inference sees of a model. A seat is a private set of buffers: evaluations on different
 * seats may run side by side. */
typedef struct Target Target;
struct Target {
  int dim, threads;
  void *self;

  /* The log-density, and its gradient unless that is NULL. `seat` is below `threads`, or ALL_SEATS
   * to use seat 0 with every thread. */
  double (*evaluate)(const Target *target, int seat, const double *x, double *gradient);

  /* The rest is for the optimiser and the Gaussian approximations; the sampler does without. */

  double prior_sd; /* the density is at least as concentrated as a Gaussian of this scale */
  /* A gradient leaves a state on its seat. States may be averaged, and `information` gives the
   * positive definite curvature of one, with an error in the log-determinant below `tolerance`. */
  ptrdiff_t state_size;
  const double *(*state)(const Target *target, int seat);
  void (*information)(const Target *target, const double *state, double tolerance, double *out);
  /* The true negative Hessian at the last gradient on ALL_SEATS, with the same kind of error. */
  void (*hessian)(const Target *target, double tolerance, double *out);
  bool quick_hessian;      /* whether that costs about as much as `information` */
  double information_cost; /* of a rough one and its factor, in gradients */
  /* NULL, or a quick way to average over x plus and minus each offset. */
  void (*average)(const Target *target, const double *x, const double *offsets, Average *average);
};

enum { ALL_SEATS = -1 };

#define EXACT_HESSIAN 1e-6 /* a tolerance that no result shows */

#endif
