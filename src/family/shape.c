/* The shape of a trend's standardised residuals; see `Residuals` in kernel.h. An error of shape
 * moves with the ridge, where a stationary field can neither mend it nor show it in its bands.
 *
 * A core alone and one with far components are rivals, weighed by their held-out scores. The
 * trend's own errors blur the held-out residuals. That suits a single distribution which stands for
 * all, but draws add such errors again, and would never reach the height of an edge. So they get a
 * sharper shape. */
#include "residuals.h"

#include "../runtime/scratch.h"

/* A less likely rival gets no draws. */
static const double LEAST_CHANCE = 0.03;

enum { P = SHAPE_TERMS };

/* Returns the held-out gain of a fitted core, and sets its coefficients without each site. */
static double hold_out(const Fit *fit, const Sample *sample, const Core *core, double *held_out) {
  double gain = mixture_gain(sample, core->far), move[P];
  double *pulls = scratch_doubles((ptrdiff_t)fit->n_sites * P);
  for (int row = 0; row < fit->rows.count; row++)
    add_pull(fit, sample, core, row, pulls + (ptrdiff_t)row_site(fit, row) * P);
  for (ptrdiff_t site = 0; site < fit->n_sites; site++) {
    kernels->combine(P, P, pulls + site * P, core->response, move);
    gain -= fit->share[site] * kernels->dot(P, move, pulls + site * P);
    kernels->combine(P, P, pulls + site * P, core->series_response, move);
    copy_doubles(held_out + site * SHAPE_RATES, core->coefficients, SHAPE_RATES);
    kernels->axpy(SHAPE_RATES, -fit->share[site], move, held_out + site * SHAPE_RATES);
  }
  return gain;
}

/* For a scale that is smaller than the sample's, so that components lie `farther` out. */
static ShapeForm form_of(const Sample *sample, const Core *core, double farther) {
  ShapeForm form = {.growths = {sample->growths[0], sample->growths[1]}};
  copy_doubles(form.coefficients, core->coefficients, P);
  for (int k = 0; k < MOST_FAR; k++) {
    form.far[k] = core->far[k];
    form.far[k].centre *= farther;
    form.far[k].width *= farther;
    form.far[k].growth /= farther;
    form.far[k].scale /= farther;
  }
  return form;
}

static void set_rivals(const Fit *fit, Core *cores, double second_chance) {
  Sample *sharp = gather_residuals(fit, true);
  for (int k = 0; k < N_RIVALS; k++) {
    Rival *rival = fit->shape.rivals + k;
    const double chance = k == 0 ? 1 - second_chance : second_chance;
    *rival = (Rival){.chance = chance > LEAST_CHANCE ? chance : 0};
    if (rival->chance == 0)
      continue;
    fit_core(sharp, cores + k);
    rival->form = form_of(sharp, cores + k, sharp->widening);
    rival->reach = sharp->reach;
    rival->rows = cores[k].rows;
    copy_doubles(rival->sums, cores[k].sums, P);
    copy_doubles(rival->prior, cores[k].prior, P);
    copy_doubles(rival->covariance, cores[k].covariance, (ptrdiff_t)P * P);
    copy_doubles(rival->information, cores[k].information, (ptrdiff_t)P * P);
  }
}

static void count_far_rows(const Fit *fit, const Sample *sample, bool mixed) {
  const Rows *rows = &fit->rows;
  double terms[P];
  zero_doubles(fit->shape.far_rows, fit->n_sites);
  for (int row = 0; mixed && row < rows->count; row++) {
    const Bin *bin = rows->lower[row] == rows->upper[row]
                         ? known_bin(fit, sample, row, terms)
                         : interval_bin(fit, sample, row, rows->lower[row], rows->upper[row]);
    fit->shape.far_rows[row_site(fit, row)] += rows->weight[row] * (1 - bin->core);
  }
}

double fit_shape(const Fit *fit) {
  const Shape *shape = &fit->shape;
  const ptrdiff_t size = (ptrdiff_t)fit->n_sites * SHAPE_RATES;
  Sample *sample = gather_residuals(fit, false);
  Core *cores = scratch(N_RIVALS, sizeof(Core));
  double gains[N_RIVALS] = {0, -INFINITY}, *held_out = scratch_doubles(N_RIVALS * size);
  for (int k = 0; k < N_RIVALS && (k == 0 || seed_far(sample, cores->shares, cores[k].far)); k++) {
    start_core(sample, cores + k);
    fit_core(sample, cores + k);
    gains[k] = hold_out(fit, sample, cores + k, held_out + k * size);
  }
  const double log_odds =
      isfinite(gains[1]) ? gains[1] - gains[0] + log_taper_prior(cores + 1) - log_taper_prior(cores)
                         : -INFINITY;
  const int best = log_odds > 0;
  *shape->form = form_of(sample, cores + best, 1);
  *shape->df = cores[best].df;
  for (int k = 0; k < MOST_FAR; k++)
    *shape->df += cores[best].far[k].rows > 0 ? FAR_ENTRIES : 0;
  copy_doubles(shape->held_out, held_out + best * size, size);
  count_far_rows(fit, sample, best);
  set_rivals(fit, cores, between(1 / (1 + exp(-log_odds)), 0, 1));
  return gains[best];
}
