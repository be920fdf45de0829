#ifndef FASTSLGP_PILOT_H
#define FASTSLGP_PILOT_H

/* The part of a pilot trend that differs between draws: a weight times the log of a Student shape
 * in a transformed response, whose location and log-scale are linear in each site's terms. */
typedef struct {
  int n_terms;                        /* 0 if there is no such part */
  const double *terms;                /* n_sites x n_terms */
  const double *location, *log_scale; /* n_draws x n_terms */
  const double *log_scale_limits;     /* the lowest and the highest */
  double degrees, weight;
  int shape_degree;     /* 0 if the shape is Student's own */
  const double *shape;  /* n_draws x shape_degree: see `add_series` */
  double shape_width;   /* in scales */
  const double *nodes;  /* the transformed response at the nodes */
  const double *points; /* and at each row, for exact densities */
  int n_atoms;
  const double *atoms; /* n_draws x n_atoms x n_terms: their log-odds against a scale of 1 */
} Pilot;

/* That part at one site, under one draw: factor log(1 + ((response - centre) / width)^2). */
typedef struct {
  double factor, centre, scale, width;
  int degree;
  const double *series;
  double series_weight, series_width;
} Shape;

static inline double pilot_factor(const Pilot *pilot) {
  return -pilot->weight * (pilot->degrees + 1) / 2;
}

/* The scale, within its limits. */
double pilot_scale(const Pilot *pilot, double log_scale);

Shape pilot_shape(const Pilot *pilot, int site, int draw);

/* What an atom gets in place of the shape, whose mass grows with its scale. */
double pilot_atom(const Pilot *pilot, int site, int draw, int atom, Shape shape);

/* Adds the shape at `count` transformed responses to z. */
void shape_add(Shape shape, int count, const double *responses, double *z);

#endif
