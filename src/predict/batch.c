#include "answer.h"

#include "../runtime/scratch.h"

/* A repeated row is looked for among this many before it. */
enum { TWIN_LOOKBACK = 32 };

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
      int twin = max_int(batch->start[i], row - TWIN_LOOKBACK);
      while (argument[twin] != argument[row])
        twin++;
      twins[row - batch->start[0]] = twin;
    }
  }
}

/* Answers a site's rows for the panel's draws, from number `block` on. `answers` and `twins` are
 * the first row's. */
static void ask_panel(const Job *job, Worker *worker, int block, int first, int end,
                      const int *twins, double *answers) {
  const Panel *panel = &worker->panel;
  const ptrdiff_t stride = job->ensemble->n_draws + 1;
  if (job->query->question == ASK_MOMENT) {
    for (int draw = 0; draw < panel->count; draw++) {
      for (ptrdiff_t t = 0; t < job->ensemble->grid.size; t++)
        worker->density[t] = panel->density[t * PANEL_DRAWS + draw];
      ask_distribution(job, worker, block + draw, first, end, answers + draw, stride);
    }
    return;
  }
  const Distribution dists =
      panel_accumulate(panel, &worker->row_grid->grid, job->query->upper_tail);
  for (int row = first; row < end; row++, answers += stride) {
    if (twins[row - first] == row)
      ask_cumulative(job, &dists, block, panel->count, row, answers);
  }
}

static void finish_site(const Job *job, Worker *worker, const Batch *batch, int i) {
  const ptrdiff_t m = job->ensemble->grid.size, stride = job->ensemble->n_draws + 1;
  const int first = batch->start[i], end = batch->start[i + 1];
  use_row_grid(worker, i);
  for (ptrdiff_t t = 0; t < m; t++)
    worker->density[t] = kernels->sum(MAX_LANES, worker->sites[i].predictive + t * MAX_LANES);
  if (job->query->question == ASK_NODES) {
    answer_predictive(job, worker, first, end);
  } else if (job->query->form == GIVE_PREDICTIVE) {
    ask_distribution(job, worker, job->ensemble->n_draws, first, end, job->out + first, 1);
  } else {
    double *answers = worker->answers + (first - batch->start[0]) * stride;
    ask_distribution(job, worker, job->ensemble->n_draws, first, end, answers + stride - 1, stride);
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
  for (int i = 0; i < batch->n_sites; i++) {
    panel_site_start(&job->plan, worker->sites + i, batch->sites[i]);
    set_row_grid(job, worker, i, batch->start[i]);
  }
  if (each_draw)
    find_twins(job, batch, worker->twins);
  for (int first = 0; first < ensemble->n_draws; first += 2 * PANEL_DRAWS) {
    const int end = min_int(first + 2 * PANEL_DRAWS, ensemble->n_draws);
    for (int i = 0; i < batch->n_sites; i++) {
      const ptrdiff_t offset = batch->start[i] - batch->start[0];
      use_row_grid(worker, i);
      for (int draw = first; draw < end; draw += PANEL_DRAWS) {
        panel_fill(&worker->panel, worker->sites + i, draw);
        if (each_draw)
          ask_panel(job, worker, draw, batch->start[i], batch->start[i + 1], worker->twins + offset,
                    worker->answers + offset * (ensemble->n_draws + 1) + draw);
      }
    }
  }
  for (int i = 0; i < batch->n_sites; i++)
    finish_site(job, worker, batch, i);
}

void answer_in_panels(void *context, int task, int seat) {
  const Job *job = context;
  for (int first = job->task_start[task]; first < job->task_start[task + 1];) {
    const Batch batch = next_batch(job, first, job->task_start[task + 1]);
    answer_batch(job, job->workers + seat, &batch);
    first = batch.start[batch.n_sites];
  }
}
