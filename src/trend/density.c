#include "density.h"

#include <math.h>

#include "../kernel/kernel.h"

/* Comparisons, since fmin() and fmax() are calls. */
static inline double between(double value, double low, double high) {
  return value > low ? (value < high ? value : high) : low;
}

void trend_limit(const TrendDraws *trend, int site, double *centre, double *scale) {
  *scale = exp(between(*scale, trend->log_scale_limits[0], trend->log_scale_limits[1]));
  const double low = trend->location_limits[0], high = trend->location_limits[1];
  /* A distribution that is pressed against a limit has no neighbours to overlap with. */
  const double excess = fabs(*centre - between(*centre, low, high));
  *scale = between(trend->least_scale[site] - excess, *scale, INFINITY);
  const double slack = trend->location_slack * *scale;
  *centre = between(*centre, low - slack, high + slack);
}

static double part_at(const TrendDraws *trend, int part, int site, int draw) {
  const Linear *linear = trend->parts + part;
  const ptrdiff_t n = linear->n_terms;
  return kernels->dot(n, linear->terms + site * n, linear->coefficients + draw * n) +
         linear_own(linear, site, draw);
}

Shape trend_shape(const TrendDraws *trend, int site, int draw) {
  Shape shape = {part_at(trend, LOCATION, site, draw), part_at(trend, LOG_SCALE, site, draw),
                 trend->shape ? trend->shape + (ptrdiff_t)draw * trend->shape_degree : NULL};
  trend_limit(trend, site, &shape.centre, &shape.scale);
  return shape;
}

double trend_atom(const TrendDraws *trend, int site, int draw, int atom, Shape shape) {
  return trend->weight * (part_at(trend, FIRST_ATOM + atom, site, draw) + log(shape.scale));
}

void shape_add(const TrendDraws *trend, Shape shape, int count, const double *responses,
               double *z) {
  const double width = sqrt(trend->degrees) * shape.scale;
  kernels->add_student(count, trend_factor(trend), shape.centre, width, responses, z);
  if (trend->shape_degree > 0)
    kernels->add_series(count, trend->weight, trend->shape_degree, shape.series, shape.centre,
                        trend->shape_width * shape.scale, responses, z);
}
