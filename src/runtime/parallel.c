#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for clock_gettime() */

#include "parallel.h"

#include <math.h>
#include <stdatomic.h>
#include <time.h>

#include <R_ext/Utils.h>

#include "pool.h"
#include "scratch.h"

enum { BATCH_TASKS = 8 };

static void (*beat)(void);
static double last_beat;
static const double BEAT_SECONDS = 0.25;

/* About a tenth of a second of work. */
static const double SLICE_FLOPS = 1e9;

void parallel_init(void (*heartbeat)(void)) {
  beat = heartbeat;
  pool_init();
}

int parallel_threads(int wanted) {
  return max_int(1, min_int(wanted, pool_limit()));
}

/* One thread's run of tasks, on a cache line of its own. */
typedef struct {
  _Alignas(64) atomic_int next;
  int end;
} Share;

typedef struct {
  Task run;
  void *context;
  int n_shares;
  Share *shares;
} Loop;

/* A thread starts on its own share, so that from call to call a task's data stay in one core's
 * cache. It then helps with the others'. */
static void take_tasks(void *context, int worker) {
  const Loop loop = *(const Loop *)context;
  for (int i = 0; i < loop.n_shares; i++) {
    Share *share = loop.shares + (worker + i) % loop.n_shares;
    for (int task = share->next++; task < share->end; task = share->next++)
      loop.run(loop.context, task, worker);
  }
}

void parallel_for(Task run, void *context, int n_tasks, int threads) {
  static Share shares[MAX_THREADS];
  threads = min_int(threads, n_tasks);
  if (threads <= 1) {
    for (int task = 0; task < n_tasks; task++)
      run(context, task, 0);
    return;
  }
  for (int i = 0; i < threads; i++) {
    shares[i].next = part_start(n_tasks, threads, i);
    shares[i].end = part_start(n_tasks, threads, i + 1);
  }
  pool_offer(take_tasks, &(Loop){run, context, threads, shares}, threads);
}

/* Some consecutive tasks, from `first` on. A round runs either whole tasks or a slice of each. */
typedef struct {
  Task run;
  Slice run_slice;
  void *context;
  int first, slice;
} Round;

static void run_on_seat(void *context, int seat, int worker) {
  const Round *round = context;
  (void)worker;
  if (round->run)
    round->run(round->context, round->first + seat, seat);
  else
    round->run_slice(round->context, round->first + seat, round->slice, seat);
}

static void run_rounds(Round round, Task merge, int n_tasks, int n_slices, int threads) {
  for (; round.first < n_tasks; round.first += threads) {
    const int seats = min_int(threads, n_tasks - round.first);
    for (round.slice = 0; round.slice < n_slices; round.slice++) {
      parallel_for(run_on_seat, &round, seats, threads);
      poll_interrupt();
    }
    for (int seat = 0; merge && seat < seats; seat++)
      merge(round.context, round.first + seat, seat);
  }
}

void parallel_slices(Slice run, Task merge, void *context, int n_tasks, int n_slices, int threads) {
  run_rounds((Round){.run_slice = run, .context = context}, merge, n_tasks, n_slices, threads);
}

void parallel_rounds(Task run, Task merge, void *context, int n_tasks, int threads) {
  run_rounds((Round){.run = run, .context = context}, merge, n_tasks, 1, threads);
}

static void run_in_batch(void *context, int task, int worker) {
  const Round *batch = context;
  batch->run(batch->context, batch->first + task, worker);
}

void parallel_batches(Task run, void *context, int n_tasks, int threads, Progress progress) {
  for (Round batch = {.run = run, .context = context}; batch.first < n_tasks;) {
    const int count = min_int(BATCH_TASKS * threads, n_tasks - batch.first);
    parallel_for(run_in_batch, &batch, count, threads);
    batch.first += count;
    poll_interrupt();
    progress_report(progress, (double)batch.first / n_tasks);
  }
}

int count_slices(int n_items, double flops) {
  return (int)fmax(1, fmin(n_items, n_items * flops / SLICE_FLOPS));
}

void poll_interrupt(void) {
  R_CheckUserInterrupt();
  const double now = wall_seconds();
  if (now - last_beat >= BEAT_SECONDS) {
    last_beat = now;
    beat();
  }
}

double wall_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
