#include "blend.h"

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

typedef struct {
  Location location;
  double *sums; /* n_events x n_draws */
} Blender;

typedef struct {
  const Ensemble *ensemble;
  const Blend *blend;
  Blender *blenders;
  double *out;
} BlendJob;

static void blend_group(void *context, int group, int seat) {
  const BlendJob *job = context;
  const Blend *blend = job->blend;
  Blender *blender = job->blenders + seat;
  const ptrdiff_t n_draws = job->ensemble->n_draws, n_events = blend->n_events;
  const ptrdiff_t first = group * n_events;
  zero_doubles(blender->sums, n_events * n_draws);
  for (int i = blend->start[group]; i < blend->start[group + 1]; i++) {
    const int row = blend->members[i];
    const Grid grid = grid_placed(&job->ensemble->grid, &blend->placements, row);
    location_move(&blender->location, cell_of_row(&job->ensemble->cells, row), row);
    for (ptrdiff_t e = 0; e < n_events; e++) {
      const Span span = grid_event(&grid, blend->lower[first + e], blend->upper[first + e],
                                   blender->location.event);
      location_add_event(&blender->location, span, blend->weights + row * n_draws,
                         blender->sums + e * n_draws);
    }
  }
  for (ptrdiff_t draw = 0; draw < n_draws; draw++) {
    for (ptrdiff_t e = 0; e < n_events; e++)
      job->out[draw * blend->n_groups * n_events + first + e] = blender->sums[e * n_draws + draw];
  }
}

void blend_events(const Ensemble *ensemble, const Blend *blend, int threads, double *out) {
  threads = max_int(1, min_int(threads, blend->n_groups));
  BlendJob job = {ensemble, blend, scratch(threads, sizeof(Blender)), out};
  for (int i = 0; i < threads; i++)
    job.blenders[i] = (Blender){location_new(ensemble),
                                scratch_doubles((ptrdiff_t)blend->n_events * ensemble->n_draws)};
  parallel_rounds(blend_group, NULL, &job, blend->n_groups, threads);
}
