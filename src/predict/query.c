#include "query.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/sample.h"
#include "../runtime/scratch.h"

enum { N_SUMMARIES = 4, N_SCORES = 4 };

/* About 20 ms of work, between polls for an interrupt. */
static const double TASK_FLOPS = 4e8;
static const double SMALLEST_TASK_FLOPS = 2e6;
/* R hands over a trend of -Inf as a huge finite number, which keeps NaN out of the kernels. */
static const double LOG_ZERO = -1e290;

typedef struct {
  Location location;
  Law law;
  double *answers; /* MAX_RUN x (n_draws + 1) */
  double *work;
} Worker;

typedef struct {
  const Ensemble *ensemble;
  const Query *query;
  double unit; /* the distance between nodes */
  const int *task_start;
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
  return fmin(values[t] + (position - t) * (values[t + 1] - values[t]), values[t + 1]);
}

/* For the upper tail the law is mirrored, and so is the position. */
static double tail_probability(const Job *job, const Law *law, double position) {
  if (job->query->upper_tail)
    position = law->grid->size - 1 - (law->grid->discrete ? floor(position) + 1 : position);
  const double probability = law_cdf(law, position);
  return job->query->log ? log(probability) : probability;
}

/* Answers a run of rows at one location, for one draw's law. */
static void ask_law(const Job *job, Worker *worker, int draw, int first, int end) {
  const Query *query = job->query;
  Law *law = &worker->law;
  double origin = query->node_values[0];
  location_density(&worker->location, draw, law->density);
  if (query->upper_tail)
    law_mirror(law);
  if (query->question != ASK_MOMENT)
    law_accumulate(law);
  else if (query->centred)
    origin = -law_moment(law, 0, job->unit, 1, worker->work);
  double *answer = worker->answers + draw;
  for (int row = first; row < end; row++, answer += job->ensemble->n_draws + 1) {
    const double argument = query->argument[row];
    if (query->question == ASK_CDF) {
      *answer = tail_probability(job, law, argument);
    } else if (query->question == ASK_QUANTILE) {
      *answer =
          value_at(job, (query->upper_tail ? law_upper_quantile : law_quantile)(law, argument));
    } else {
      const bool vanishes = query->centred && argument == 1;
      *answer = vanishes ? 0 : law_moment(law, origin, job->unit, (int)argument, worker->work);
    }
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

static void answer_predictive(const Job *job, Worker *worker, int first, int end) {
  location_density(&worker->location, job->ensemble->n_draws, worker->law.density);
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
    answer_predictive(job, worker, first, end);
    return;
  }
  const int last_draw = query->form == GIVE_DRAWS ? n_draws - 1 : n_draws;
  for (int draw = first_draw(job); query->question != ASK_DENSITY && draw <= last_draw; draw++)
    ask_law(job, worker, draw, first, end);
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

static void report_task(void *context, int task, int seat) {
  const Job *job = context;
  (void)seat;
  progress_report(job->query->progress,
                  (double)job->task_start[task + 1] / job->ensemble->cells.n_rows);
}

/* Cuts the rows into tasks of about equal work, and returns their number. Rows are answered
 * independently, so the cuts may depend on the thread count. */
static int plan_tasks(const Job *job, int threads, int *task_start) {
  const Ensemble *ensemble = job->ensemble;
  const Cells *cells = &ensemble->cells;
  const double m = ensemble->grid.size, n_raw = ensemble->field.basis->n_raw;
  const double per_cell = 2.0 * (ensemble->n_draws + 4) * max_int(1, cells->n_corners / 2) *
                          ensemble->field.n_modes * (n_raw + m);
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

void query_answer(const Ensemble *ensemble, const Query *query, int threads, double *out) {
  const int m = ensemble->grid.size;
  int *task_start = scratch_ints((ptrdiff_t)ensemble->cells.n_rows + 1);
  Job job = {ensemble,   query, (query->node_values[m - 1] - query->node_values[0]) / (m - 1),
             task_start, NULL,  out};
  const int n_tasks = plan_tasks(&job, threads, task_start);
  threads = max_int(1, min_int(threads, n_tasks));
  job.workers = scratch(threads, sizeof(Worker));
  for (int i = 0; i < threads; i++) {
    job.workers[i] = (Worker){
        location_new(ensemble),
        {&ensemble->grid, scratch_doubles(m), scratch_doubles(m)},
        scratch_doubles((ptrdiff_t)MAX_RUN * (ensemble->n_draws + 1)),
        scratch_doubles(m),
    };
  }
  parallel_rounds(answer_task, report_task, &job, n_tasks, threads);
}
