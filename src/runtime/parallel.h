#ifndef FASTSLGP_PARALLEL_H
#define FASTSLGP_PARALLEL_H

/* All of the package's OpenMP. A task must not call R, BLAS or scratch(). `worker`, below the
 * thread count, indexes private buffers. Callers cut work into tasks without regard to the thread
 * count, so that it never changes a result. */
typedef void (*Task)(void *context, int task, int worker);

void parallel_init(void);

/* The threads to use when `wanted` are asked for: one without OpenMP or in a forked child. */
int parallel_threads(int wanted);

/* Runs the tasks in any order. With one thread it is a plain loop, which a task may call. */
void parallel_for(Task run, void *context, int n_tasks, int threads);

/* Runs the tasks in rounds of one per thread. After each round the main thread calls `merge`
 * (which may be NULL) on them in order, and polls for an interrupt. */
void parallel_rounds(Task run, Task merge, void *context, int n_tasks, int threads);

/* Leaves the .Call if the user has interrupted. Main thread only. */
void poll_interrupt(void);

/* Seconds since an arbitrary origin. */
double wall_seconds(void);

#endif
