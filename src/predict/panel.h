#ifndef FASTSLGP_PANEL_H
#define FASTSLGP_PANEL_H

#include "location.h"

/* A query takes one site's distributions under all draws, and answers every row there. For
 * products, CDFs, quantiles and moments go through panels: PANEL_DRAWS draws side by side, so that
 * even a running sum is a vector operation. */

/* What all panels of an ensemble share. */
typedef struct {
  const Ensemble *ensemble;
  /* The trend's draws, a block at a time: the locations' coefficients, those of the log-scales, and
   * the shapes' terms, each with PANEL_DRAWS columns. */
  const double *trend;
  /* Among the first n_mirrored draws, each second block mirrors the one before in these raw
   * weights, so its latent values need no product. */
  int n_mirrored;
  const double *middle;
} PanelPlan;

/* Whether the ensemble's rows are sites of a field that has panels, with draws enough to fill one.
 */
bool has_panels(const Ensemble *ensemble);

PanelPlan panel_plan(const Ensemble *ensemble);

/* What a site keeps from block to block. */
typedef struct {
  int site;
  double *predictive; /* n_nodes x MAX_LANES, to be summed along its rows */
  double *middle;     /* n_nodes: twice the latent values in the mirror */
  double *work;       /* the field's */
} PanelSite;

PanelSite panel_site_new(const Ensemble *ensemble);
void panel_site_start(const PanelPlan *plan, PanelSite *at, int site);

/* One site's distributions under one block of draws, side by side. It is used and then overwritten,
 * so all of it stays in the cache. The struct holds one thread's buffers. */
typedef struct {
  const PanelPlan *plan;
  int count;
  double *density, *cumulative, *mirrored; /* n_nodes x PANEL_DRAWS */
  double *flat, *centres, *scales, *shapes, *shares, *no_shares, *excess, *column;
} Panel;

Panel panel_new(const PanelPlan *plan);

/* Takes the block that starts at draw `first`, and adds its share to the site's predictive density.
 * Each second block must come right after the one before, at the same site. */
void panel_fill(Panel *panel, const PanelSite *at, int first);

/* Returns the first draw's distribution, mirrored if asked, with its distribution function. */
Distribution panel_accumulate(const Panel *panel, const Grid *grid, bool mirrored);

#endif
