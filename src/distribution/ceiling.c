#include "ceiling.h"

#include <math.h>

#include "../kernel/kernel.h"
#include "../runtime/scratch.h"

/* Three nats: a draw of an honest band seldom gets there. */
static const double MODE_MULTIPLE = 20;

/* Student's density of 3 degrees of freedom and variance 1 is this over (1 + u^2)^2. Its tail is as
 * heavy as a finite variance allows. */
static const double STUDENT_PEAK = 0.6366197723675814;

/* The length, in the response's units, that a node stands for. */
static double node_length(const Grid *grid, const double *values, int node) {
  return (values[min_int(node + 1, grid->line - 1)] - values[max_int(node - 1, 0)]) / 2;
}

void ceiling_inverse(const Grid *grid, const double *latent, const double *values,
                     double *inverse) {
  double *density = inverse, mean = 0, variance = 0;
  kernels->normalise(grid->line, latent, grid->weight, density);
  for (int t = 0; t < grid->line; t++)
    mean += density[t] * grid->weight[t] * values[t];
  for (int t = 0; t < grid->line; t++) {
    const double gap = values[t] - mean, length = node_length(grid, values, t);
    variance += density[t] * grid->weight[t] * (gap * gap + length * length / 4);
  }
  const double peak = STUDENT_PEAK / sqrt(variance);
  for (int t = 0; t < grid->line; t++) {
    const double fall = 1 + (values[t] - mean) * (values[t] - mean) / variance;
    const double student = peak * node_length(grid, values, t) / (grid->weight[t] * fall * fall);
    const double ceiling = MODE_MULTIPLE * density[t] + student;
    inverse[t] = ceiling > SMALLEST_SAFE_DENSITY ? 1 / ceiling : 0;
  }
  zero_doubles(inverse + grid->line, grid_atoms(grid));
}

/* Each round cuts the nodes that the last factor lifts above the ceiling. The factor only grows, so
 * this ends. */
double ceiling_cut(const Grid *grid, const double *inverse, double *density, ptrdiff_t stride) {
  double factor = 1;
  int n_cut = 0;
  for (int before = -1; n_cut > before;) {
    double cut = 0, rest = 0;
    before = n_cut;
    n_cut = 0;
    for (ptrdiff_t t = 0; t < grid->size; t++) {
      const bool high = factor * density[t * stride] * inverse[t] > 1;
      n_cut += high;
      cut += high ? grid->weight[t] / inverse[t] : 0;
      rest += high ? 0 : grid->weight[t] * density[t * stride];
    }
    if (n_cut == 0 || !(rest > SMALLEST_SAFE_DENSITY && cut < 1))
      break;
    factor = (1 - cut) / rest;
  }
  double mass = 0;
  for (ptrdiff_t t = 0; n_cut > 0 && t < grid->size; t++) {
    const double raised = factor * density[t * stride];
    density[t * stride] = raised * inverse[t] > 1 ? 1 / inverse[t] : raised;
    mass += grid->weight[t] * density[t * stride];
  }
  /* The rest may have had too little mass for doubles. */
  for (ptrdiff_t t = 0; n_cut > 0 && t < grid->size; t++)
    density[t * stride] /= mass;
  return n_cut > 0 ? factor / mass : 1;
}
