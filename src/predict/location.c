#include "location.h"

#include <math.h>

#include "../runtime/sample.h"
#include "../runtime/scratch.h"

Location location_new(const Ensemble *ensemble) {
  const ptrdiff_t n_corners = ensemble->cells.n_corners, m = ensemble->grid.size;
  const ptrdiff_t n_draws = ensemble->n_draws;
  Location location = {
      .ensemble = ensemble,
      .slots = scratch(n_corners, sizeof(SiteDistributions)),
      .used = scratch(n_corners, sizeof(SiteDistributions *)),
      .weights = scratch_doubles(n_corners),
      .event = scratch_doubles(m),
      .terms = scratch_doubles(n_corners * m),
      .work = scratch_doubles(ensemble->field.work_size),
      .point = scratch_doubles(basis_point_size(ensemble->field.basis)),
      .functions = scratch_doubles((ptrdiff_t)MAX_RUN * ensemble->field.basis->n_raw),
      .at_points = scratch_doubles(MAX_RUN * n_draws),
  };
  for (int i = 0; i < n_corners; i++)
    location.slots[i] =
        (SiteDistributions){-1,
                            scratch_doubles(n_draws * m),
                            scratch_doubles(n_draws),
                            scratch_doubles((n_draws + 1) * m),
                            scratch(n_draws, sizeof(Member)),
                            scratch_doubles(n_draws * ensemble->trend_draws.n_parameters)};
  return location;
}

static void tilt_site(const Ensemble *ensemble, SiteDistributions *dists) {
  const ptrdiff_t m = ensemble->grid.size, n_draws = ensemble->n_draws;
  const double *logs = ensemble->tilt.logs + dists->site * n_draws * m;
  for (ptrdiff_t draw = 0; draw < n_draws; draw++) {
    double *latent = dists->latent + draw * m;
    for (ptrdiff_t t = 0; t < m; t++)
      latent[t] += logs[draw * m + t] - dists->log_mass[draw];
    dists->log_mass[draw] = kernels->normalise(ensemble->grid.size, latent, ensemble->grid.weight,
                                               dists->density + draw * m);
  }
  const double log_mean = log_mean_exp(ensemble->n_draws, dists->log_mass);
  double *mean = dists->density + n_draws * m;
  zero_doubles(mean, m);
  for (ptrdiff_t draw = 0; draw < n_draws; draw++) {
    const double share = ensemble->tilt.weighed ? exp(dists->log_mass[draw] - log_mean) : 1;
    kernels->axpy(m, share / (double)n_draws, dists->density + draw * m, mean);
  }
}

/* The latent values follow, for a tilt. */
static void cut_draw(const Ensemble *ensemble, SiteDistributions *dists, ptrdiff_t draw) {
  const ptrdiff_t m = ensemble->grid.size;
  const double *inverse = ensemble->inverse_ceilings + dists->site * m;
  double *latent = dists->latent + draw * m, *density = dists->density + draw * m;
  if (!(kernels->largest_product((int)m, density, inverse) > 1))
    return;
  dists->log_mass[draw] -= log(ceiling_cut(&ensemble->grid, inverse, density, 1));
  for (ptrdiff_t t = 0; t < m; t++) {
    if (density[t] * inverse[t] > 0.5)
      latent[t] = log(density[t]) + dists->log_mass[draw];
  }
}

static void compute_site(const Ensemble *ensemble, int site, SiteDistributions *dists,
                         double *work) {
  const Field *field = &ensemble->field;
  const TrendDraws *trend_draws = &ensemble->trend_draws;
  const ptrdiff_t m = ensemble->grid.size;
  double *mean = dists->density + ensemble->n_draws * m;
  dists->site = site;
  zero_doubles(mean, m);
  for (int first = 0; first < ensemble->n_draws; first += FIELD_BLOCK) {
    const int end = min_int(ensemble->n_draws, first + FIELD_BLOCK);
    zero_doubles(dists->latent + first * m, (end - first) * m);
    for (int draw = first; ensemble->trend && draw < end; draw++)
      copy_doubles(dists->latent + draw * m, ensemble->trend + site * m, m);
    field->at_site(field, site, end - first, ensemble->raw + (ptrdiff_t)first * field->basis->n_raw,
                   dists->latent + first * m, work);
    for (int draw = first; trend_draws->parts && draw < end; draw++) {
      double *parameters = dists->parameters + (ptrdiff_t)draw * trend_draws->n_parameters;
      dists->members[draw] = trend_member(trend_draws, site, draw, parameters);
      trend_add(trend_draws, dists->members + draw, site, draw, ensemble->grid.line,
                dists->latent + draw * m);
    }
    double *latent = dists->latent + first * m, *density = dists->density + first * m;
    kernels->normalise_rows(
        end - first, (int)m, latent, ensemble->grid.weight, density, dists->log_mass + first,
        (const double *[]){latent + (end - first) * m, density + (end - first) * m});
    for (int draw = first; draw < end; draw++) {
      if (ensemble->inverse_ceilings)
        cut_draw(ensemble, dists, draw);
      beyond_share(&ensemble->beyond, &ensemble->grid, draw, dists->density + draw * m, 1);
      kernels->axpy(m, 1.0 / ensemble->n_draws, dists->density + draw * m, mean);
    }
  }
  if (ensemble->tilt.logs)
    tilt_site(ensemble, dists);
}

static bool is_among(int site, int count, const int *sites) {
  for (int i = 0; i < count; i++) {
    if (sites[i] == site)
      return site >= 0;
  }
  return false;
}

/* The slot that holds a corner's site, or else one that no other corner needs. */
static SiteDistributions *find_slot(const Location *location, int site, const int *sites) {
  const int n_corners = location->ensemble->cells.n_corners;
  for (int i = 0; i < n_corners; i++) {
    if (location->slots[i].site == site)
      return location->slots + i;
  }
  int spare = 0;
  while (spare + 1 < n_corners && is_among(location->slots[spare].site, n_corners, sites))
    spare++;
  return location->slots + spare;
}

void location_move(Location *location, int cell, int row) {
  const Cells *cells = &location->ensemble->cells;
  const int *sites = cell_corners(cells, cell);
  corner_weights(cells, cells->n_axes, row, location->weights);
  location->n_used = 0;
  for (int corner = 0; corner < cells->n_corners; corner++) {
    if (sites[corner] < 0 || location->weights[corner] == 0)
      continue;
    SiteDistributions *dists = find_slot(location, sites[corner], sites);
    if (dists->site != sites[corner])
      compute_site(location->ensemble, sites[corner], dists, location->work);
    location->weights[location->n_used] = location->weights[corner];
    location->used[location->n_used++] = dists;
  }
}

void location_density(const Location *location, int draw, double *density) {
  const ptrdiff_t m = location->ensemble->grid.size;
  zero_doubles(density, m);
  for (int i = 0; i < location->n_used; i++)
    kernels->axpy(m, location->weights[i], location->used[i]->density + draw * m, density);
}

static double event_probability(const Location *location, Span span, int draw) {
  const ptrdiff_t offset = (ptrdiff_t)draw * location->ensemble->grid.size + span.first;
  double total = 0;
  for (int i = 0; i < location->n_used; i++)
    total += location->weights[i] *
             kernels->dot(span.count, location->event, location->used[i]->density + offset);
  return total;
}

void location_add_event(const Location *location, Span span, const double *weights, double *sums) {
  const ptrdiff_t m = location->ensemble->grid.size, n_draws = location->ensemble->n_draws;
  for (int i = 0; i < location->n_used; i++) {
    for (int t = 0; t < span.count; t++) {
      const double factor = location->weights[i] * location->event[t];
      const double *density = location->used[i]->density + span.first + t;
      for (ptrdiff_t draw = 0; draw < n_draws; draw++)
        sums[draw] += factor * weights[draw] * density[draw * m];
    }
  }
}

/* An event's probability in logs throughout, for tails where the densities underflow. */
static double event_in_logs(Location *location, Span span, int draw) {
  const ptrdiff_t offset = (ptrdiff_t)draw * location->ensemble->grid.size + span.first;
  int count = 0;
  for (int i = 0; i < location->n_used; i++) {
    const SiteDistributions *dists = location->used[i];
    for (int t = 0; t < span.count; t++)
      location->terms[count++] = log(location->weights[i] * location->event[t]) +
                                 dists->latent[offset + t] - dists->log_mass[draw];
  }
  return count > 0 ? log_mean_exp(count, location->terms) + log(count) : -INFINITY;
}

void location_log_event(Location *location, double lower, double upper, int first_draw,
                        double *out) {
  const int n_draws = location->ensemble->n_draws;
  const Span span = grid_event(location->grid, lower, upper, location->event);
  const double predictive = event_probability(location, span, n_draws);
  const bool safe = predictive > SMALLEST_SAFE_DENSITY;
  for (int draw = safe ? first_draw : 0; draw < n_draws; draw++) {
    const double probability = event_probability(location, span, draw);
    out[draw] = probability > SMALLEST_SAFE_DENSITY ? log(probability)
                                                    : event_in_logs(location, span, draw);
  }
  out[n_draws] = safe ? log(predictive) : log_mean_exp(n_draws, out);
}

void location_set_points(Location *location, int first, int end, const double *points) {
  const Ensemble *ensemble = location->ensemble;
  const Basis *basis = ensemble->field.basis;
  const double *site = field_site(&ensemble->field, location->used[0]->site);
  for (int row = first; row < end; row++) {
    basis_raw_at(basis, points + (ptrdiff_t)row * basis->dims[PART_RESPONSE], site,
                 location->point);
    for (ptrdiff_t j = 0; j < basis->n_raw; j++)
      location->functions[j * MAX_RUN + row - first] = location->point[j];
  }
  location->first_point = first;
  for (ptrdiff_t draw = 0; draw < ensemble->n_draws; draw += FIELD_BLOCK) {
    const int count = min_int(FIELD_BLOCK, ensemble->n_draws - (int)draw);
    const double *block = ensemble->raw + draw * basis->n_raw;
    kernels->product(PRODUCT_SET, count, end - first, basis->n_raw,
                     ensemble->field.by_node ? transposed(block, count)
                                             : plain(block, basis->n_raw),
                     location->functions, MAX_RUN, location->at_points + draw * MAX_RUN, MAX_RUN);
  }
}

/* The log of a site's ceiling, which is linear between a node and the next. */
static double log_ceiling(const Ensemble *ensemble, ptrdiff_t site, int node, double index) {
  if (!ensemble->inverse_ceilings)
    return INFINITY;
  const double *sides = ensemble->inverse_ceilings + site * ensemble->grid.size + node;
  const double share = fmin(fmax(index - node, 0), 1);
  return sides[0] > 0 && sides[1] > 0 ? log((1 - share) / sides[0] + share / sides[1]) : INFINITY;
}

void location_log_exact(const Location *location, int row, double position, double trend,
                        double *out) {
  const Ensemble *ensemble = location->ensemble;
  const TrendDraws *trend_draws = &ensemble->trend_draws;
  const SiteDistributions *dists = location->used[0];
  const double *field = location->at_points + (row - location->first_point);
  const Placement *placement = &location->grid->placement;
  const double index = node_index(placement, position),
               log_slope = log(node_slope(placement, position));
  const int node = min_int((int)fmin(fmax(index, 0), ensemble->grid.line), ensemble->grid.line - 2);
  const double ceiling = log_ceiling(ensemble, dists->site, node, index);
  for (int draw = 0; draw < ensemble->n_draws; draw++) {
    out[draw] = trend + field[(ptrdiff_t)draw * MAX_RUN] - dists->log_mass[draw];
    if (trend_draws->parts)
      trend_draws->family->log_density(dists->members + draw, trend_draws->weight, 1,
                                       trend_draws->points + row, out + draw);
    const double *sides = dists->latent + (ptrdiff_t)draw * ensemble->grid.size + node;
    const double most =
        (sides[0] > sides[1] ? sides[0] : sides[1]) - dists->log_mass[draw] + ensemble->overshoot;
    out[draw] = out[draw] > most ? most : out[draw];
    out[draw] = (out[draw] > ceiling ? ceiling : out[draw]) + log_slope;
  }
  out[ensemble->n_draws] = log_mean_exp(ensemble->n_draws, out);
}
