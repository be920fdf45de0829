#ifndef FASTSLGP_COVARIANCE_H
#define FASTSLGP_COVARIANCE_H

#include <stddef.h>

/* The covariance of the pilot's process at a distance r: smooth exp(-r^2 / 2) + rough exp(-rate r).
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

#endif
