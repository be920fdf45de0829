/* The matrix product. A tile of the result stays in registers while a panel of b, which stays in
 * the first-level cache, passes by. */

enum {
  TILE_ROWS = LANES == 8 ? 8 : 4, /* AVX-512 has twice the registers */
  TILE_VECTORS = 3,
  WIDE_VECTORS = LANES == 8 ? 4 : 3, /* and room for a wider tile of fewer rows */
  WIDE_ROWS = 6,
  PANEL_WIDTH = TILE_VECTORS * LANES,
  WIDE_WIDTH = WIDE_VECTORS * LANES,
  PANEL_DEPTH = 128,
  BAND_ROWS = 192, /* this many rows of a stay in the second-level cache */
  PACK_ROWS = 24,  /* from this many rows on, a far-strided panel is worth copying */
  PACK_STRIDE = 128,
  PACK_DEPTH = 48 /* a shallower one stays in the cache as it lies */
};

typedef struct {
  ProductMode mode;
  int rows, depth;
  Strided a;
  const double *b;
  ptrdiff_t b_stride;
  double *c;
  ptrdiff_t c_stride;
  int last_lanes; /* columns of c that the panel's last vector covers */
} Panel;

/* Without masks to keep a load from passing the end of b, a ragged panel is copied and padded. */
#ifdef NATIVE_LOAD_SOME
enum { PACKS_RAGGED = 0 };
#else
enum { PACKS_RAGGED = 1 };
#endif

INLINE Vec load_panel(const double *from, bool last, int last_lanes) {
#ifdef NATIVE_LOAD_SOME
  if (last)
    return NATIVE_LOAD_SOME(from, last_lanes, splat(0));
#endif
  (void)last;
  (void)last_lanes;
  return load(from);
}

/* `rows` and `vectors` are constants at every call, so the loops over them unroll. */
INLINE void tile(const Panel *panel, int first_row, int rows, int vectors) {
  const ptrdiff_t row_step = panel->a.row_step, column_step = panel->a.column_step;
  const ptrdiff_t b_stride = panel->b_stride;
  const double *a = panel->a.data + first_row * row_step;
  const double *b = panel->b;
  const int last_lanes = panel->last_lanes;
  Vec total[TILE_ROWS][WIDE_VECTORS];
  UNROLL for (int i = 0; i < rows; i++) {
    UNROLL for (int j = 0; j < vectors; j++) {
      total[i][j] = (Vec){0};
    }
  }
  for (ptrdiff_t k = 0; k < panel->depth; k++) {
    Vec row[WIDE_VECTORS];
    UNROLL for (ptrdiff_t j = 0; j < vectors; j++) {
      row[j] = load_panel(b + k * b_stride + j * LANES, j == vectors - 1, last_lanes);
    }
    UNROLL for (int i = 0; i < rows; i++) {
      const Vec factor = splat(a[i * row_step + k * column_step]);
      UNROLL for (ptrdiff_t j = 0; j < vectors; j++) {
        total[i][j] = fused(factor, row[j], total[i][j]);
      }
    }
  }
  const ProductMode mode = panel->mode;
  const Vec sign = splat(mode == PRODUCT_SUBTRACT ? -1 : 1);
  UNROLL for (int i = 0; i < rows; i++) {
    double *row = panel->c + (first_row + i) * panel->c_stride;
    UNROLL for (ptrdiff_t j = 0; j < vectors; j++) {
      const int lanes = j == vectors - 1 ? last_lanes : LANES;
      Vec value = total[i][j];
      if (mode != PRODUCT_SET)
        value = fused(sign, value, load_some(row + j * LANES, lanes, 0));
      store_some(row + j * LANES, lanes, value);
    }
  }
}

INLINE void sweep(const Panel *panel, int vectors) {
  const int most = vectors > TILE_VECTORS ? WIDE_ROWS : TILE_ROWS;
  int row = 0;
  /* Eight rows that are left make two tiles of four, rather than six and two single rows. */
  for (; row + most <= panel->rows && (most != WIDE_ROWS || row + 8 != panel->rows); row += most)
    tile(panel, row, most, vectors);
  for (; most > 4 && row + 4 <= panel->rows; row += 4)
    tile(panel, row, 4, vectors);
  for (; row < panel->rows; row++)
    tile(panel, row, 1, vectors);
}

static TARGET void multiply_panel(Panel panel, int width) {
  double packed[PANEL_DEPTH * WIDE_WIDTH] __attribute__((aligned(LANES * 8)));
  const int vectors = (width + LANES - 1) / LANES;
  panel.last_lanes = width - (vectors - 1) * LANES;
  if ((PACKS_RAGGED && panel.last_lanes < LANES) ||
      (panel.rows >= PACK_ROWS && panel.b_stride >= PACK_STRIDE && panel.depth >= PACK_DEPTH)) {
    for (ptrdiff_t k = 0; k < panel.depth; k++) {
      for (int j = 0; j < width; j += LANES)
        store(packed + k * vectors * LANES + j,
              load_some(panel.b + k * panel.b_stride + j, width - j, 0));
    }
    panel.b = packed;
    panel.b_stride = (ptrdiff_t)vectors * LANES;
  }
  if (WIDE_VECTORS > 3 && vectors == 4)
    sweep(&panel, WIDE_VECTORS);
  else if (vectors == 3)
    sweep(&panel, 3);
  else if (vectors == 2)
    sweep(&panel, 2);
  else
    sweep(&panel, 1);
}

/* One vector alone cannot hide the latency of its sums, so four make one wide panel, or two and
 * two. */
INLINE int panel_width(int columns_left) {
  if (columns_left <= WIDE_WIDTH)
    return columns_left;
  return columns_left <= PANEL_WIDTH + LANES ? 2 * LANES : PANEL_WIDTH;
}

static TARGET void product(ProductMode mode, int rows, int columns, int depth, Strided a,
                           const double *b, ptrdiff_t b_stride, double *c, ptrdiff_t c_stride) {
  for (int i = 0; depth == 0 && mode == PRODUCT_SET && i < rows; i++)
    memset(c + i * c_stride, 0, (size_t)columns * sizeof(double));
  for (int k = 0; k < depth; k += PANEL_DEPTH) {
    for (int i = 0; i < rows; i += BAND_ROWS) {
      Panel panel = {
          .mode = mode == PRODUCT_SET && k > 0 ? PRODUCT_ADD : mode,
          .rows = rows - i < BAND_ROWS ? rows - i : BAND_ROWS,
          .depth = depth - k < PANEL_DEPTH ? depth - k : PANEL_DEPTH,
          .a = {a.data + i * a.row_step + k * a.column_step, a.row_step, a.column_step},
          .b_stride = b_stride,
          .c_stride = c_stride,
      };
      for (int j = 0; j < columns; j += panel_width(columns - j)) {
        panel.b = b + k * b_stride + j;
        panel.c = c + i * c_stride + j;
        multiply_panel(panel, panel_width(columns - j));
      }
    }
  }
}

/* A product with one row, for which copying a panel would cost more than it saves. */
static TARGET void combine(int depth, int columns, const double *weights, const double *b,
                           double *out) {
  enum { WAYS = 4, STEP = WAYS * LANES };
  int first = 0;
  for (; first + STEP <= columns; first += STEP) {
    Vec total[WAYS] = {{0}};
    for (ptrdiff_t k = 0; k < depth; k++) {
      UNROLL for (ptrdiff_t way = 0; way < WAYS; way++) {
        total[way] =
            fused(splat(weights[k]), load(b + k * columns + first + way * LANES), total[way]);
      }
    }
    UNROLL for (ptrdiff_t way = 0; way < WAYS; way++) {
      store(out + first + way * LANES, total[way]);
    }
  }
  for (; first < columns; first += LANES) {
    Vec total = {0};
    for (ptrdiff_t k = 0; k < depth; k++)
      total =
          fused(splat(weights[k]), load_some(b + k * columns + first, columns - first, 0), total);
    store_some(out + first, columns - first, total);
  }
}
