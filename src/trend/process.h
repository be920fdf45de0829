#ifndef FASTSLGP_PROCESS_H
#define FASTSLGP_PROCESS_H

#include <stdbool.h>

/* The trend's Gaussian process: its covariance, its marginal likelihood, its features, and the
 * kriging of what those miss. */

/* covariance.c */

/* The covariance of the trend's process at a distance r: smooth exp(-r^2 / 2) + rough exp(-rate r).
 * The length-scales are already in the points' coordinates. */
typedef struct {
  double smooth, rough, rate;
} Covariance;

/* Points by coordinate, as in an R matrix with a row for each. */
typedef struct {
  int count, dims;
  const double *coordinates; /* dims x count */
} Cloud;

void point_at(const Cloud *points, int index, double *point);

/* Sets the coordinates of some of the points, by coordinate too. */
Cloud points_among(const Cloud *points, int count, const int *indices, double *coordinates);

/* The squared distances from a point to `count` of the points, from `first` on. */
void squared_distances(const Cloud *points, int first, int count, const double *point, double *out);

/* The two parts of the covariance at some squared distances. `smooth` may be `squares`. */
void covariance_parts(const Covariance *covariance, int count, const double *squares,
                      double *smooth, double *rough);

/* The covariances of a point with the points from `first` on. `work` is as long as `out`. */
void covariance_row(const Covariance *covariance, const Cloud *points, int first,
                    const double *point, double *out, double *work);

/* blocks.c */

/* The marginal likelihood of a regression on the process, as a sum over independent blocks of
 * consecutive points. Their covariance is the process's, plus the cross product of some terms, plus
 * the noise. */
typedef struct {
  Covariance covariance;
  Cloud points;
  int n_blocks, n_terms, n_scales;
  const int *start;             /* n_blocks + 1 */
  const int *owner;             /* dims, rising: the scale of each coordinate */
  const double *terms;          /* n_terms x count */
  const double *target, *noise; /* count */
} Blocks;

/* The derivatives are in the logs of these, and then in those of the scales, which multiply the
 * coordinates. */
enum { OF_SMOOTH, OF_ROUGH, OF_RATE, OF_TERMS, OF_NOISE, FIRST_SCALE };

/* Returns the log-likelihood less its constant; -Inf if a covariance is not positive definite. Sets
 * its gradient, and the mean of its observed and its expected information. */
double blocks_evidence(const Blocks *blocks, int threads, double *gradient, double *information);

/* features.c */

/* The features of a point are its covariances with some centres, times the inverse of their
 * Cholesky factor. Their cross products are the part of the covariance that the centres explain. */

/* Picks from `fewest` to `most` centres among the points, until the mean of the variance that is
 * left, times each point's `information`, is within the tolerance. Returns their number, and sets
 * their `indices`, the variance `left` at each point, and `mixing` (that number squared, upper
 * triangular). */
int choose_centres(const Covariance *covariance, const Cloud *points, const double *information,
                   double tolerance, int fewest, int most, int *indices, double *left,
                   double *mixing);

/* Sets out (centres x points). */
void features_at(const Covariance *covariance, const Cloud *centres, const double *mixing,
                 const Cloud *points, int threads, double *out);

/* tree.c */

/* Finds the `count` nearest of the points to each query, nearest first, through a k-d tree. There
 * must be more points than that. If the queries are the points' `own`, each passes over itself.
 * Sets out (queries x count) to their numbers from 1. */
void nearest_points(const Cloud *points, const Cloud *queries, bool own, int count, int threads,
                    int *out);

/* kriging.c */

/* Predicts, from each query's nearest points, the part of the process that its features miss. */
typedef struct {
  Covariance covariance;
  Cloud points, queries;
  int n_near, n_terms, n_features;
  const int *near;           /* queries x (n_near + 1), from 1; the last only sets the extent */
  const double *terms;       /* points x n_terms, of which the last are the features */
  const double *query_terms; /* queries x n_terms */
  const double *residual, *noise; /* points */
} Kriging;

typedef struct {
  double *terms;    /* queries x n_terms: a query's own, less its neighbours' in their weights */
  double *mean;     /* queries: the neighbours' residuals in those weights */
  double *variance; /* what is left of the missed part's */
  double *squares, *counted; /* the neighbours' standardised residuals, and how many those are */
} Kriged;

void krige(const Kriging *kriging, int threads, const Kriged *out);

#endif
