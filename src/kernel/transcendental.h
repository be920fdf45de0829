/* Kernels built on vector versions of exp, log, cos and sin, each good to a few units in the last
 * place: reduce the argument by a multiple of a constant, then sum a Taylor series. */

/* Adding this rounds a double to an integer, which then stands in the low bits. */
static const double ROUNDER = 0x1.8p52;

static const double INVERSE_FACTORIAL[] = {1.0,
                                           1.0,
                                           1.0 / 2,
                                           1.0 / 6,
                                           1.0 / 24,
                                           1.0 / 120,
                                           1.0 / 720,
                                           1.0 / 5040,
                                           1.0 / 40320,
                                           1.0 / 362880,
                                           1.0 / 3628800,
                                           1.0 / 39916800,
                                           1.0 / 479001600,
                                           1.0 / 6227020800,
                                           1.0 / 87178291200,
                                           1.0 / 1307674368000,
                                           1.0 / 20922789888000};

/* The sum over i of x^i / (first + 2 i)!, up to last!. */
INLINE Vec alternate_terms(Vec x, int first, int last) {
  Vec total = splat(INVERSE_FACTORIAL[last]);
  UNROLL for (int order = last - 2; order >= first; order -= 2) {
    total = fused(total, x, splat(INVERSE_FACTORIAL[order]));
  }
  return total;
}

/* The series are long chains, which a core overlaps only if their steps alternate. So these take up
 * to MAX_WAYS vectors at once, in place. `ways` is a constant at every call. */
enum { MAX_WAYS = 4 };

#define EACH_OF(ways) UNROLL for (ptrdiff_t way = 0; way < (ways); way++)

/* exp(x) for x below 700. It is exactly 0 below -690, which keeps slow subnormal numbers out of the
 * products that follow. NaN stays NaN. */
INLINE void decays(int ways, Vec *x) {
  Vec shifted[MAX_WAYS], reduced[MAX_WAYS], square[MAX_WAYS], odd[MAX_WAYS], even[MAX_WAYS];
  EACH_OF(ways) {
    shifted[way] = fused(x[way], splat(0x1.71547652b82fep0), splat(ROUNDER));
    const Vec halvings = shifted[way] - ROUNDER;
    reduced[way] = fused(halvings, splat(-0x1.62e42fee00000p-1), x[way]);
    reduced[way] = fused(halvings, splat(-0x1.a39ef35793c76p-33), reduced[way]);
    square[way] = reduced[way] * reduced[way];
    odd[way] = splat(INVERSE_FACTORIAL[13]);
    even[way] = splat(INVERSE_FACTORIAL[12]);
  }
  UNROLL for (int order = 10; order >= 0; order -= 2) {
    EACH_OF(ways) {
      odd[way] = in_turn(fused(odd[way], square[way], splat(INVERSE_FACTORIAL[order + 1])));
      even[way] = in_turn(fused(even[way], square[way], splat(INVERSE_FACTORIAL[order])));
    }
  }
  EACH_OF(ways) {
    const Vec series = fused(odd[way], reduced[way], even[way]);
#ifdef NATIVE_SCALE_UNLESS_BELOW
    x[way] = NATIVE_SCALE_UNLESS_BELOW(series, shifted[way] - ROUNDER, x[way], splat(-690));
#else
    const Vec power_of_two = (Vec)(((Bits)shifted[way] + 1023) << 52);
    x[way] = choose((Bits)(x[way] < splat(-690)), splat(0), series * power_of_two);
#endif
  }
}

INLINE Vec decay(Vec x) {
  decays(1, &x);
  return x;
}

/* Sets density = exp(z - top), and returns its weighted sum. */
INLINE double raise_row(int n, const double *z, double top, const double *weight, double *density,
                        const double *const soon[2], ptrdiff_t start) {
  Vec mass = {0};
  int i = 0;
  for (; i + LANES <= n; i += LANES) {
    prefetch_beyond(soon[0], start + i);
    prefetch_beyond(soon[1], start + i);
    const Vec height = decay(load(z + i) - top);
    store(density + i, height);
    mass = fused(height, load(weight + i), mass);
  }
  if (i < n) {
    prefetch_beyond(soon[0], start + i);
    prefetch_beyond(soon[1], start + i);
    const Vec height = decay(load_some(z + i, n - i, top) - top);
    store_some(density + i, n - i, height);
    mass = fused(height, load_some(weight + i, n - i, 0), mass);
  }
  return add_lanes(mass);
}

/* Each step ends in a long chain across the lanes, which overlaps with the next row's. */
static TARGET __attribute__((noinline)) void normalise_rows(int count, int n, const double *z,
                                                            const double *weight, double *density,
                                                            double *log_mass,
                                                            const double *const soon[2]) {
  enum { GROUP = 8 }; /* rows that stay in the first-level cache */
  for (ptrdiff_t first = 0; first < count; first += GROUP) {
    const ptrdiff_t end = first + GROUP < count ? first + GROUP : count;
    double mass[GROUP];
    for (ptrdiff_t i = first; i < end; i++)
      log_mass[i] = extreme(n, z + i * n, 1);
    for (ptrdiff_t i = first; i < end; i++)
      mass[i - first] = raise_row(n, z + i * n, log_mass[i], weight, density + i * n, soon, i * n);
    for (ptrdiff_t i = first; i < end; i++)
      scale(n, 1 / mass[i - first], density + i * n, density + i * n);
    for (ptrdiff_t i = first; i < end; i++)
      log_mass[i] += log(mass[i - first]);
  }
}

static TARGET double normalise(int n, const double *z, const double *weight, double *density) {
  double log_mass;
  normalise_rows(1, n, z, weight, density, &log_mass, (const double *[]){z, z});
  return log_mass;
}

static TARGET void radial(Radial kind, int n, const double *x, const double *y, double *out) {
  const double twice_nu = kind == RADIAL_MAT52 ? 5 : kind == RADIAL_MAT32 ? 3 : 1;
  const Vec linear = splat(kind == RADIAL_MAT32 || kind == RADIAL_MAT52 ? 1 : 0);
  const Vec quadratic = splat(kind == RADIAL_MAT52 ? 1.0 / 3 : 0);
  for (int i = 0; i < n; i += LANES) {
    const Vec squared = load_some(x + i, n - i, 0) + load_some(y + i, n - i, 0);
    const Vec r = kind == RADIAL_GAUSSIAN ? 0.5 * squared : square_root(twice_nu * squared);
    store_some(out + i, n - i, fused(fused(quadratic, r, linear), r, splat(1)) * decay(-r));
  }
}

/* log(x) for finite x >= 1: x is 2^k times a number near 1, whose log is twice an atanh. */
INLINE void logarithms(int ways, Vec *x) {
  Bits k[MAX_WAYS];
  Vec ratio[MAX_WAYS], series[MAX_WAYS];
  EACH_OF(ways) {
    k[way] = ((Bits)x[way] - (Bits)splat(0x1.6a09e667f3bcdp-1)) >> 52;
    const Vec near_one = (Vec)((Bits)x[way] - (k[way] << 52));
    ratio[way] = (near_one - 1) / (near_one + 1);
    series[way] = splat(2.0 / 19);
  }
  UNROLL for (int order = 17; order >= 1; order -= 2) {
    EACH_OF(ways) {
      series[way] = in_turn(fused(series[way], ratio[way] * ratio[way], splat(2.0 / order)));
    }
  }
  EACH_OF(ways) {
    const Vec doublings = (Vec)(k[way] + (Bits)splat(ROUNDER)) - ROUNDER;
    x[way] = fused(doublings, splat(0x1.62e42fefa39efp-1), series[way] * ratio[way]);
  }
}

/* Stirling's series holds from 6 on, and a product of six takes the argument there. With u and v
 * the two shifted arguments, its leading terms differ by (v - 1/2) log(u / v) + (u - v) (log u -
 * 1). */
static TARGET void add_log_gammas(int n, double factor, double sign, double upper, double lower,
                                  const double *x, double *z) {
  /* Ratios are raised by this, for logarithms(). */
  const double lift = 0x1p400, log_lift = 400 * 0x1.62e42fefa39efp-1, gap = fabs(upper - lower);
  const Vec signed_factor = splat(upper > lower ? factor : -factor);
  for (int i = 0; i < n; i += LANES) {
    const Vec small = fused(splat(sign), load_some(x + i, n - i, 0), splat(fmin(upper, lower)));
    const Vec large = small + gap, u = large + 6, v = small + 6, rise = gap / v;
    const Vec above = large * (large + 5), below = small * (small + 5);
    const Vec products = below * (below + 4) * (below + 6) / (above * (above + 4) * (above + 6));
    Vec logs[3] = {1 + rise, u, larger(products * lift, splat(1))};
    logarithms(3, logs);
    /* What 1 + rise has rounded away. */
    logs[0] += (rise - ((1 + rise) - 1)) / (1 + rise);
    Vec total = fused(v - 0.5, logs[0], gap * (logs[1] - 1)) + (logs[2] - log_lift);
    for (int side = 0; side < 2; side++) {
      const Vec r = side == 0 ? 1 / u : -1 / v, s = r * r;
      total += r * (1.0 / 12 - s * (1.0 / 360 - s * (1.0 / 1260 - s * (1.0 / 1680))));
    }
    store_some(z + i, n - i, fused(signed_factor, total, load_some(z + i, n - i, 0)));
  }
}

static TARGET void cos_sin(int n, double *pairs) {
  /* The three parts of pi / 2 reduce exactly only up to 2^20 quarter turns. */
  if (n > 0 && !(extreme(n, pairs, 1) < 1e6 && extreme(n, pairs, -1) < 1e6)) {
    for (int i = 0; i < n; i++) {
      pairs[n + i] = sin(pairs[i]);
      pairs[i] = cos(pairs[i]);
    }
    return;
  }
  for (int i = 0; i < n; i += LANES) {
    const Vec angle = load_some(pairs + i, n - i, 0);
    const Vec shifted = fused(angle, splat(0x1.45f306dc9c883p-1), splat(ROUNDER));
    const Vec quarters = shifted - ROUNDER;
    Vec reduced = fused(quarters, splat(-0x1.921fb54400000p0), angle);
    reduced = fused(quarters, splat(-0x1.0b4611a600000p-34), reduced);
    reduced = fused(quarters, splat(-0x1.3198a2e037073p-69), reduced);
    const Vec even = alternate_terms(-reduced * reduced, 0, 16);
    const Vec odd = reduced * alternate_terms(-reduced * reduced, 1, 15);
    const Bits quadrant = (Bits)shifted;
    const Bits swap = -(quadrant & 1);
    const Bits cosine = (Bits)choose(swap, odd, even) ^ (((quadrant + 1) & 2) << 62);
    const Bits sine = (Bits)choose(swap, even, odd) ^ ((quadrant & 2) << 62);
    store_some(pairs + i, n - i, (Vec)cosine);
    store_some(pairs + n + i, n - i, (Vec)sine);
  }
}
