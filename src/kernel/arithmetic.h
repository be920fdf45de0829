/* Element-wise kernels and reductions; see kernel.h. */

static TARGET double dot(ptrdiff_t n, const double *x, const double *y) {
  enum { WAYS = 4, STEP = WAYS * LANES };
  Vec part[WAYS] = {{0}};
  ptrdiff_t i = 0;
  for (; i + STEP <= n; i += STEP) {
    UNROLL for (ptrdiff_t way = 0; way < WAYS; way++) {
      part[way] = fused(load(x + i + way * LANES), load(y + i + way * LANES), part[way]);
    }
  }
  for (; i + LANES <= n; i += LANES)
    part[0] = fused(load(x + i), load(y + i), part[0]);
  double tail = 0;
  for (; i < n; i++)
    tail += x[i] * y[i];
  return add_lanes((part[0] + part[1]) + (part[2] + part[3])) + tail;
}

static TARGET double sum(ptrdiff_t n, const double *x) {
  Vec part = {0};
  ptrdiff_t i = 0;
  for (; i + LANES <= n; i += LANES)
    part += load(x + i);
  return add_lanes(part + load_some(x + i, (int)(n - i), 0));
}

static TARGET void axpy(ptrdiff_t n, double a, const double *x, double *y) {
  ptrdiff_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(y + i, fused(splat(a), load(x + i), load(y + i)));
  for (; i < n; i++)
    y[i] += a * x[i];
}

static TARGET void scale(ptrdiff_t n, double a, const double *x, double *out) {
  ptrdiff_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(out + i, a * load(x + i));
  for (; i < n; i++)
    out[i] = a * x[i];
}

static TARGET void multiply(ptrdiff_t n, double a, const double *x, const double *y, double *out) {
  ptrdiff_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(out + i, a * load(x + i) * load(y + i));
  for (; i < n; i++)
    out[i] = a * x[i] * y[i];
}

static TARGET void shift(int n, double a, const double *x, double *out) {
  int i = 0;
  for (; i + LANES <= n; i += LANES)
    store(out + i, load(x + i) + a);
  store_some(out + i, n - i, load_some(x + i, n - i, 0) + a);
}

static TARGET void add_products(ptrdiff_t n, const double *x, const double *y, double *out) {
  ptrdiff_t i = 0;
  for (; i + LANES <= n; i += LANES)
    store(out + i, fused(load(x + i), load(y + i), load(out + i)));
  for (; i < n; i++)
    out[i] += x[i] * y[i];
}

static TARGET void add_squares(int n, double a, double centre, const double *x, double *out) {
  for (int i = 0; i < n; i += LANES) {
    const Vec gap = a * (load_some(x + i, n - i, 0) - centre);
    store_some(out + i, n - i, fused(gap, gap, load_some(out + i, n - i, 0)));
  }
}

/* The largest of sign * x. */
INLINE double extreme(int n, const double *x, double sign) {
  Vec top = splat(sign * x[0]);
  int i = 0;
  for (; i + LANES <= n; i += LANES)
    top = larger(top, sign * load(x + i));
  return largest_lane(larger(top, sign * load_some(x + i, n - i, x[0])));
}

static TARGET double spread(int n, const double *x) {
  return extreme(n, x, 1) + extreme(n, x, -1);
}

static TARGET void expect(int n, double a, const double *x, const double *y, const double *observed,
                          double *expected, double *residual) {
  int i = 0;
  for (; i + LANES <= n; i += LANES) {
    const Vec mean = a * load(x + i) * load(y + i), seen = observed ? load(observed + i) : splat(0);
    store(expected + i, mean);
    store(residual + i, seen - mean);
  }
  const Vec mean = a * load_some(x + i, n - i, 0) * load_some(y + i, n - i, 0);
  const Vec seen = observed ? load_some(observed + i, n - i, 0) : splat(0);
  store_some(expected + i, n - i, mean);
  store_some(residual + i, n - i, seen - mean);
}

/* Draws are consecutive rows of a table that outgrows the cache, and a row is too short for the
 * hardware to learn its stream. So this asks for the row after the next. */
static TARGET void rotate(int n, const double *turn, const double *x, double *out) {
  int i = 0;
  for (; i + LANES <= n; i += LANES) {
    prefetch_beyond(x + i, (ptrdiff_t)4 * n);
    prefetch_beyond(x + n + i, (ptrdiff_t)4 * n);
    const Vec c = load(turn + i), s = load(turn + n + i), u = load(x + i), v = load(x + n + i);
    store(out + i, fused(u, c, v * s));
    store(out + n + i, fused(v, c, -(u * s)));
  }
  for (; i < n; i++) {
    const double c = turn[i], s = turn[n + i], u = x[i], v = x[n + i];
    out[i] = u * c + v * s;
    out[n + i] = v * c - u * s;
  }
}

static TARGET void rotate_back(int n, const double *turn, const double *x, double *out) {
  int i = 0;
  for (; i + LANES <= n; i += LANES) {
    const Vec c = load(turn + i), s = load(turn + n + i), u = load(x + i), v = load(x + n + i);
    store(out + i, fused(u, c, fused(-v, s, load(out + i))));
    store(out + n + i, fused(u, s, fused(v, c, load(out + n + i))));
  }
  for (; i < n; i++) {
    const double c = turn[i], s = turn[n + i], u = x[i], v = x[n + i];
    out[i] += u * c - v * s;
    out[n + i] += u * s + v * c;
  }
}

static TARGET double largest_product(int n, const double *x, const double *y) {
  Vec top = {0};
  for (int i = 0; i < n; i += LANES)
    top = larger(top, load_some(x + i, n - i, 0) * load_some(y + i, n - i, 0));
  return largest_lane(top);
}
