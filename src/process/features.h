#ifndef FASTSLGP_FEATURES_H
#define FASTSLGP_FEATURES_H

#include "covariance.h"

/* The features of a point are its covariances with some centres, times the inverse of their
 * Cholesky factor. Their cross products are the part of the covariance that the centres explain. */

/* Picks up to `most` centres among the points, until the mean of the variance that is left, times
 * each point's `information`, is within the tolerance. Returns their number, and sets their
 * `indices`, the variance `left` at each point, and `mixing` (that number squared, upper
 * triangular). */
int choose_centres(const Covariance *covariance, const Cloud *points, const double *information,
                   double tolerance, int most, int *indices, double *left, double *mixing);

/* Sets out (centres x points). */
void features_at(const Covariance *covariance, const Cloud *centres, const double *mixing,
                 const Cloud *points, int threads, double *out);

#endif
