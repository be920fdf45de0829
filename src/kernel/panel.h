/* Kernels on a panel of distributions; see kernel.h. Vectors go side by side as in residual.h. */

enum { PANEL_WAYS = RESIDUAL_WAYS, PANEL_STEP = RESIDUAL_STEP };

static TARGET void panel_mirror(int n, const double *sums, const double *panel, double *out) {
  for (ptrdiff_t i = 0; i < (ptrdiff_t)n * PANEL_DRAWS; i += LANES)
    store(out + i, sums[i / PANEL_DRAWS] - load(panel + i));
}

/* Adds the trend and the shapes to some columns, and raises `top` to their largest values. */
INLINE void add_students(int n, const double *trend, const PanelShapes *shapes, int first,
                         double *panel, Vec *top) {
  Vec centre[PANEL_WAYS], inverse[PANEL_WAYS];
  EACH_WAY {
    centre[way] = load(shapes->centres + first + way * LANES);
    inverse[way] = 1 / load(shapes->scales + first + way * LANES);
  }
  Residuals residuals = shapes->residuals;
  residuals.shape += first;
  const Vec weight = splat(shapes->weight);
  const double *nodes = shapes->nodes;
  for (double *z = panel + first; n > 0; n--, nodes++, trend++, z += PANEL_DRAWS) {
    Vec u[PANEL_WAYS], own[PANEL_WAYS];
    EACH_WAY {
      u[way] = (*nodes - centre[way]) * inverse[way];
    }
    residual_log_densities(&residuals, true, u, own);
    EACH_WAY {
      const Vec value = fused(weight, own[way], load(z + way * LANES) + *trend);
      store(z + way * LANES, value);
      top[way] = larger(top[way], value);
    }
  }
}

INLINE void add_trend(int n, const double *trend, double *z, Vec *top) {
  for (ptrdiff_t t = 0; t < n; t++) {
    EACH_WAY {
      double *at = z + t * PANEL_DRAWS + way * LANES;
      store(at, load(at) + trend[t]);
      top[way] = larger(top[way], load(at));
    }
  }
}

/* For some columns of `heights`, which their `factors` turn into densities. */
INLINE void find_excess(int n, const PanelShapes *shapes, int first, const double *heights,
                        const Vec *factors, Vec *shares) {
  Vec most[PANEL_WAYS] = {0};
  for (ptrdiff_t t = 0; t < n; t++) {
    EACH_WAY {
      const Vec height = load(heights + t * PANEL_DRAWS + way * LANES);
      most[way] = larger(most[way], height * shapes->inverse_ceiling[t]);
    }
  }
  EACH_WAY {
    const Vec excess = most[way] * factors[way];
    store(shapes->excess + first + way * LANES, excess);
    shares[way] = choose((Bits)(excess > splat(1)), splat(0), shares[way]);
  }
}

static TARGET void panel_normalise(int n, const double *trend, const PanelShapes *shapes,
                                   const double *weight, const double *shares, double *panel,
                                   double *mean) {
  for (int first = 0; first < PANEL_DRAWS; first += PANEL_STEP) {
    Vec top[PANEL_WAYS], mass[PANEL_WAYS], height[PANEL_WAYS];
    EACH_WAY {
      top[way] = splat(-INFINITY);
      mass[way] = splat(0);
    }
    double *z = panel + first;
    if (shapes->nodes)
      add_students(n, trend, shapes, first, panel, top);
    else
      add_trend(n, trend, z, top);
    for (ptrdiff_t t = 0; t < n; t++) {
      EACH_WAY {
        height[way] = load(z + t * PANEL_DRAWS + way * LANES) - top[way];
      }
      decays(PANEL_WAYS, height);
      EACH_WAY {
        store(z + t * PANEL_DRAWS + way * LANES, height[way]);
        mass[way] = fused(height[way], splat(weight[t]), mass[way]);
      }
    }
    Vec share[PANEL_WAYS];
    EACH_WAY {
      mass[way] = 1 / mass[way];
      share[way] = load(shares + first + way * LANES);
    }
    if (shapes->inverse_ceiling)
      find_excess(n, shapes, first, z, mass, share);
    for (ptrdiff_t t = 0; t < n; t++) {
      Vec total = {0};
      EACH_WAY {
        double *at = z + t * PANEL_DRAWS + way * LANES;
        const Vec density = load(at) * mass[way];
        store(at, density);
        total = fused(density, share[way], total);
      }
      store(mean + t * MAX_LANES, load(mean + t * MAX_LANES) + total);
    }
  }
}

static TARGET void panel_accumulate(int n, PanelSums sums, ptrdiff_t stride, const double *density,
                                    double *cumulative) {
  for (int first = 0; first < PANEL_DRAWS; first += PANEL_STEP) {
    Vec total[PANEL_WAYS];
    EACH_WAY {
      total[way] = splat(0);
    }
    for (ptrdiff_t t = 0; t < n; t++) {
      const Vec least = splat(t == n - 1 ? sums.end : 0),
                share = splat(t == 0 ? sums.first : sums.before);
      EACH_WAY {
        const Vec value = load(density + t * stride + first + way * LANES);
        const Vec reached = fused(share, value, total[way]);
        store(cumulative + t * stride + first + way * LANES,
              larger(least, smaller(reached, splat(1))));
        total[way] = fused(splat(sums.after), value, reached);
      }
    }
  }
}
