/* An OpenMP region waits for all of its threads, even one that has no core and nothing to do, and
 * they spin for milliseconds after it. So where another program holds a core, each short loop can
 * lose a time slice. Here the main thread waits only for those that have begun, and an idle thread
 * gives way. OpenMP's flags are still how R asks for POSIX threads, and its limit is kept.
 * A build without OpenMP has no pool. */
#define _POSIX_C_SOURCE 200809L /* NOLINT: the standard way to ask for pthread_sigmask() */

#include "pool.h"

#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <unistd.h>

#include "parallel.h"
#include "scratch.h"

/* Waking a thread takes some tens of microseconds, so it looks out for this long before it sleeps.
 * That bridges the serial steps between a fit's loops. */
static const double WATCH_SECONDS = 1e-3;
/* The main thread waits in the same way for the last tasks. If they take longer, their thread may
 * have lost its core, and can have this one. */
static const double WAIT_SECONDS = 2e-4;

typedef struct {
  pthread_t thread;
  pthread_cond_t wake;
  atomic_bool asleep;
} Helper;

/* A helper counts itself `inside` before it looks whether the offer is open, and the main thread
 * closes the offer before it looks at that count. Sleepers and wakers keep the same order. */
static struct {
  _Alignas(64) atomic_uint offer; /* counts openings and closings: odd while one is open */
  atomic_int threads;
  void (*work)(void *context, int worker);
  void *context;
  _Alignas(64) atomic_int inside;
  atomic_bool waiting, stopping;
  _Alignas(64) long process; /* threads do not survive fork() */
  int size;                  /* the main thread included */
} pool;

static Helper helpers[MAX_THREADS];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t all_left = PTHREAD_COND_INITIALIZER;

/* Once the lock has been free, a thread that chose to sleep is sure to hear the signal. */
static void wake(pthread_cond_t *condition) {
  pthread_mutex_lock(&lock);
  pthread_mutex_unlock(&lock);
  pthread_cond_signal(condition);
}

static bool has_news(int worker, unsigned taken) {
  const unsigned offer = pool.offer;
  return (offer % 2 == 1 && offer != taken && worker < pool.threads) || pool.stopping;
}

static void await_news(int worker, unsigned taken) {
  Helper *self = helpers + worker;
  for (double end = wall_seconds() + WATCH_SECONDS; !has_news(worker, taken); sched_yield()) {
    if (wall_seconds() < end)
      continue;
    pthread_mutex_lock(&lock);
    self->asleep = true;
    if (!has_news(worker, taken))
      pthread_cond_wait(&self->wake, &lock);
    self->asleep = false;
    pthread_mutex_unlock(&lock);
    end = wall_seconds() + WATCH_SECONDS;
  }
}

static void *help(void *self) {
  const int worker = (int)((Helper *)self - helpers);
  for (unsigned taken = 0; !pool.stopping; await_news(worker, taken)) {
    pool.inside++;
    taken = pool.offer;
    if (taken % 2 == 1 && worker < pool.threads)
      pool.work(pool.context, worker);
    if (--pool.inside == 0 && pool.waiting)
      wake(&all_left);
  }
  return NULL;
}

/* A thread that the system refuses is one that never comes. R's signal handlers must run on the
 * main thread, so the others start with signals blocked. */
static void grow(int size) {
#ifndef _WIN32
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
#endif
  for (; pool.size < size; pool.size++) {
    Helper *helper = helpers + pool.size;
    if (pthread_cond_init(&helper->wake, NULL) != 0)
      break;
    if (pthread_create(&helper->thread, NULL, help, helper) != 0) {
      pthread_cond_destroy(&helper->wake);
      break;
    }
  }
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
}

static void await_helpers(void) {
  const double end = wall_seconds() + WAIT_SECONDS;
  while (wall_seconds() < end) {
    if (pool.inside == 0)
      return;
  }
  pthread_mutex_lock(&lock);
  pool.waiting = true;
  while (pool.inside > 0)
    pthread_cond_wait(&all_left, &lock);
  pool.waiting = false;
  pthread_mutex_unlock(&lock);
}

void pool_init(void) {
  pool.process = (long)getpid();
  pool.size = 1;
}

int pool_limit(void) {
  return (long)getpid() == pool.process ? min_int(omp_get_thread_limit(), MAX_THREADS) : 1;
}

void pool_offer(void (*work)(void *context, int worker), void *context, int threads) {
  if (pool.size < threads)
    grow(threads);
  pool.work = work;
  pool.context = context;
  pool.threads = threads;
  pool.offer++;
  for (int worker = 1; worker < threads; worker++) {
    if (atomic_exchange(&helpers[worker].asleep, false))
      wake(&helpers[worker].wake);
  }
  work(context, 0);
  pool.offer++;
  await_helpers();
}

void pool_stop(void) {
  if ((long)getpid() != pool.process)
    return;
  pool.stopping = true;
  for (; pool.size > 1; pool.size--) {
    Helper *helper = helpers + pool.size - 1;
    wake(&helper->wake);
    pthread_join(helper->thread, NULL);
    pthread_cond_destroy(&helper->wake);
  }
  pool.stopping = false;
}
#else
void pool_init(void) {}

int pool_limit(void) {
  return 1;
}

void pool_offer(void (*work)(void *context, int worker), void *context, int threads) {
  (void)threads;
  work(context, 0);
}

void pool_stop(void) {}
#endif
