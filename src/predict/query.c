#include "query.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "answer.h"

/* The most answers that a thread holds, unless MAX_RUN rows have more. */
enum { BATCH_ANSWERS = 1 << 18 };

/* About 20 ms of work. */
static const double TASK_FLOPS = 4e8;
static const double SMALLEST_TASK_FLOPS = 2e6;

/* One distribution's quantile is a long chain of steps, which overlap if distributions lie side by
 * side. Returns the first draw that is left. */
static int answer_quantiles(const Job *job, Worker *worker, int first, int end) {
  const ptrdiff_t m = job->ensemble->grid.size, n_draws = job->ensemble->n_draws;
  int draw = first_draw(job);
  for (; draw < n_draws; draw += worker->panel.count) {
    worker->panel.count = min_int(PANEL_DRAWS, (int)n_draws - draw);
    for (int i = 0; i < worker->panel.count; i++) {
      location_density(&worker->location, draw + i, worker->density);
      for (ptrdiff_t t = 0; t < m; t++)
        worker->panel.density[t * PANEL_DRAWS + i] = worker->density[t];
    }
    const Distribution dists =
        panel_accumulate(&worker->panel, &worker->row_grid->grid, job->query->upper_tail);
    for (int row = first; row < end; row++)
      ask_cumulative(job, &dists, draw, worker->panel.count, row,
                     worker->answers + (row - first) * (n_draws + 1) + draw);
  }
  return draw;
}

static void answer_run(const Job *job, Worker *worker, int first, int end) {
  const Query *query = job->query;
  const int n_draws = job->ensemble->n_draws;
  if (query->exact_trend)
    location_set_points(&worker->location, first, end, query->exact_points);
  if (query->question == ASK_SCORES || query->question == ASK_NODES) {
    location_density(&worker->location, n_draws, worker->density);
    answer_predictive(job, worker, first, end);
    return;
  }
  const int last_draw = query->form == GIVE_DRAWS ? n_draws - 1 : n_draws;
  const int next =
      query->question == ASK_QUANTILE ? answer_quantiles(job, worker, first, end) : first_draw(job);
  for (int draw = next; query->question != ASK_DENSITY && draw <= last_draw; draw++) {
    location_density(&worker->location, draw, worker->density);
    ask_distribution(job, worker, draw, first, end, worker->answers + draw, n_draws + 1);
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

static bool same_covariates(const Cells *cells, int row, int other) {
  for (int axis = 0; axis < cells->n_axes; axis++) {
    if (cell_fraction(cells, axis, row) != cell_fraction(cells, axis, other))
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
    while (end < limit && end - first < MAX_RUN && same_covariates(cells, first, end))
      end++;
    location_move(&job->workers[seat].location, cell, first);
    set_row_grid(job, job->workers + seat, 0, first);
    use_row_grid(job->workers + seat, 0);
    answer_run(job, job->workers + seat, first, end);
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
      .density = scratch_doubles(m),
      .survival = scratch_doubles(ensemble->n_draws + 1),
      .answers = scratch_doubles((ptrdiff_t)job->max_rows * (ensemble->n_draws + 1)),
      .work = scratch_doubles(2 * m),
  };
  worker.dist = (Distribution){&ensemble->grid, worker.density, scratch_doubles(m), 1};
  for (int i = 0; i < BATCH_SITES; i++) {
    worker.row_grids[i].nodes = scratch_doubles(m);
    worker.row_grids[i].offsets =
        scratch_doubles(job->query->placements.centre ? job->query->highest * m : 0);
  }
  if (!panels) {
    worker.location = location_new(ensemble);
    if (job->query->question == ASK_QUANTILE)
      worker.panel = (Panel){.density = scratch_doubles(PANEL_DRAWS * m),
                             .cumulative = scratch_doubles(PANEL_DRAWS * m)};
    return worker;
  }
  worker.panel = panel_new(&job->plan);
  for (int i = 0; i < BATCH_SITES; i++)
    worker.sites[i] = panel_site_new(ensemble);
  worker.twins = scratch_ints(job->max_rows);
  return worker;
}

void query_answer(const Ensemble *ensemble, const Query *query, int threads, double *out) {
  int *task_start = scratch_ints((ptrdiff_t)ensemble->cells.n_rows + 1);
  /* Densities and scores may need the latent values of every draw, in the far tails. */
  const bool panels =
      has_panels(ensemble) && query->question != ASK_DENSITY && query->question != ASK_SCORES;
  Job job = {
      .ensemble = ensemble,
      .query = query,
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
  parallel_batches(panels ? answer_in_panels : answer_task, &job, n_tasks, threads,
                   query->progress);
}
