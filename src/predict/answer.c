#include "answer.h"

#include <math.h>

#include "../runtime/sample.h"

enum { N_SUMMARIES = 4, N_SCORES = 4 };

/* R hands over a trend of -Inf as a huge finite number, which keeps NaN out of the kernels. */
static const double LOG_ZERO = -1e290;

int query_columns(const Ensemble *ensemble, const Query *query) {
  if (query->question == ASK_NODES)
    return ensemble->grid.size;
  if (query->question == ASK_SCORES)
    return N_SCORES;
  return query->form == GIVE_DRAWS     ? ensemble->n_draws
         : query->form == GIVE_ALL     ? ensemble->n_draws + 1
         : query->form == GIVE_SUMMARY ? N_SUMMARIES
                                       : 1;
}

static void put(const Job *job, int row, int column, double value) {
  job->out[(ptrdiff_t)column * job->ensemble->cells.n_rows + row] = value;
}

void set_row_grid(const Job *job, Worker *worker, int slot, int row) {
  const Query *query = job->query;
  RowGrid *row_grid = worker->row_grids + slot;
  row_grid->grid = grid_placed(&job->ensemble->grid, &query->placements, row);
  row_grid->values = query->values;
  if (query->placements.centre && query->question == ASK_MOMENT) {
    placed_values(&row_grid->grid, &query->values, query->highest, row_grid->nodes,
                  row_grid->offsets, worker->work);
    row_grid->values.nodes = row_grid->nodes;
    row_grid->values.offsets = row_grid->offsets;
  }
}

void use_row_grid(Worker *worker, int slot) {
  worker->row_grid = worker->row_grids + slot;
  worker->dist.grid = worker->location.grid = &worker->row_grid->grid;
}

/* Whether the density at a position is the field's own. */
static bool has_exact_density(const Location *location, double position) {
  const Grid *grid = location->grid;
  const int beyond = location->ensemble->beyond.first;
  const double index = node_index(&grid->placement, position);
  return index >= -grid->tail_length[0] && index <= grid->line - 1 + grid->tail_length[1] &&
         !grid_atom_at(grid, position) && (beyond == 0 || position < beyond - 1);
}

void log_densities(const Job *job, Worker *worker, int row, double *answers) {
  const Query *query = job->query;
  const int n_draws = job->ensemble->n_draws;
  const double lower = query->argument[row], upper = query->upper[row];
  if (query->exact_trend && lower == upper && has_exact_density(&worker->location, lower))
    location_log_exact(&worker->location, row, lower, query->exact_trend[row], answers);
  else
    location_log_event(&worker->location, lower, upper, first_draw(job), answers);
  if (query->entry)
    location_log_event(&worker->location, query->entry[row], INFINITY, first_draw(job),
                       worker->survival);
  for (int draw = first_draw(job); draw <= n_draws; draw++)
    answers[draw] = answers[draw] < LOG_ZERO
                        ? -INFINITY
                        : answers[draw] + query->log_factor[row] - worker->survival[draw];
}

void ask_cumulative(const Job *job, const Distribution *dists, int first, int count, int row,
                    double *out) {
  const Query *query = job->query;
  if (query->question == ASK_QUANTILE) {
    dist_quantiles(dists, count, query->argument[row], out);
    for (int i = 0; i < count; i++)
      out[i] = map_response(query->map, dists->grid, query->values.nodes, out[i]);
    return;
  }
  const double *own = query->own_positions;
  if (own)
    own += (ptrdiff_t)query->argument[row] * (job->ensemble->n_draws + 1) + first;
  for (int i = 0; i < count; i++) {
    const Distribution dist = dist_beside(dists, i);
    const double probability = dist_cdf(&dist, own ? own[i] : query->argument[row]);
    out[i] = query->log ? log(probability) : probability;
  }
}

void ask_distribution(const Job *job, Worker *worker, int draw, int first, int end, double *answer,
                      ptrdiff_t stride) {
  const Query *query = job->query;
  const Distribution dist = query->upper_tail ? dist_mirrored(worker->dist) : worker->dist;
  double origin = 0;
  if (query->question != ASK_MOMENT)
    dist_accumulate(&dist);
  else if (query->centred)
    origin = dist_moment(&dist, &worker->row_grid->values, 0, 1, worker->work);
  for (int row = first; row < end; row++, answer += stride) {
    const double power = query->argument[row];
    if (query->question != ASK_MOMENT)
      ask_cumulative(job, &dist, draw, 1, row, answer);
    else if (query->centred && power == 1)
      *answer = 0;
    else
      *answer = dist_moment(&dist, &worker->row_grid->values, origin, (int)power, worker->work);
  }
}

void put_answers(const Job *job, int row, double *answers) {
  const int n = job->ensemble->n_draws;
  const Query *query = job->query;
  if (query->form == GIVE_DRAWS || query->form == GIVE_ALL) {
    for (int draw = 0; draw < n + (query->form == GIVE_ALL); draw++)
      put(job, row, draw, answers[draw]);
    return;
  }
  put(job, row, 0, answers[n]);
  if (query->form == GIVE_SUMMARY) {
    const bool stepped = query->question == ASK_QUANTILE &&
                         (job->ensemble->grid.discrete || (query->map && query->map->step > 0));
    const Summary spread = sample_summary(n, answers, query->level, stepped);
    put(job, row, 1, spread.sd);
    put(job, row, 2, spread.lower);
    put(job, row, 3, spread.upper);
  }
}

static void put_scores(const Job *job, Worker *worker, int row) {
  const Query *query = job->query;
  const Outcome outcome = {query->argument[row], query->upper[row], query->low[row],
                           query->high[row], query->entry ? query->entry[row] : -INFINITY};
  const Distribution *dist = &worker->dist;
  const double missed = dist_below(dist, outcome.entry);
  log_densities(job, worker, row, worker->answers);
  put(job, row, 0, worker->answers[job->ensemble->n_draws]);
  put(job, row, 1, dist_crps(dist, &query->values, outcome));
  put(job, row, 2, (dist_below(dist, outcome.lower) - missed) / (1 - missed));
  put(job, row, 3, (dist_cdf(dist, outcome.upper) - missed) / (1 - missed));
}

void answer_predictive(const Job *job, Worker *worker, int first, int end) {
  dist_accumulate(&worker->dist);
  for (int row = first; row < end; row++) {
    if (job->query->question == ASK_SCORES) {
      put_scores(job, worker, row);
      continue;
    }
    for (int t = 0; t < job->ensemble->grid.size; t++)
      put(job, row, t, worker->density[t]);
  }
}

void copy_row(const Job *job, int from, int to) {
  for (int column = 0; column < query_columns(job->ensemble, job->query); column++)
    put(job, to, column, job->out[(ptrdiff_t)column * job->ensemble->cells.n_rows + from]);
}
