#ifndef FASTSLGP_ANSWER_H
#define FASTSLGP_ANSWER_H

#include "panel.h"
#include "query.h"

/* From laws to the answers of a query. A row's answers are one per draw, then the predictive one.
 */

/* With panels, a block of draws serves this many sites while it is in the cache. */
enum { BATCH_SITES = 8 };

/* The grid and the values as the rows at one place have them. */
typedef struct {
  Grid grid;
  Values values;
  double *nodes, *offsets;
} Stand;

typedef struct {
  Location location;
  Stand stands[BATCH_SITES];
  const Stand *stand; /* the one in use */
  double *density;
  Law law;          /* of that density */
  double *survival; /* n_draws + 1 */
  double *answers;  /* job->max_rows x (n_draws + 1) */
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

/* Sets a stand to that of a row, and puts a stand in use. */
void set_stand(const Job *job, Worker *worker, int slot, int row);
void take_stand(Worker *worker, int slot);

/* The first draw that the query needs an answer of. */
static inline int first_draw(const Job *job) {
  return job->query->form == GIVE_PREDICTIVE ? job->ensemble->n_draws : 0;
}

/* Sets a row's answers to its log-densities at the worker's location. */
void log_densities(const Job *job, Worker *worker, int row, double *answers);

/* A row's probabilities or quantiles, from the laws of `count` draws from `first` on. */
void ask_cumulative(const Job *job, const Law *laws, int first, int count, int row, double *out);

/* Answers a run of rows from a draw's density in the worker's law. The answers lie `stride` apart.
 */
void ask_law(const Job *job, Worker *worker, int draw, int first, int end, double *answer,
             ptrdiff_t stride);

/* These write rows of the result: from their answers, which are destroyed; from the predictive
 * density in the worker's law, for scores and nodes; and from another row. */
void put_answers(const Job *job, int row, double *answers);
void answer_predictive(const Job *job, Worker *worker, int first, int end);
void copy_row(const Job *job, int from, int to);

/* A Task on a query's Job, which answers its rows from panels: a few sites at a time, block of
 * draws after block. */
void answer_in_panels(void *context, int task, int seat);

#endif
