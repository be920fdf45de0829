/* The log-density of a trend's standardised residuals; see `Residuals` in kernel.h. Several vectors
 * go side by side, to hide the latency of the long series. They hold the draws of a `panel`, each
 * with a shape of its own, or else values under one shape. That flag is a constant at each call. */

enum { RESIDUAL_WAYS = LANES == 8 ? 4 : 2, RESIDUAL_STEP = RESIDUAL_WAYS * LANES };

#define EACH_WAY EACH_OF(RESIDUAL_WAYS)

INLINE Vec shape_entry(const double *shape, bool panel, ptrdiff_t entry, ptrdiff_t way) {
  return panel ? load(shape + entry * PANEL_DRAWS + way * LANES) : splat(shape[entry]);
}

/* That of the side on which u lies. */
INLINE Vec side_entry(const double *shape, bool panel, ptrdiff_t entry, ptrdiff_t way, Vec u) {
  return choose((Bits)(u < splat(0)), shape_entry(shape, panel, entry, way),
                shape_entry(shape, panel, entry + 1, way));
}

INLINE void add_series(const double *shape, bool panel, const Vec *u, Vec *out) {
  Vec squeezed[RESIDUAL_WAYS], odd[RESIDUAL_WAYS], even[RESIDUAL_WAYS];
  EACH_WAY {
    const Vec square = fused(u[way], u[way], splat(SHAPE_WIDTH * SHAPE_WIDTH));
    squeezed[way] = in_turn(u[way] * inverse_root(square));
    odd[way] = even[way] = splat(0);
  }
  for (ptrdiff_t k = SHAPE_DEGREE - 2; k >= 0; k -= 2) {
    EACH_WAY {
      const Vec square = squeezed[way] * squeezed[way];
      odd[way] = fused(odd[way], square, shape_entry(shape, panel, k, way));
      even[way] = fused(even[way], square, shape_entry(shape, panel, k + 1, way));
    }
  }
  EACH_WAY {
    out[way] = fused(squeezed[way], fused(even[way], squeezed[way], odd[way]), out[way]);
  }
}

INLINE void add_tapers(const double *shape, bool panel, const Vec *u, Vec *out) {
  Vec power[RESIDUAL_WAYS], grown[RESIDUAL_WAYS];
  EACH_WAY {
    const Vec depth = larger(larger(u[way], -u[way]) - TAPER_START, splat(0));
    grown[way] = power[way] =
        smaller(depth * side_entry(shape, panel, SHAPE_GROWTHS, way, u[way]), splat(MOST_GROWN));
  }
  decays(RESIDUAL_WAYS, grown);
  EACH_WAY {
    const Vec rate = side_entry(shape, panel, SHAPE_RATES, way, u[way]);
    out[way] -= smaller(rate * (grown[way] - 1 - power[way]), splat(DEEPEST_TAPER));
  }
}

/* `far` starts at one component's entries. */
INLINE void mix_in(const double *far, bool panel, const Vec *u, Vec *out) {
  Vec less[RESIDUAL_WAYS];
  EACH_WAY {
    const Vec gap = (u[way] - shape_entry(far, panel, 1, way)) * shape_entry(far, panel, 2, way);
    const Vec own = fused(-0.5 * gap, gap, shape_entry(far, panel, 0, way));
    less[way] = larger(smaller(own - out[way], out[way] - own), splat(-1000));
    out[way] = larger(own, out[way]);
  }
  decays(RESIDUAL_WAYS, less);
  EACH_WAY {
    less[way] += 1;
  }
  logarithms(RESIDUAL_WAYS, less);
  EACH_WAY {
    out[way] += less[way];
  }
}

INLINE void residual_log_densities(const Residuals *residuals, bool panel, const Vec *u, Vec *out) {
  const double degrees = residuals->degrees, *shape = residuals->shape;
  EACH_WAY {
    out[way] = fused(u[way] * (1 / degrees), u[way], splat(1));
  }
  logarithms(RESIDUAL_WAYS, out);
  EACH_WAY {
    out[way] *= -(degrees + 1) / 2;
  }
  if (residuals->size == 0)
    return;
  EACH_WAY {
    out[way] *= 1 - side_entry(shape, panel, SHAPE_WEIGHTS, way, u[way]);
  }
  add_series(shape, panel, u, out);
  add_tapers(shape, panel, u, out);
  for (ptrdiff_t entry = SHAPE_FAR; entry < residuals->size; entry += FAR_ENTRIES)
    mix_in(shape + entry * (panel ? PANEL_DRAWS : 1), panel, u, out);
}

static TARGET void add_residuals(int n, double weight, const Residuals *residuals, double centre,
                                 double scale, const double *x, double *z) {
  for (int i = 0; i < n; i += RESIDUAL_STEP) {
    Vec u[RESIDUAL_WAYS], own[RESIDUAL_WAYS];
    EACH_WAY {
      const int at = (int)(i + way * LANES < n ? i + way * LANES : n);
      u[way] = (load_some(x + at, n - at, centre) - centre) * (1 / scale);
    }
    residual_log_densities(residuals, false, u, own);
    EACH_WAY {
      const int at = (int)(i + way * LANES < n ? i + way * LANES : n);
      store_some(z + at, n - at, fused(splat(weight), own[way], load_some(z + at, n - at, 0)));
    }
  }
}
