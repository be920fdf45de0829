/* Registers the entry points of api/. R CMD check wants a source file at this level. */
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#include "api/arguments.h"
#include "api/calls.h"
#include "kernel/kernel.h"
#include "runtime/parallel.h"
#include "runtime/pool.h"

/* The cast through void (*)(void) is the one that compilers accept between function types. */
#define ENTRY(name)                                                                                \
  { #name, (DL_FUNC)(void (*)(void))call_##name, 1 }

static const R_CallMethodDef entries[] = {
    ENTRY(backend), ENTRY(latent),     ENTRY(prior_range), ENTRY(log_posterior), ENTRY(hessian),
    ENTRY(mode),    ENTRY(gaussian),   ENTRY(evidence),    ENTRY(nuts),          ENTRY(mixing),
    ENTRY(spreads), ENTRY(query),      ENTRY(region),      ENTRY(runs),          ENTRY(search),
    ENTRY(density), ENTRY(events),     ENTRY(values),      ENTRY(trend),         ENTRY(widen),
    ENTRY(cores),   ENTRY(families),   ENTRY(nearest),     ENTRY(sums),          ENTRY(blocks),
    ENTRY(centres), ENTRY(features),   ENTRY(neighbours),  ENTRY(krige),         ENTRY(product),
    ENTRY(blend),   ENTRY(look_ahead), ENTRY(counts),      ENTRY(spread),        ENTRY(distinct),
    ENTRY(within),  ENTRY(bins),       ENTRY(cells),       ENTRY(locate),        ENTRY(ascend),
    ENTRY(gaps),    {NULL, NULL, 0},
};

static void unload(DllInfo *library) {
  (void)library;
  pool_stop();
}

/* Without dynamic symbols, R finds this hook only if it is registered. */
static const R_CMethodDef hooks[] = {
    {"R_unload_fastslgp", (DL_FUNC)(void (*)(void))unload, 1, NULL},
    {NULL, NULL, 0, NULL},
};

attribute_visible void R_init_fastslgp(DllInfo *library);

void R_init_fastslgp(DllInfo *library) {
  const Kernels *available[MAX_BACKENDS];
  kernels_available(available);
  kernels = available[0];
  parallel_init(heartbeat);
  R_registerRoutines(library, hooks, entries, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
