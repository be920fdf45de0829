#ifndef FASTSLGP_DENSITY_H
#define FASTSLGP_DENSITY_H

#include <math.h>
#include <stddef.h>

enum { MAX_DEGREES = 1000, MAX_TREND_WEIGHT = 10 };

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

/* The atoms' parts are their log-odds against a scale of 1. */
enum { LOCATION, LOG_SCALE, FIRST_ATOM };

/* The part of the trend that differs between draws: a weight times the log of a Student shape
 * in a transformed response. */
typedef struct {
  const Linear *parts;            /* FIRST_ATOM + n_atoms; NULL if there is no such part */
  const double *log_scale_limits; /* the lowest and the highest */
  const double *least_scale;      /* n_sites */
  const double *location_limits;  /* two; they lie `location_slack` scales further out */
  double location_slack;
  double degrees, weight;
  int shape_degree;     /* 0 if the shape is Student's own */
  const double *shape;  /* n_draws x shape_degree: see `add_series` */
  double shape_width;   /* in scales */
  const double *nodes;  /* the transformed response at the nodes */
  ptrdiff_t node_step;  /* from one site's to the next; 0 for fixed nodes */
  const double *points; /* the same at each row, for exact densities */
  int n_atoms;
} TrendDraws;

/* That part at one site, under one draw. */
typedef struct {
  double centre, scale;
  const double *series; /* shape_degree */
} Shape;

static inline const double *trend_nodes(const TrendDraws *trend, int site) {
  return trend->nodes + site * trend->node_step;
}

static inline double trend_factor(const TrendDraws *trend) {
  return -trend->weight * (trend->degrees + 1) / 2;
}

/* Turns a location and a log-scale into a centre and a scale within their limits. */
void trend_limit(const TrendDraws *trend, int site, double *centre, double *scale);

Shape trend_shape(const TrendDraws *trend, int site, int draw);

/* What an atom gets in place of the shape, whose mass grows with its scale. */
double trend_atom(const TrendDraws *trend, int site, int draw, int atom, Shape shape);

/* Adds the shape at `count` transformed responses to z. */
void shape_add(const TrendDraws *trend, Shape shape, int count, const double *responses, double *z);

#endif
