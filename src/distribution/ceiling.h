#ifndef FASTSLGP_CEILING_H
#define FASTSLGP_CEILING_H

#include "grid.h"

/* Where a site's distribution has next to no mass, the rows only say that its log-density is low,
 * and its draws vary as freely as the prior. Some then rise far higher than the likelihood allows,
 * and a little mass at a thousand times the mean outweighs all the rest. So no draw may exceed a
 * *ceiling*: a multiple of the posterior mode's density, plus a Student density of the same mean
 * and variance, which leaves room for surprises. Point masses have none. */

/* Sets one over the ceiling at each node, from the mode's `latent` values there and the response's
 * `values` at the line's nodes. */
void ceiling_inverse(const Grid *grid, const double *latent, const double *values, double *inverse);

/* Cuts a density at the ceiling, and raises the rest until its mass is 1 again. Its node values lie
 * `stride` apart. Returns the factor by which it was raised. */
double ceiling_cut(const Grid *grid, const double *inverse, double *density, ptrdiff_t stride);

#endif
