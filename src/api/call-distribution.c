/* Entry points for distributions that are given by their node values, and for the response's
 * map. */
#include "calls.h"

#include "../distribution/distribution.h"
#include "../runtime/scratch.h"
#include "unpack.h"

static const double *read_densities(SEXP request, const Grid *grid, int *n_dists) {
  *n_dists = read_length(request, "density") / grid->size;
  return read_nonnegative(request, "density", (ptrdiff_t)*n_dists * grid->size);
}

/* Returns, for each distribution and then each probability, the ends of the region's pieces. */
SEXP call_region(SEXP request) {
  const Grid grid = unpack_grid(request);
  const int m = grid.size, n_levels = read_length(request, "probability");
  int n_dists;
  const double *density = read_densities(request, &grid, &n_dists);
  const Placements placements = unpack_placements(request, &grid, n_dists);
  const ptrdiff_t step = placements.centre ? m : 0;
  const double *slope = read_nonnegative(request, "slope", placements.centre ? n_dists * step : m);
  const double *probability = read_doubles(request, "probability", n_levels, 0, 1);
  double *scaled = scratch_doubles(m), *ends = scratch_doubles((ptrdiff_t)2 * m + 4);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)n_dists * n_levels));
  for (ptrdiff_t i = 0; i < n_dists; i++) {
    const Grid placed = grid_placed(&grid, &placements, i);
    const Distribution dist = {&placed, scaled, NULL, 1};
    kernels->scale(m, 1 / kernels->dot(m, density + i * m, grid.weight), density + i * m, scaled);
    for (int j = 0; j < n_levels; j++) {
      const ptrdiff_t count =
          (ptrdiff_t)2 * dist_region(&dist, slope + i * step, probability[j], ends);
      SEXP pieces = SET_VECTOR_ELT(result, i * n_levels + j, Rf_allocVector(REALSXP, count));
      copy_doubles(REAL(pieces), ends, count);
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}

/* Returns what grid_event() describes, as events by distributions. */
SEXP call_events(SEXP request) {
  const Grid grid = unpack_grid(request);
  const int n = read_length(request, "lower");
  int n_dists;
  const double *density = read_densities(request, &grid, &n_dists);
  const double *lower = read_numbers(request, "lower", n);
  const double *upper = read_numbers(request, "upper", n);
  const Placements placements = unpack_placements(request, &grid, n_dists);
  double *weights = scratch_doubles(grid.size);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, n, n_dists));
  double *out = REAL(result);
  for (int i = 0; i < n; i++) {
    Span span = {0, 0};
    for (ptrdiff_t dist = 0; dist < n_dists; dist++) {
      if (dist == 0 || placements.centre) {
        const Grid placed = grid_placed(&grid, &placements, dist);
        span = grid_event(&placed, lower[i], upper[i], weights);
      }
      out[dist * n + i] =
          kernels->dot(span.count, weights, density + dist * grid.size + span.first);
    }
  }
  UNPROTECT(1);
  return result;
}

/* With a grid, returns the responses at some positions. Without, it inverts the map alone. */
SEXP call_values(SEXP request) {
  const Map *map = unpack_map(element(request, "map"));
  const int n = read_length(request, "at");
  const double *at = read_numbers(request, "at", n);
  const bool gridded = !map || has_element(request, "n_nodes");
  const Grid grid = gridded ? unpack_grid(request) : (Grid){0};
  const double *nodes = gridded ? read_finite(request, "node_values", grid.size) : NULL;
  SEXP result = PROTECT(Rf_allocVector(REALSXP, n));
  double *out = REAL(result);
  for (int i = 0; i < n; i++)
    out[i] = gridded ? map_response(map, &grid, nodes, at[i]) : map_inverse(map, at[i]);
  UNPROTECT(1);
  return result;
}
