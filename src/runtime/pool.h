#ifndef FASTSLGP_POOL_H
#define FASTSLGP_POOL_H

/* The package's threads. Only parallel.c and init.c call these, on the main thread. */

enum { MAX_THREADS = 256 };

void pool_init(void);

/* The most threads that may work at once: one in a build without them, or in a forked child. */
int pool_limit(void);

/* Calls `work` as worker 0, and offers it to workers 1 to threads - 1. They may come late or not at
 * all, so any one call must be able to do everything. Returns when every call has returned. */
void pool_offer(void (*work)(void *context, int worker), void *context, int threads);

/* Ends the threads, before their code is unloaded. */
void pool_stop(void);

#endif
