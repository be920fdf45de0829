#include "fit.h"

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* In the response's standard deviations, or in the log-scale. */
static const double LONGEST_STEP = 6;

/* Where the locations' doubt is nearly all of a distribution's variance, a row says little about
 * the scale. Its step is then no longer than if the scale had this share. */
static const double LEAST_NOISE_SHARE = 0.5;

/* A fit has settled once a step moves no log-scale by more than the first, if that is the noise.
 * Else it is once its moves are worth less than the second, in nats for each parameter. */
static const double SETTLED_SCALE = 0.01, SETTLED_NATS = 0.05;

/* Newton's steps on a logistic curve swing for ever if a target may lie much further off than the
 * first of these. But a rare event's does, so the limit grows as the steps shrink. */
static const double SAFE_TARGET = 4, LEAST_MOVE = 0.004;

/* Where classes nearly separate, rows that all change at once swing between telling much and
 * telling nothing. So they are damped once a step has lost score. */
static const double DAMPING = 0.35;

/* How far a round of steps has gone: what it was worth, and the largest changes. */
typedef struct {
  double nats, location, log_scale;
} Moves;

/* The constants are learnt from this step on. */
enum { FIRST_LEARNING_STEP = 3 };

/* A location's step pulls on the others. So the rows are scored again, up to so often in a round.
 */
enum { MOST_SCORINGS = 8 };

static Working *working_of(const Fit *fit, int location) {
  return fit->working + (ptrdiff_t)location * fit->rows.count;
}

/* The rows of one site share what the process misses there. */
static double row_information(const Fit *fit, const Terms *terms, const Working *working, int row) {
  const int site = row_site(fit, row);
  return working->weight /
         (working->noise + terms_missed(terms, site) * fit->totals[site] / fit->rows.single[row]);
}

static double step_to(const Terms *terms, int site, double pull, double longest) {
  return terms->fitted[site] +
         between(pull / fmax(terms->information[site], 1e-300), -longest, longest);
}

/* Adds what a step from `before` was worth to `nats`, and returns its largest change. */
static double add_moves(const Terms *terms, const double *before, double *nats) {
  double largest = 0;
  for (int site = 0; site < terms->n_sites; site++) {
    const double move = fabs(terms->fitted[site] - before[site]);
    *nats += terms->information[site] * move * move / 2;
    largest = fmax(largest, move);
  }
  return largest;
}

/* `work` holds a value for each row and each site. */
static bool step_location(const Fit *fit, int location, double *work, Moves *moves) {
  const Terms *terms = fit->parts + location;
  const Rows *rows = &fit->rows;
  Working *working = working_of(fit, location);
  double *each = work, *before = work + rows->count;
  if (!terms->settled) {
    zero_doubles(terms->information, fit->n_sites);
    zero_doubles(terms->target, fit->n_sites);
    for (int row = 0; row < rows->count; row++) {
      const int site = row_site(fit, row);
      each[row] = row_information(fit, terms, working + row, row);
      terms->information[site] += rows->weight[row] * each[row];
      terms->target[site] +=
          rows->weight[row] * each[row] * (working[row].target - terms->fitted[site]);
    }
    /* A rare event's target is rightly far away. */
    const double longest = fit->family->scale == SCALE_IS_NOISE ? LONGEST_STEP : INFINITY;
    for (int site = 0; site < fit->n_sites; site++)
      terms->target[site] = step_to(terms, site, terms->target[site], longest);
    copy_doubles(before, terms->fitted, fit->n_sites);
    if (!terms_step(terms, fit->threads))
      return false;
    moves->location = fmax(moves->location, add_moves(terms, before, &moves->nats));
  }
  for (int row = 0; row < rows->count; row++)
    working[row].held_out = terms_without(terms, row_site(fit, row), each[row] * rows->single[row],
                                          working[row].target);
  return true;
}

static bool step_scale(const Fit *fit, double *work, Moves *moves) {
  const Terms *terms = fit->parts + fit->n_locations;
  zero_doubles(terms->information, fit->n_sites);
  zero_doubles(terms->target, fit->n_sites);
  zero_doubles(work, fit->n_sites);
  for (int row = 0; row < fit->rows.count; row++) {
    const ScaleWorking *own = fit->scale + row;
    const int site = row_site(fit, row);
    const double weight = fit->rows.weight[row], least = fmax(own->share, LEAST_NOISE_SHARE);
    terms->information[site] += weight * own->share * least * own->information;
    terms->target[site] += weight * own->share * own->score;
    work[site] += weight * least;
  }
  for (int site = 0; site < fit->n_sites; site++) {
    const double longest = work[site] > 0 ? LONGEST_STEP * fit->totals[site] / work[site] : 0;
    terms->target[site] = step_to(terms, site, terms->target[site], longest);
  }
  copy_doubles(work, terms->fitted, fit->n_sites);
  const bool solved = terms_step(terms, fit->threads);
  moves->log_scale = add_moves(terms, work, &moves->nats);
  return solved;
}

/* A class of few rows cannot learn its own prior variances. So after each round they move halfway,
 * in logs, to those of all locations, which have the same terms. */
static void share_priors(const Fit *fit) {
  const int n = fit->n_locations;
  for (int group = 1; n > 1 && group < fit->parts->n_groups; group++) {
    double mean = 0;
    for (int k = 0; k < n; k++)
      mean += log(fit->parts[k].prior[group]) / n;
    for (int k = 0; k < n; k++)
      fit->parts[k].prior[group] = sqrt(fit->parts[k].prior[group] * exp(mean));
  }
}

static void hold_out_sites(const Fit *fit, double *variances) {
  const ptrdiff_t n_parts = count_parts(fit);
  for (int site = 0; site < fit->n_sites; site++) {
    double *parameters = fit->held_out + site * n_parts;
    for (int k = 0; k < n_parts; k++) {
      const Terms *terms = fit->parts + k;
      const Normal own = terms_without(terms, site, fit->share[site] * terms->information[site],
                                       terms->target[site]);
      parameters[k] = own.mean;
      variances[k] = own.variance;
    }
    fit->family->widen(fit->n_locations, fit->n_constants, variances, parameters);
  }
}

double judge_by_density(const Fit *fit) {
  double total = 0;
  for (int row = 0; row < fit->rows.count; row++) {
    const int site = row_site(fit, row);
    const double *parameters = fit->held_out + (ptrdiff_t)site * count_parts(fit);
    const Member member = {.n_locations = fit->n_locations,
                           .n_constants = fit->n_constants,
                           .locations = parameters,
                           .scale = exp(parameters[count_parts(fit) - 1]),
                           .trials = fit->trials[site],
                           .constants = fit->constants};
    double own = 0;
    fit->family->log_density(&member, 1, 1, fit->rows.value + row, &own);
    total += fit->rows.weight[row] * own;
  }
  return total;
}

void fit_start(Fit *fit, bool warm) {
  fit->farthest = SAFE_TARGET;
  double *earlier = scratch_doubles(fit->n_constants);
  copy_doubles(earlier, fit->constants, fit->n_constants);
  fit->family->start(fit);
  for (int k = 0; !warm && k < count_parts(fit); k++) {
    for (int site = 0; site < fit->n_sites; site++)
      fit->parts[k].fitted[site] = *fit->parts[k].centre + fit->parts[k].offset[site];
  }
  if (!warm)
    return;
  copy_doubles(fit->constants, earlier, fit->n_constants);
  for (int k = 0; k < fit->n_locations; k++) {
    for (int row = 0; row < fit->rows.count; row++) {
      const int site = row_site(fit, row);
      working_of(fit, k)[row].held_out =
          (Normal){fit->parts[k].fitted[site], fit->parts[k].variance[site]};
    }
  }
  fit->family->score(fit);
}

/* A step of each parameter. False if one has no solution. */
static bool take_round(Fit *fit, double *work, Moves *moves) {
  const int n = fit->n_locations, stride = count_blocks(n, MOST_SCORINGS);
  for (int k = 0; k < n; k++) {
    if (!step_location(fit, k, work, moves))
      return false;
    if (k + 1 == n)
      fit->farthest = SAFE_TARGET / between(moves->location, LEAST_MOVE, 1);
    if (k + 1 == n || (k + 1) % stride == 0)
      fit->family->score(fit);
    poll_interrupt();
  }
  share_priors(fit);
  return fit->family->scale == NO_SCALE || step_scale(fit, work, moves);
}

double fit_steps(Fit *fit, int fewest, int most) {
  fit->farthest = SAFE_TARGET;
  const Family *family = fit->family;
  double *work = scratch_doubles((ptrdiff_t)fit->rows.count + fit->n_sites + fit->n_locations + 1);
  double score = -INFINITY;
  for (int step = 1; step <= most; step++) {
    Moves moves = {0};
    if (!take_round(fit, work, &moves))
      return -INFINITY;
    hold_out_sites(fit, work);
    const bool settled = step >= fewest && (family->scale == SCALE_IS_NOISE
                                                ? moves.log_scale < SETTLED_SCALE
                                                : moves.nats < SETTLED_NATS * count_parts(fit));
    const double before = score;
    score = family->judge ? family->judge(fit, !settled && step >= FIRST_LEARNING_STEP)
                          : judge_by_density(fit);
    if (score < before)
      fit->damping = DAMPING;
    if (settled)
      break;
  }
  if (family->finish && isfinite(score))
    score += family->finish(fit);
  return isnan(score) ? -INFINITY : score;
}
