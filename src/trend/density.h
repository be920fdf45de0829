#ifndef FASTSLGP_DENSITY_H
#define FASTSLGP_DENSITY_H

#include <math.h>
#include <stddef.h>

#include "../family/family.h"

enum { MAX_TREND_WEIGHT = 10 };

/* Normals that are alike at nearby sites: a draw is one cosine wave over the sites' points. */
typedef struct {
  int n_dims;
  const double *points; /* n_sites x n_dims; NULL if there are no waves */
  const double *spread; /* n_sites */
  const double *draws;  /* n_draws x (2 + n_dims): the height, the phase and the frequencies */
} Waves;

static inline double wave_at(const Waves *waves, ptrdiff_t site, ptrdiff_t draw) {
  if (!waves->points)
    return 0;
  const double *wave = waves->draws + draw * (2 + waves->n_dims);
  const double *point = waves->points + site * waves->n_dims;
  double angle = wave[1];
  for (int k = 0; k < waves->n_dims; k++)
    angle += wave[2 + k] * point[k];
  return waves->spread[site] * wave[0] * cos(angle);
}

/* A number for each site and draw: linear in the site's terms, perhaps plus a normal of the site's
 * own. That is read from a fixed list, from the site's start on, and mirrored draws share an
 * entry. */
typedef struct {
  int n_terms;
  const double *terms;          /* n_sites x n_terms */
  const double *coefficients;   /* n_draws x n_terms */
  const double *normals;        /* NULL if there is no such normal */
  const double *shift, *spread; /* n_sites: its mean and standard deviation */
  const int *start, *pair;      /* n_sites, and n_draws */
  const double *sign;           /* n_draws */
  Waves waves;                  /* added to that normal */
} Linear;

static inline double linear_own(const Linear *linear, int site, int draw) {
  if (!linear->normals)
    return 0;
  const double normal =
      linear->sign[draw] * linear->normals[linear->start[site] + linear->pair[draw]];
  return linear->shift[site] + linear->spread[site] * normal + wave_at(&linear->waves, site, draw);
}

/* The part of the trend that differs between draws: a weight times a family's log-density. Its
 * parts are the family's parameters, then each atom's log-odds against a scale of 1, and perhaps
 * a shift in those of the far components. */
typedef struct {
  const Family *family;
  Member shared;       /* what all of its members have in common */
  const Linear *parts; /* NULL if there is no such part */
  int n_parameters, n_atoms;
  bool shifts_far;
  const double *log_scale_limits; /* n_sites x 2: the lowest and the highest */
  const double *least_scale;      /* n_sites */
  const double *location_limits;  /* two; they lie `location_slack` scales further out */
  double location_slack, weight;
  const double *trials; /* n_sites */
  const double *shapes; /* n_draws x shared.shape_size */
  const double *nodes;  /* the family's values at the nodes */
  ptrdiff_t node_step;  /* from one site's to the next; 0 for fixed nodes */
  const double *points; /* the same at each row, for exact densities */
} TrendDraws;

static inline const double *trend_nodes(const TrendDraws *trend, int site) {
  return trend->nodes + site * trend->node_step;
}

/* Turns the first location and a log-scale into a centre and a scale within their limits. */
void trend_limit(const TrendDraws *trend, int site, double *centre, double *scale);

double trend_far_shift(const TrendDraws *trend, int site, int draw);

/* The distribution at one site under one draw. `parameters` holds n_parameters values for it. */
Member trend_member(const TrendDraws *trend, int site, int draw, double *parameters);

/* Adds that at the line's `count` nodes, and then at the atoms, to z. An atom follows the line's
 * mass, which grows with its scale. */
void trend_add(const TrendDraws *trend, const Member *member, int site, int draw, int count,
               double *z);

#endif
