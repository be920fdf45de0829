#ifndef FASTSLGP_PARALLEL_H
#define FASTSLGP_PARALLEL_H

#include <stdbool.h>

/* Loops on threads. A task must not call R, BLAS or scratch(). `worker`, below the
 * thread count, indexes private buffers. Callers cut work into tasks without regard to the thread
 * count, so that it never changes a result: partial sums are merged in the order of their tasks.
 * Long loops poll for an interrupt, which also keeps the status line running. */
typedef void (*Task)(void *context, int task, int worker);

/* `heartbeat` is called a few times a second while work goes on, from poll_interrupt(). */
void parallel_init(void (*heartbeat)(void));

/* The threads to use when `wanted` are asked for: one without OpenMP or in a forked child. */
int parallel_threads(int wanted);

/* Below this many operations, waking a second thread costs more than it saves. */
static inline bool worth_threads(double flops) {
  return flops > 1e6;
}

/* Runs the tasks in any order. With one thread it is a plain loop, which a task may call. */
void parallel_for(Task run, void *context, int n_tasks, int threads);

/* Runs the tasks in rounds of one per thread. After each round the main thread polls for an
 * interrupt, and calls `merge` (which may be NULL) on them in order. */
void parallel_rounds(Task run, Task merge, void *context, int n_tasks, int threads);

/* As parallel_rounds(), for tasks too long to leave an interrupt waiting. `run` is called for
 * slices 0 to n_slices - 1 of each task, in order and on one seat, with a poll after each. */
typedef void (*Slice)(void *context, int task, int slice, int seat);
void parallel_slices(Slice run, Task merge, void *context, int n_tasks, int n_slices, int threads);

/* The slices to cut a task into, when its items take about this many operations each. */
int count_slices(int n_items, double flops);

/* Told the share of some work that is done, on the main thread. `tell` may be NULL. */
typedef struct {
  void (*tell)(void *listener, double share);
  void *listener;
} Progress;

static inline void progress_report(Progress progress, double share) {
  if (progress.tell)
    progress.tell(progress.listener, share);
}

/* Runs short tasks in any order, a few to a thread between polls for an interrupt, so that the
 * others can take over where one thread is held up. The share that is told is that of the tasks. */
void parallel_batches(Task run, void *context, int n_tasks, int threads, Progress progress);

/* Leaves the .Call if the user has interrupted. Main thread only. */
void poll_interrupt(void);

/* Seconds since an arbitrary origin. */
double wall_seconds(void);

#endif
