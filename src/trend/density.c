#include "density.h"

#include <math.h>

#include "../kernel/kernel.h"

void trend_limit(const TrendDraws *trend, int site, double *centre, double *scale) {
  const double *limits = trend->log_scale_limits + 2 * (ptrdiff_t)site;
  *scale = exp(between(*scale, limits[0], limits[1]));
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

double trend_far_shift(const TrendDraws *trend, int site, int draw) {
  return trend->shifts_far ? part_at(trend, trend->n_parameters + trend->n_atoms, site, draw) : 0;
}

Member trend_member(const TrendDraws *trend, int site, int draw, double *parameters) {
  Member member = trend->shared;
  for (int k = 0; k < trend->n_parameters; k++)
    parameters[k] = part_at(trend, k, site, draw);
  member.locations = parameters;
  member.trials = trend->trials[site];
  member.shape = trend->shapes ? trend->shapes + (ptrdiff_t)draw * member.shape_size : NULL;
  member.far_shift = trend_far_shift(trend, site, draw);
  member.scale = parameters[trend->n_parameters - 1];
  if (trend->family->scale != NO_SCALE)
    trend_limit(trend, site, parameters, &member.scale);
  return member;
}

void trend_add(const TrendDraws *trend, const Member *member, int site, int draw, int count,
               double *z) {
  trend->family->log_density(member, trend->weight, count, trend_nodes(trend, site), z);
  for (int j = 0; j < trend->n_atoms; j++)
    z[count + j] +=
        trend->weight * (part_at(trend, trend->n_parameters + j, site, draw) + log(member->scale));
}
