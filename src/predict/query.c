#include "query.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/sample.h"
#include "../runtime/scratch.h"
#include "panel.h"

enum { N_SUMMARIES = 4, N_SCORES = 4 };

/* With panels, a block of draws serves this many sites while it is in the cache, as long as their
 * answers stay this few. A repeated row is looked for among this many before it. */
enum { BATCH_SITES = 8, BATCH_ANSWERS = 1 << 18, TWIN_REACH = 32 };

/* About 20 ms of work. */
static const double TASK_FLOPS = 4e8;
static const double SMALLEST_TASK_FLOPS = 2e6;
/* R hands over a trend of -Inf as a huge finite number, which keeps NaN out of the kernels. */
static const double LOG_ZERO = -1e290;

typedef struct {
  Location location;
  Law law;
  double *answers; /* job->max_rows x (n_draws + 1) */
  double *work;
  Panel panel;
  PanelSite sites[BATCH_SITES];
  int *twins;                      /* for each row of a batch: the first that asks the same */
} Worker;

typedef struct {
  const Ensemble *ensemble;
  const Query *query;
  double unit; /* the distance between nodes */
  const int *task_start;
  int max_rows;
  PanelPlan plan;
  Worker *workers;
  double *out;
} Job;

int query_columns(const Ensemble *ensemble, const Query *query) {
  if (query->question == ASK_NODES)
    return ensemble->grid.size;
  if (query->question == ASK_SCORES)
    return N_SCORES;
  return query->form == GIVE_DRAWS     ? ensemble->n_draws
         : query->form == GIVE_SUMMARY ? N_SUMMARIES
                                       : 1;
}

static void put(const Job *job, int row, int column, double value) {
  job->out[(ptrdiff_t)column * job->ensemble->cells.n_rows + row] = value;
}

static int first_draw(const Job *job) {
  return job->query->form == GIVE_PREDICTIVE ? job->ensemble->n_draws : 0;
}

static double per_unit(const Job *job) {
  return job->ensemble->grid.discrete ? 1 : job->ensemble->grid.step / job->unit;
}

static void log_densities(const Job *job, Worker *worker, int row, double *answers) {
  const Query *query = job->query;
  const double lower = query->argument[row], upper = query->upper[row];
  const bool point = lower == upper, inside = lower >= 0 && lower <= job->ensemble->grid.size - 1;
  if (query->exact_trend && point && inside)
    location_log_exact(&worker->location, row, query->exact_trend[row], answers);
  else
    location_log_event(&worker->location, lower, upper, first_draw(job), answers);
  const double shift = point ? log(per_unit(job)) : 0;
  for (int draw = first_draw(job); draw <= job->ensemble->n_draws; draw++)
    answers[draw] = answers[draw] < LOG_ZERO ? -INFINITY : answers[draw] + shift;
}

static double value_at(const Job *job, double position) {
  const double *values = job->query->node_values;
  const int t = (int)position;
  if (position == t)
    return values[t];
  const double value = values[t] + (position - t) * (values[t + 1] - values[t]);
  return value < values[t + 1] ? value : values[t + 1];
}

/* For the upper tail the law is mirrored, and so is the position. */
static double tail_probability(const Job *job, const Law *law, double position) {
  if (job->query->upper_tail)
    position = law->grid->size - 1 - (law->grid->discrete ? floor(position) + 1 : position);
  const double probability = law_cdf(law, position);
  return job->query->log ? log(probability) : probability;
}

/* A row's probabilities or quantiles, from some laws side by side. */
static void ask_cumulative(const Job *job, const Law *laws, int count, int row, double *out) {
  const Query *query = job->query;
  if (query->question == ASK_QUANTILE)
    law_quantiles(laws, count, query->argument[row], query->upper_tail, out);
  for (int i = 0; i < count; i++) {
    const Law law = law_beside(laws, i);
    out[i] = query->question == ASK_QUANTILE ? value_at(job, out[i])
                                             : tail_probability(job, &law, query->argument[row]);
  }
}

/* Answers a run of rows from the density in the worker's law. The answers lie `stride` apart. */
static void ask_law(const Job *job, Worker *worker, int first, int end, double *answer,
                    ptrdiff_t stride) {
  const Query *query = job->query;
  Law *law = &worker->law;
  double origin = query->node_values[0];
  if (query->upper_tail)
    law_mirror(law);
  if (query->question != ASK_MOMENT)
    law_accumulate(law);
  else if (query->centred)
    origin = -law_moment(law, 0, job->unit, 1, worker->work);
  for (int row = first; row < end; row++, answer += stride) {
    const double power = query->argument[row];
    if (query->question != ASK_MOMENT)
      ask_cumulative(job, law, 1, row, answer);
    else if (query->centred && power == 1)
      *answer = 0;
    else
      *answer = law_moment(law, origin, job->unit, (int)power, worker->work);
  }
}

/* An end of the band across the draws. Those of a discrete quantile stay on the support. */
static double band_end(const Job *job, double *answers, double probability) {
  const int n = job->ensemble->n_draws;
  if (n == 1)
    return NAN;
  if (job->query->question != ASK_QUANTILE || !job->ensemble->grid.discrete)
    return sample_quantile(n, answers, probability);
  const double place = (n - 1) * probability;
  return sample_ranked(n, answers, (int)(probability < 0.5 ? floor(place) : ceil(place)));
}

static void put_answers(const Job *job, int row, double *answers) {
  const int n = job->ensemble->n_draws;
  const Query *query = job->query;
  if (query->form == GIVE_DRAWS) {
    for (int draw = 0; draw < n; draw++)
      put(job, row, draw, answers[draw]);
    return;
  }
  put(job, row, 0, answers[n]);
  if (query->form == GIVE_SUMMARY) {
    put(job, row, 1, n > 1 ? sample_sd(n, answers) : NAN);
    put(job, row, 2, band_end(job, answers, (1 - query->level) / 2));
    put(job, row, 3, band_end(job, answers, (1 + query->level) / 2));
  }
}

static void put_scores(const Job *job, Worker *worker, int row) {
  const double lower = job->query->argument[row], upper = job->query->upper[row];
  const Law *law = &worker->law;
  log_densities(job, worker, row, worker->answers);
  put(job, row, 0, worker->answers[job->ensemble->n_draws]);
  put(job, row, 1, job->unit * law_crps(law, lower, upper));
  put(job, row, 2, law_cdf(law, law->grid->discrete ? ceil(lower) - 1 : lower));
  put(job, row, 3, law_cdf(law, upper));
}

/* From the predictive density in the worker's law. */
static void answer_predictive(const Job *job, Worker *worker, int first, int end) {
  law_accumulate(&worker->law);
  for (int row = first; row < end; row++) {
    if (job->query->question == ASK_SCORES) {
      put_scores(job, worker, row);
      continue;
    }
    for (int t = 0; t < job->ensemble->grid.size; t++)
      put(job, row, t, worker->law.density[t] * per_unit(job));
  }
}

static void answer_run(const Job *job, Worker *worker, int first, int end) {
  const Query *query = job->query;
  const int n_draws = job->ensemble->n_draws;
  if (query->exact_trend)
    location_set_points(&worker->location, first, end, query->argument);
  if (query->question == ASK_SCORES || query->question == ASK_NODES) {
    location_density(&worker->location, n_draws, worker->law.density);
    answer_predictive(job, worker, first, end);
    return;
  }
  const int last_draw = query->form == GIVE_DRAWS ? n_draws - 1 : n_draws;
  for (int draw = first_draw(job); query->question != ASK_DENSITY && draw <= last_draw; draw++) {
    location_density(&worker->location, draw, worker->law.density);
    ask_law(job, worker, first, end, worker->answers + draw, n_draws + 1);
  }
  for (int row = first; row < end; row++) {
    double *answers = worker->answers + (ptrdiff_t)(row - first) * (n_draws + 1);
    if (query->question == ASK_DENSITY) {
      log_densities(job, worker, row, answers);
      for (int draw = first_draw(job); !query->log && draw <= last_draw; draw++)
        answers[draw] = exp(answers[draw]);
    }
    put_answers(job, row, answers);
  }
}

static bool same_place(const Cells *cells, int row, int other) {
  for (ptrdiff_t axis = 0; axis < cells->n_axes; axis++) {
    if (cells->fraction[axis * cells->n_rows + row] !=
        cells->fraction[axis * cells->n_rows + other])
      return false;
  }
  return true;
}

static void answer_task(void *context, int task, int seat) {
  const Job *job = context;
  const Cells *cells = &job->ensemble->cells;
  for (int first = job->task_start[task], end = first; first < job->task_start[task + 1];
       first = end) {
    const int cell = cell_of_row(cells, first);
    const int limit = min_int(job->task_start[task + 1], cells->start[cell + 1]);
    while (end < limit && end - first < MAX_RUN && same_place(cells, first, end))
      end++;
    location_move(&job->workers[seat].location, cell, first);
    answer_run(job, job->workers + seat, first, end);
  }
}

/* The rows of a few consecutive sites. */
typedef struct {
  int n_sites;
  int sites[BATCH_SITES], start[BATCH_SITES + 1];
} Batch;

static Batch next_batch(const Job *job, int first, int end) {
  const Cells *cells = &job->ensemble->cells;
  Batch batch = {.start = {first}};
  if (job->query->form != GIVE_PREDICTIVE && end - first > job->max_rows)
    end = first + job->max_rows;
  for (; batch.n_sites < BATCH_SITES && first < end; batch.start[++batch.n_sites] = first) {
    const int cell = cell_of_row(cells, first);
    batch.sites[batch.n_sites] = cells->corners[cell];
    first = min_int(end, cells->start[cell + 1]);
  }
  return batch;
}

static void find_twins(const Job *job, const Batch *batch, int *twins) {
  const double *argument = job->query->argument;
  for (int i = 0; i < batch->n_sites; i++) {
    for (int row = batch->start[i]; row < batch->start[i + 1]; row++) {
      int twin = max_int(batch->start[i], row - TWIN_REACH);
      while (argument[twin] != argument[row])
        twin++;
      twins[row - batch->start[0]] = twin;
    }
  }
}

/* Answers a site's rows for the draws in the panel. `answers` and `twins` are the first row's. */
static void ask_panel(const Job *job, Worker *worker, int first, int end, const int *twins,
                      double *answers) {
  const Panel *panel = &worker->panel;
  const ptrdiff_t stride = job->ensemble->n_draws + 1;
  if (job->query->question == ASK_MOMENT) {
    for (int draw = 0; draw < panel->count; draw++) {
      for (ptrdiff_t t = 0; t < job->ensemble->grid.size; t++)
        worker->law.density[t] = panel->density[t * PANEL_DRAWS + draw];
      ask_law(job, worker, first, end, answers + draw, stride);
    }
    return;
  }
  const Law laws = panel_accumulate(panel, job->query->upper_tail);
  for (int row = first; row < end; row++, answers += stride) {
    if (twins[row - first] == row)
      ask_cumulative(job, &laws, panel->count, row, answers);
  }
}

static void copy_row(const Job *job, int from, int to) {
  for (int column = 0; column < query_columns(job->ensemble, job->query); column++)
    put(job, to, column, job->out[(ptrdiff_t)column * job->ensemble->cells.n_rows + from]);
}

static void finish_site(const Job *job, Worker *worker, const Batch *batch, int i) {
  const ptrdiff_t m = job->ensemble->grid.size, stride = job->ensemble->n_draws + 1;
  const int first = batch->start[i], end = batch->start[i + 1];
  for (ptrdiff_t t = 0; t < m; t++)
    worker->law.density[t] = kernels->sum(MAX_LANES, worker->sites[i].predictive + t * MAX_LANES);
  if (job->query->question == ASK_NODES) {
    answer_predictive(job, worker, first, end);
  } else if (job->query->form == GIVE_PREDICTIVE) {
    ask_law(job, worker, first, end, job->out + first, 1);
  } else {
    double *answers = worker->answers + (first - batch->start[0]) * stride;
    ask_law(job, worker, first, end, answers + stride - 1, stride);
    for (int row = first; row < end; row++, answers += stride) {
      const int twin = worker->twins[row - batch->start[0]];
      if (twin == row)
        put_answers(job, row, answers);
      else
        copy_row(job, twin, row);
    }
  }
}

static void answer_batch(const Job *job, Worker *worker, const Batch *batch) {
  const Ensemble *ensemble = job->ensemble;
  const bool each_draw = job->query->form != GIVE_PREDICTIVE;
  for (int i = 0; i < batch->n_sites; i++)
    panel_site_start(&job->plan, worker->sites + i, batch->sites[i]);
  if (each_draw)
    find_twins(job, batch, worker->twins);
  for (int first = 0; first < ensemble->n_draws; first += 2 * PANEL_DRAWS) {
    const int end = min_int(first + 2 * PANEL_DRAWS, ensemble->n_draws);
    for (int i = 0; i < batch->n_sites; i++) {
      const ptrdiff_t offset = batch->start[i] - batch->start[0];
      for (int draw = first; draw < end; draw += PANEL_DRAWS) {
        panel_fill(&worker->panel, worker->sites + i, draw);
        if (each_draw)
          ask_panel(job, worker, batch->start[i], batch->start[i + 1], worker->twins + offset,
                    worker->answers + offset * (ensemble->n_draws + 1) + draw);
      }
    }
  }
  for (int i = 0; i < batch->n_sites; i++)
    finish_site(job, worker, batch, i);
}

static void answer_in_panels(void *context, int task, int seat) {
  const Job *job = context;
  for (int first = job->task_start[task]; first < job->task_start[task + 1];) {
    const Batch batch = next_batch(job, first, job->task_start[task + 1]);
    answer_batch(job, job->workers + seat, &batch);
    first = batch.start[batch.n_sites];
  }
}

/* Cuts the rows into tasks of about equal work, and returns their number. Rows are answered
 * independently, so the cuts may depend on the thread count. */
static int plan_tasks(const Job *job, int threads, int *task_start) {
  const Ensemble *ensemble = job->ensemble;
  const Cells *cells = &ensemble->cells;
  const double m = ensemble->grid.size;
  const double per_cell = (ensemble->n_draws + 4) * max_int(1, cells->n_corners / 2) *
                          (ensemble->field.visit_flops + 100 * m);
  const double per_row = (ensemble->n_draws - first_draw(job) + 1) * 40 * m;
  const double total = per_cell * cells->n_cells + per_row * cells->n_rows;
  const double rounds = ceil(total / (TASK_FLOPS * threads));
  const double budget = fmax(total / (rounds * threads), SMALLEST_TASK_FLOPS);
  int n_tasks = 0;
  double spent = 0;
  for (int cell = 0; cell < cells->n_cells; cell++) {
    for (int row = cells->start[cell]; row < cells->start[cell + 1]; row++) {
      if (spent >= budget * n_tasks)
        task_start[n_tasks++] = row;
      spent += per_row + (row == cells->start[cell] ? per_cell : 0);
    }
  }
  task_start[n_tasks] = cells->n_rows;
  return n_tasks;
}

static Worker worker_new(const Job *job, bool panels) {
  const Ensemble *ensemble = job->ensemble;
  const ptrdiff_t m = ensemble->grid.size;
  Worker worker = {
      .law = {&ensemble->grid, scratch_doubles(m), scratch_doubles(m), 1},
      .answers = scratch_doubles((ptrdiff_t)job->max_rows * (ensemble->n_draws + 1)),
      .work = scratch_doubles(m),
  };
  if (!panels) {
    worker.location = location_new(ensemble);
    return worker;
  }
  worker.panel = panel_new(&job->plan);
  for (int i = 0; i < BATCH_SITES; i++)
    worker.sites[i] = panel_site_new(ensemble);
  worker.twins = scratch_ints(job->max_rows);
  return worker;
}

void query_answer(const Ensemble *ensemble, const Query *query, int threads, double *out) {
  const int m = ensemble->grid.size;
  int *task_start = scratch_ints((ptrdiff_t)ensemble->cells.n_rows + 1);
  /* Densities and scores may need the latent values of every draw, in the far tails. */
  const bool panels =
      has_panels(ensemble) && query->question != ASK_DENSITY && query->question != ASK_SCORES;
  Job job = {
      .ensemble = ensemble,
      .query = query,
      .unit = (query->node_values[m - 1] - query->node_values[0]) / (m - 1),
      .task_start = task_start,
      .max_rows = max_int(MAX_RUN, panels ? BATCH_ANSWERS / (ensemble->n_draws + 1) : 0),
      .plan = panels ? panel_plan(ensemble) : (PanelPlan){0},
      .out = out,
  };
  const int n_tasks = plan_tasks(&job, threads, task_start);
  threads = max_int(1, min_int(threads, n_tasks));
  job.workers = scratch(threads, sizeof(Worker));
  for (int i = 0; i < threads; i++)
    job.workers[i] = worker_new(&job, panels);
  parallel_batches(panels ? answer_in_panels : answer_task, &job, n_tasks, threads, query->progress);
}
