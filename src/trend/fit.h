#ifndef FASTSLGP_FIT_H
#define FASTSLGP_FIT_H

#include "../family/family.h"

/* Fits any family's terms to rows, by scoring steps. Each row is judged without itself throughout,
 * in closed form, as in expectation propagation. */

static inline int count_parts(const Fit *fit) {
  return fit->n_locations + (fit->family->scale != NO_SCALE);
}

/* Sets all that a first step needs. If `warm`, the parts' `fitted` values and the constants are
 * those of an earlier fit, and stay. */
void fit_start(Fit *fit, bool warm);

/* Takes at least the `fewest` steps, and more until the fit settles. Returns the held-out
 * log-likelihood; -Inf if a step has no solution. */
double fit_steps(Fit *fit, int fewest, int most);

#endif
