/* The adjoint of a wave field for a panel of sites; see kernel.h. A tile of the product never
 * leaves the registers, and the turns stream in at an even pace behind the arithmetic. */

enum { TURN_WAVES = LANES == 8 ? 4 : 2, TURN_VECTORS = 2, TURN_STEP = TURN_VECTORS * LANES };
enum { TURN_AHEAD = 2 * TURN_WAVES * PANEL_DRAWS }; /* two tiles */

/* The pointers are at the tile's first wave. `waves` is a constant at every call. */
INLINE void turn_tile(int waves, ptrdiff_t n, int depth, int count, const double *directions,
                      const double *weights, const double *turns, double *out) {
  Vec first[TURN_WAVES], second[TURN_WAVES];
  UNROLL for (int i = 0; i < waves; i++) {
    first[i] = second[i] = splat(0);
  }
  for (int column = 0; column < count; column += TURN_STEP) {
    Vec u[TURN_WAVES][TURN_VECTORS], v[TURN_WAVES][TURN_VECTORS];
    UNROLL for (ptrdiff_t i = 0; i < waves; i++) {
      EACH_OF(TURN_VECTORS) {
        u[i][way] = v[i][way] = splat(0);
      }
    }
    for (ptrdiff_t k = 0; k < depth; k++) {
      UNROLL for (int i = 0; i < waves; i++) {
        EACH_OF(TURN_VECTORS) {
          const Vec weight = load(weights + k * PANEL_DRAWS + column + way * LANES);
          u[i][way] = fused(splat(directions[2 * k * n + i]), weight, u[i][way]);
          v[i][way] = fused(splat(directions[2 * k * n + n + i]), weight, v[i][way]);
        }
      }
    }
    UNROLL for (ptrdiff_t i = 0; i < waves; i++) {
      EACH_OF(TURN_VECTORS) {
        const double *cosine = turns + i * PANEL_DRAWS + column + way * LANES;
        const double *sine = cosine + n * PANEL_DRAWS;
        prefetch_beyond(cosine, TURN_AHEAD);
        prefetch_beyond(sine, TURN_AHEAD);
        first[i] = fused(u[i][way], load(cosine), fused(-v[i][way], load(sine), first[i]));
        second[i] = fused(u[i][way], load(sine), fused(v[i][way], load(cosine), second[i]));
      }
    }
  }
  UNROLL for (int i = 0; i < waves; i++) {
    out[i] += add_lanes(first[i]);
    out[n + i] += add_lanes(second[i]);
  }
}

static TARGET void panel_rotate_back(int n, int depth, int count, const double *directions,
                                     const double *weights, const double *turns, double *out) {
  ptrdiff_t i = 0;
  for (; i + TURN_WAVES <= n; i += TURN_WAVES)
    turn_tile(TURN_WAVES, n, depth, count, directions + i, weights, turns + i * PANEL_DRAWS,
              out + i);
  for (; i < n; i++)
    turn_tile(1, n, depth, count, directions + i, weights, turns + i * PANEL_DRAWS, out + i);
}
