#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for clock_gettime() */

#include "parallel.h"

#include <math.h>
#include <time.h>
#include <unistd.h>
#ifdef _OPENMP
#include <omp.h>
#endif

#include <R_ext/Utils.h>

#include "scratch.h"

enum { MAX_THREADS = 256, BATCH_TASKS = 8 };

/* OpenMP's thread pool does not survive fork(), and a child that uses it hangs. */
static long loading_process;

static void (*beat)(void);
static double last_beat;
static const double BEAT_SECONDS = 0.25;

/* About a tenth of a second of work. */
static const double SLICE_FLOPS = 1e9;

void parallel_init(void (*heartbeat)(void)) {
  beat = heartbeat;
  loading_process = (long)getpid();
}

int parallel_threads(int wanted) {
#ifdef _OPENMP
  const int limit = min_int(omp_get_thread_limit(), MAX_THREADS);
#else
  const int limit = 1;
#endif
  return (long)getpid() == loading_process ? max_int(1, min_int(wanted, limit)) : 1;
}

#ifdef _OPENMP
/* One thread's run of tasks, on a cache line of its own. */
typedef struct {
  _Alignas(64) int next;
  int end;
  double busy; /* seconds */
} Share;

/* Where another program holds a core, a thread can keep the others waiting for a whole time slice.
 * After a loop that lost more than this to one thread alone, the main thread works alone for some
 * times the loss. */
static const double NOTABLE_LOSS = 1.5e-3, PAUSE_PER_LOSS = 10, LONGEST_PAUSE = 0.2;
static double pause_end;

static int take_task(Share *share) {
  int task;
#pragma omp atomic capture
  task = share->next++;
  return task;
}

/* A thread starts on its own share, so that from call to call a task's data stay in one core's
 * cache. It then helps with the others'. */
static void share_out(Task run, void *context, int n_tasks, int threads) {
  Share shares[MAX_THREADS];
  for (int i = 0; i < threads; i++) {
    shares[i].next = part_start(n_tasks, threads, i);
    shares[i].end = part_start(n_tasks, threads, i + 1);
    shares[i].busy = 0;
  }
  const double start = wall_seconds();
#pragma omp parallel num_threads(threads)
  {
    const int worker = omp_get_thread_num();
    const double joined = wall_seconds();
    for (int i = 0; i < threads; i++) {
      Share *share = shares + (worker + i) % threads;
      for (int task = take_task(share); task < share->end; task = take_task(share))
        run(context, task, worker);
    }
    shares[worker].busy = wall_seconds() - joined;
  }
  const double end = wall_seconds();
  double loss = end - start;
  for (int i = 0; i < threads; i++)
    loss -= shares[i].busy;
  if (loss > NOTABLE_LOSS)
    pause_end = end + fmin(PAUSE_PER_LOSS * loss, LONGEST_PAUSE);
}
#endif

void parallel_for(Task run, void *context, int n_tasks, int threads) {
#ifdef _OPENMP
  if (threads > 1 && n_tasks > 1 && wall_seconds() >= pause_end) {
    share_out(run, context, n_tasks, min_int(threads, MAX_THREADS));
    return;
  }
#else
  (void)threads;
#endif
  for (int task = 0; task < n_tasks; task++)
    run(context, task, 0);
}

typedef struct {
  Slice run;
  void *context;
  int first, slice;
} Round;

static void run_in_round(void *context, int seat, int worker) {
  const Round *round = context;
  (void)worker;
  round->run(round->context, round->first + seat, round->slice, seat);
}

static void run_rounds(Round round, Task merge, void *context, int n_tasks, int n_slices,
                       int threads) {
  for (round.first = 0; round.first < n_tasks; round.first += threads) {
    const int seats = min_int(threads, n_tasks - round.first);
    for (round.slice = 0; round.slice < n_slices; round.slice++) {
      parallel_for(run_in_round, &round, seats, threads);
      poll_interrupt();
    }
    for (int seat = 0; merge && seat < seats; seat++)
      merge(context, round.first + seat, seat);
  }
}

void parallel_slices(Slice run, Task merge, void *context, int n_tasks, int n_slices, int threads) {
  run_rounds((Round){run, context, 0, 0}, merge, context, n_tasks, n_slices, threads);
}

typedef struct {
  Task run;
  void *context;
} WholeTask;

static void run_whole(void *context, int task, int slice, int seat) {
  const WholeTask *whole = context;
  (void)slice;
  whole->run(whole->context, task, seat);
}

void parallel_rounds(Task run, Task merge, void *context, int n_tasks, int threads) {
  WholeTask whole = {run, context};
  run_rounds((Round){run_whole, &whole, 0, 0}, merge, context, n_tasks, 1, threads);
}

typedef struct {
  WholeTask whole;
  int first;
} Batch;

static void run_in_batch(void *context, int task, int worker) {
  const Batch *batch = context;
  batch->whole.run(batch->whole.context, batch->first + task, worker);
}

void parallel_batches(Task run, void *context, int n_tasks, int threads, Progress progress) {
  for (Batch batch = {{run, context}, 0}; batch.first < n_tasks;) {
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
