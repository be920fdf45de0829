#include "panel.h"

#include <math.h>

#include "../family/student.h"
#include "../runtime/scratch.h"

_Static_assert((int)PANEL_DRAWS == (int)FIELD_BLOCK, "a panel must be one block of draws");

static const double MIRROR_ERROR = 1e-14;

bool has_panels(const Ensemble *ensemble) {
  return ensemble->field.by_node && ensemble->cells.n_axes == 0 &&
         ensemble->n_draws >= PANEL_DRAWS && !ensemble->tilt.logs;
}

enum { LOCATION, LOG_SCALE, N_FUSED_PARTS };

/* Student's density, which most fits have, is added within the kernel that normalises a panel. */
static bool is_fused(const TrendDraws *trend) {
  return trend->parts && trend->family == &student;
}

/* Where a part's coefficients start in a block; the shapes' terms follow the log-scale's. */
static ptrdiff_t first_row(const TrendDraws *trend, int part) {
  ptrdiff_t row = 0;
  for (int earlier = LOCATION; earlier < part; earlier++)
    row += trend->parts[earlier].n_terms;
  return row;
}

static ptrdiff_t trend_rows(const TrendDraws *trend) {
  return is_fused(trend) ? first_row(trend, N_FUSED_PARTS) + trend->shared.shape_size : 0;
}

static void copy_to_column(ptrdiff_t count, const double *values, double *column) {
  for (ptrdiff_t k = 0; k < count; k++)
    column[k * PANEL_DRAWS] = values[k];
}

static const double *trend_blocks(const Ensemble *ensemble) {
  const TrendDraws *trend = &ensemble->trend_draws;
  const ptrdiff_t shape_size = trend->shared.shape_size, rows = trend_rows(trend);
  double *out = scratch_doubles(rows * PANEL_DRAWS * count_blocks(ensemble->n_draws, PANEL_DRAWS));
  for (ptrdiff_t draw = 0; rows > 0 && draw < ensemble->n_draws; draw++) {
    double *column = out + (draw - draw % PANEL_DRAWS) * rows + draw % PANEL_DRAWS;
    for (int part = LOCATION; part < N_FUSED_PARTS; part++) {
      const Linear *linear = trend->parts + part;
      copy_to_column(linear->n_terms, linear->coefficients + draw * linear->n_terms,
                     column + first_row(trend, part) * PANEL_DRAWS);
    }
    if (shape_size > 0)
      copy_to_column(shape_size, trend->shapes + draw * shape_size,
                     column + (rows - shape_size) * PANEL_DRAWS);
  }
  return out;
}

/* Whether the block after `block` mirrors it, up to rounding error. */
static bool is_mirrored(const double *block, const double *middle, ptrdiff_t n_raw) {
  const double *next = block + n_raw * PANEL_DRAWS;
  double error = 0;
  for (ptrdiff_t i = 0; i < n_raw * PANEL_DRAWS; i++) {
    const double gap = block[i] + next[i] - 2 * middle[i / PANEL_DRAWS];
    error += gap * gap;
  }
  return error <= MIRROR_ERROR * MIRROR_ERROR * kernels->dot(n_raw * PANEL_DRAWS, block, block);
}

PanelPlan panel_plan(const Ensemble *ensemble) {
  const ptrdiff_t n_raw = ensemble->field.basis->n_raw;
  double *middle = scratch_doubles(n_raw);
  PanelPlan plan = {ensemble, trend_blocks(ensemble), 0, middle};
  for (ptrdiff_t j = 0; ensemble->n_draws >= 2 * PANEL_DRAWS && j < n_raw; j++)
    middle[j] = (ensemble->raw[j * PANEL_DRAWS] + ensemble->raw[(n_raw + j) * PANEL_DRAWS]) / 2;
  while (plan.n_mirrored + 2 * PANEL_DRAWS <= ensemble->n_draws &&
         is_mirrored(ensemble->raw + plan.n_mirrored * n_raw, middle, n_raw))
    plan.n_mirrored += 2 * PANEL_DRAWS;
  return plan;
}

PanelSite panel_site_new(const Ensemble *ensemble) {
  const ptrdiff_t m = ensemble->grid.size;
  return (PanelSite){-1, scratch_doubles(m * MAX_LANES), scratch_doubles(m),
                     scratch_doubles(ensemble->field.work_size)};
}

void panel_site_start(const PanelPlan *plan, PanelSite *at, int site) {
  const Field *field = &plan->ensemble->field;
  const ptrdiff_t m = field->domain.n_nodes;
  at->site = site;
  zero_doubles(at->predictive, m * MAX_LANES);
  field->by_node(field, site, 1, plan->middle, at->middle, at->work);
  kernels->scale(m, 2, at->middle, at->middle);
}

Panel panel_new(const PanelPlan *plan) {
  const ptrdiff_t m = plan->ensemble->grid.size;
  return (Panel){
      .plan = plan,
      .mirrored = scratch_doubles(m * PANEL_DRAWS),
      .density = scratch_doubles(m * PANEL_DRAWS),
      .cumulative = scratch_doubles(m * PANEL_DRAWS),
      .flat = scratch_doubles(m),
      .centres = scratch_doubles(PANEL_DRAWS),
      .shares = scratch_doubles(PANEL_DRAWS),
      .no_shares = scratch_doubles(PANEL_DRAWS),
      .scales = scratch_doubles(PANEL_DRAWS),
      .shapes = scratch_doubles((ptrdiff_t)LONGEST_SHAPE * PANEL_DRAWS),
      .excess = scratch_doubles(PANEL_DRAWS),
      .column = scratch_doubles(m + plan->ensemble->trend_draws.n_parameters),
  };
}

/* For the `shapes` of the block from draw `first` on, at a site and the panel's scales. */
static Residuals placed_residuals(const Panel *panel, const double *shapes, int site, int first) {
  const TrendDraws *trend = &panel->plan->ensemble->trend_draws;
  const Member *shared = &trend->shared;
  bool far = false;
  for (int i = 0; i < panel->count; i++)
    far |= has_far(shared->shape_size, shapes + i, PANEL_DRAWS);
  if (!far)
    return (Residuals){shared->constants[0], min_int(shared->shape_size, SHAPE_FAR), shapes};
  for (int i = 0; i < panel->count; i++)
    place_far(shared->shape_size, shapes + i, PANEL_DRAWS, panel->scales[i],
              trend_far_shift(trend, site, first + i), panel->shapes + i);
  return (Residuals){shared->constants[0], shared->shape_size, panel->shapes};
}

static PanelShapes site_shapes(const Panel *panel, int site, int first) {
  const TrendDraws *trend = &panel->plan->ensemble->trend_draws;
  if (!is_fused(trend))
    return (PanelShapes){0};
  const double *block = panel->plan->trend + first * trend_rows(trend);
  for (int part = LOCATION; part < N_FUSED_PARTS; part++) {
    const Linear *linear = trend->parts + part;
    double *out = part == LOCATION ? panel->centres : panel->scales;
    kernels->combine(linear->n_terms, PANEL_DRAWS,
                     linear->terms + (ptrdiff_t)site * linear->n_terms,
                     block + first_row(trend, part) * PANEL_DRAWS, out);
    for (int i = 0; linear->normals && i < panel->count; i++)
      out[i] += linear_own(linear, site, first + i);
  }
  for (int i = 0; i < PANEL_DRAWS; i++)
    trend_limit(trend, site, panel->centres + i, panel->scales + i);
  const double *shapes = block + first_row(trend, N_FUSED_PARTS) * PANEL_DRAWS;
  return (PanelShapes){
      .nodes = trend_nodes(trend, site),
      .weight = trend->weight,
      .centres = panel->centres,
      .scales = panel->scales,
      .residuals = placed_residuals(panel, shapes, site, first),
  };
}

static void set_latent(Panel *panel, const PanelSite *at, int first) {
  const Ensemble *ensemble = panel->plan->ensemble;
  const Field *field = &ensemble->field;
  const ptrdiff_t m = ensemble->grid.size, count = panel->count;
  const bool paired = first < panel->plan->n_mirrored, full = count == PANEL_DRAWS;
  if (paired && first / PANEL_DRAWS % 2 == 1) {
    double *spare = panel->density;
    panel->density = panel->mirrored;
    panel->mirrored = spare;
    return;
  }
  field->by_node(field, at->site, panel->count,
                 ensemble->raw + (ptrdiff_t)first * field->basis->n_raw,
                 full ? panel->density : panel->cumulative, at->work);
  if (paired)
    kernels->panel_mirror((int)m, at->middle, panel->density, panel->mirrored);
  for (ptrdiff_t t = 0; !full && t < m; t++)
    copy_doubles(panel->density + t * PANEL_DRAWS, panel->cumulative + t * count, count);
}

/* What the kernel does not add. It adds a fused density at the atoms too, so that is taken from
 * them beforehand. */
static void add_by_draw(const Panel *panel, int site, int first) {
  const Ensemble *ensemble = panel->plan->ensemble;
  const TrendDraws *trend = &ensemble->trend_draws;
  const int m = ensemble->grid.size, skipped = is_fused(trend) ? ensemble->grid.line : 0;
  double *z = panel->column;
  for (int i = 0; trend->parts && skipped < m && i < panel->count; i++) {
    const Member member = trend_member(trend, site, first + i, z + m);
    zero_doubles(z, m - skipped);
    trend_add(trend, &member, site, first + i, ensemble->grid.line - skipped, z);
    if (skipped > 0)
      trend->family->log_density(&member, -trend->weight, m - skipped,
                                 trend_nodes(trend, site) + skipped, z);
    for (ptrdiff_t t = skipped; t < m; t++)
      panel->density[t * PANEL_DRAWS + i] += z[t - skipped];
  }
}

void panel_fill(Panel *panel, const PanelSite *at, int first) {
  const Ensemble *ensemble = panel->plan->ensemble;
  const ptrdiff_t m = ensemble->grid.size, site = at->site;
  const int count = panel->count = min_int(PANEL_DRAWS, ensemble->n_draws - first);
  set_latent(panel, at, first);
  add_by_draw(panel, at->site, first);
  PanelShapes shapes = site_shapes(panel, at->site, first);
  if (ensemble->inverse_ceilings) {
    shapes.inverse_ceiling = ensemble->inverse_ceilings + site * m;
    shapes.excess = panel->excess;
  }
  for (int i = 0; i < PANEL_DRAWS; i++)
    panel->shares[i] = i < count ? 1.0 / ensemble->n_draws : 0;
  const bool shared = ensemble->beyond.first > 0;
  kernels->panel_normalise((int)m, ensemble->trend ? ensemble->trend + site * m : panel->flat,
                           &shapes, ensemble->grid.weight,
                           shared ? panel->no_shares : panel->shares, panel->density,
                           at->predictive);
  for (int i = 0; i < count; i++) {
    if (!(panel->excess[i] > 1))
      continue;
    ceiling_cut(&ensemble->grid, shapes.inverse_ceiling, panel->density + i, PANEL_DRAWS);
    for (ptrdiff_t t = 0; !shared && t < m; t++)
      at->predictive[t * MAX_LANES] += panel->shares[i] * panel->density[t * PANEL_DRAWS + i];
  }
  for (int i = 0; shared && i < count; i++)
    beyond_share(&ensemble->beyond, &ensemble->grid, first + i, panel->density + i, PANEL_DRAWS);
  for (ptrdiff_t t = 0; shared && t < m; t++)
    at->predictive[t * MAX_LANES] +=
        kernels->dot(PANEL_DRAWS, panel->shares, panel->density + t * PANEL_DRAWS);
}

Distribution panel_accumulate(const Panel *panel, const Grid *grid, bool mirrored) {
  const Distribution upward = {grid, panel->density, panel->cumulative, PANEL_DRAWS};
  const Distribution dist = mirrored ? dist_mirrored(upward) : upward;
  const double after = grid->discrete ? 0 : grid->step * (grid->slant > 0 ? 0.5 : !mirrored);
  const PanelSums sums = {grid->step * (grid->discrete + dist_tail(&dist, 0)), grid->step - after,
                          after, dist_ends_on_line(&dist)};
  kernels->panel_accumulate(grid->line, sums, dist.stride, dist.density, dist.cumulative);
  return dist;
}
