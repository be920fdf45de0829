/* Products of a vector with a band of floats; see kernel.h. */

INLINE Vec load_floats(const float *from) {
#ifdef NATIVE_LOAD_FLOATS
  return NATIVE_LOAD_FLOATS(from);
#else
  Vec v = {0};
  EACH_OF(LANES) {
    v[way] = from[way];
  }
  return v;
#endif
}

/* Where a column's entry of the first row lies. Those of the others follow at steps of BAND_SIDE.
 */
INLINE const float *band_column(const float *band, ptrdiff_t column) {
  return band + (column - column % BAND_SIDE) * BAND_SIDE + column % BAND_SIDE;
}

static TARGET void band_product(int n, const float *band, const double *x, double *out) {
  Vec total[BAND_SIDE];
  EACH_OF(BAND_SIDE) {
    total[way] = splat(0);
  }
  for (ptrdiff_t j = 0; j < n; j += LANES) {
    EACH_OF(BAND_SIDE) {
      total[way] =
          fused(load_floats(band_column(band, j) + way * BAND_SIDE), load(x + j), total[way]);
    }
  }
  EACH_OF(BAND_SIDE) {
    out[way] = add_lanes(total[way]);
  }
}

static TARGET void band_adjoint(int n, const float *band, const double *x, double *out) {
  Vec weight[BAND_SIDE];
  EACH_OF(BAND_SIDE) {
    weight[way] = splat(x[way]);
  }
  for (ptrdiff_t j = 0; j < n; j += LANES) {
    Vec total[2] = {load(out + j), splat(0)};
    EACH_OF(BAND_SIDE) {
      total[way % 2] =
          fused(load_floats(band_column(band, j) + way * BAND_SIDE), weight[way], total[way % 2]);
    }
    store(out + j, total[0] + total[1]);
  }
}
