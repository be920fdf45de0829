#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for clock_gettime() */

#include "parallel.h"

#include <time.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

#include <R_ext/Utils.h>

#include "scratch.h"

/* OpenMP's thread pool does not survive fork(), and a child that uses it hangs. */
static long loading_process;

void parallel_init(void) {
  loading_process = (long)getpid();
}

int parallel_threads(int wanted) {
#ifdef _OPENMP
  const int limit = min_int(omp_get_thread_limit(), 256);
#else
  const int limit = 1;
#endif
  return (long)getpid() == loading_process ? max_int(1, min_int(wanted, limit)) : 1;
}

void parallel_for(Task run, void *context, int n_tasks, int threads) {
#ifdef _OPENMP
  if (threads > 1 && n_tasks > 1) {
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (int task = 0; task < n_tasks; task++)
      run(context, task, omp_get_thread_num());
    return;
  }
#else
  (void)threads;
#endif
  for (int task = 0; task < n_tasks; task++)
    run(context, task, 0);
}

typedef struct {
  Task run;
  void *context;
  int first;
} Round;

static void run_in_round(void *context, int seat, int worker) {
  const Round *round = context;
  (void)worker;
  round->run(round->context, round->first + seat, seat);
}

void parallel_rounds(Task run, Task merge, void *context, int n_tasks, int threads) {
  for (int first = 0; first < n_tasks; first += threads) {
    const int seats = min_int(threads, n_tasks - first);
    Round round = {run, context, first};
    parallel_for(run_in_round, &round, seats, threads);
    for (int seat = 0; merge && seat < seats; seat++)
      merge(context, first + seat, seat);
    poll_interrupt();
  }
}

void poll_interrupt(void) {
  R_CheckUserInterrupt();
}

double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
