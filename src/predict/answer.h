#ifndef FASTSLGP_ANSWER_H
#define FASTSLGP_ANSWER_H

#include "panel.h"
#include "query.h"

/* From distributions to the answers of a query. A row's answers are one per draw, then the
 * predictive one. */

/* With panels, a block of draws serves this many sites while it is in the cache. */
enum { BATCH_SITES = 8 };

/* The grid and the values as the rows of one set of covariates have them. */
typedef struct {
  Grid grid;
  Values values;
  double *nodes, *offsets;
} RowGrid;

typedef struct {
  Location location;
  RowGrid row_grids[BATCH_SITES];
  const RowGrid *row_grid; /* the one in use */
  double *density;
  Distribution dist; /* of that density */
  double *survival;  /* n_draws + 1 */
  double *answers;   /* job->max_rows x (n_draws + 1) */
  double *work;
  Panel panel;
  PanelSite sites[BATCH_SITES];
  int *twins; /* for each row of a batch: the first that asks the same */
} Worker;

typedef struct {
  const Ensemble *ensemble;
  const Query *query;
  const int *task_start;
  int max_rows;
  PanelPlan plan;
  Worker *workers;
  double *out;
} Job;

/* These set a slot to the grid of a row, and put a slot in use. */
void set_row_grid(const Job *job, Worker *worker, int slot, int row);
void use_row_grid(Worker *worker, int slot);

/* The first draw that the query needs an answer of. */
static inline int first_draw(const Job *job) {
  return job->query->form == GIVE_PREDICTIVE ? job->ensemble->n_draws : 0;
}

/* Sets a row's answers to its log-densities at the worker's location. */
void log_densities(const Job *job, Worker *worker, int row, double *answers);

/* A row's probabilities or quantiles, from the distributions of `count` draws from `first` on. */
void ask_cumulative(const Job *job, const Distribution *dists, int first, int count, int row,
                    double *out);

/* Answers a run of rows from a draw's density in the worker's distribution. The answers lie
 * `stride` apart. */
void ask_distribution(const Job *job, Worker *worker, int draw, int first, int end, double *answer,
                      ptrdiff_t stride);

/* These write rows of the result: from their answers, which are destroyed; from the predictive
 * density in the worker's distribution, for scores and nodes; and from another row. */
void put_answers(const Job *job, int row, double *answers);
void answer_predictive(const Job *job, Worker *worker, int first, int end);
void copy_row(const Job *job, int from, int to);

/* A Task on a query's Job, which answers its rows from panels: a few sites at a time, block of
 * draws after block. */
void answer_in_panels(void *context, int task, int seat);

#endif
