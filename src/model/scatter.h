#ifndef FASTSLGP_SCATTER_H
#define FASTSLGP_SCATTER_H

#include "../law/law.h"
#include "field.h"

/* The weighted scatter of one site's raw functions about their mean, as the cross product of a few
 * rows. But for products, a Hessian is a sum of these. The struct holds one thread's buffers. */
typedef struct {
  const Field *field;
  int max_rank;
  double *mean;     /* n_modes: the weighted mean of the modes */
  double *roots;    /* the square roots of the node weights */
  double *patterns; /* rank x span: orthonormal; row i sums the nodes with patterns[i] * roots */
  double *loadings; /* rank x n_modes: the same rows as mode weights */
  double *centred, *norms, *work;
} Scatter;

Scatter scatter_new(const Field *field);

/* About the most operations that one scatter takes, with the cross product of its rows. */
double scatter_flops(const Field *field);

/* Factors the scatter under `weights` on a span of nodes, leaving out a part whose trace, in the
 * coefficients, is at most `tolerance`. Sets `rows` (rank x n_raw) and returns the rank. */
int scatter_rows(Scatter *scatter, int site, Span span, const double *weights, double tolerance,
                 double *rows);

#endif
