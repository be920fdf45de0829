#ifndef FASTSLGP_KERNEL_H
#define FASTSLGP_KERNEL_H

#include <stdbool.h>
#include <stddef.h>

/* Matrices in the C code are row-major: an R matrix with n columns is a C matrix with n rows. */

/* A matrix with free strides, so that a transpose needs no copy. */
typedef struct {
  const double *data;
  ptrdiff_t row_step, column_step;
} Strided;

static inline Strided plain(const double *data, ptrdiff_t stride) {
  return (Strided){data, stride, 1};
}

static inline Strided transposed(const double *data, ptrdiff_t stride) {
  return (Strided){data, 1, stride};
}

typedef enum { PRODUCT_SET, PRODUCT_ADD, PRODUCT_SUBTRACT } ProductMode;

typedef enum { RADIAL_EXP, RADIAL_MAT32, RADIAL_MAT52, RADIAL_GAUSSIAN, N_RADIAL } Radial;

/* `normalise` rounds densities below about 1e-300 to 0. Sums of them that are smaller than this
 * must be redone in logs. */
#define SMALLEST_SAFE_DENSITY 1e-270

/* Distributions side by side: a table has a row per node and a column per draw, so that every step,
 * even a running sum, is a vector operation. */
enum { PANEL_DRAWS = 32, MAX_LANES = 8 };

enum { BAND_SIDE = 8 };

/* The distribution of a trend's standardised residuals u. Its *core* is Student's, raised on
 * each side to the power of one less that tail's *weight*, and times
 *   - the exponential of a series in u / sqrt(u^2 + SHAPE_WIDTH^2), which spends half of its detail
 *     on residuals below that width;
 *   - on each side a *taper*, exp(-rate (exp(g d) - 1 - g d)), at the depth d past TAPER_START. The
 *     growth g makes that exponential in the response's own units, where Student's tail might have
 *     no mean. It stops falling after DEEPEST_TAPER nats, so that no surprise costs more.
 * Normal *far components* are added to the core. A `shape` has the coefficients of the powers from
 * 1 up, two weights, two rates, two growths, and then each component's entries, which start
 * with its log-height, centre and inverse width; see place_far(). */
enum {
  SHAPE_DEGREE = 16,
  SHAPE_WEIGHTS = 16,
  SHAPE_RATES = 18,
  SHAPE_GROWTHS = 20,
  SHAPE_FAR = 22
};
enum { FAR_ENTRIES = 5, MOST_FAR = 4, LONGEST_SHAPE = SHAPE_FAR + MOST_FAR * FAR_ENTRIES };
static const double SHAPE_WIDTH = 2, TAPER_START = 1, DEEPEST_TAPER = 20;

/* A larger g d is taken for this, lest it overflow. */
static const double MOST_GROWN = 100;

typedef struct {
  double degrees;
  int size; /* of the shape; 0 for plain Student's */
  const double *shape;
} Residuals;

/* A `weight` times that log-density for each draw of a panel. Their shapes are its columns. */
typedef struct {
  const double *nodes; /* NULL if there are none */
  double weight;
  const double *centres, *scales;
  Residuals residuals;
  /* If not NULL, one over each node's ceiling. A draw's `excess` is then set to its greatest
   * density over that, and it gets no share if that is above 1. */
  const double *inverse_ceiling;
  double *excess;
} PanelShapes;

/* A node's density counts with one weight `before` it, or `first` for the first node, and one
 * `after` it. The last sum is at least `end`. */
typedef struct {
  double first, before, after, end;
} PanelSums;

/* The vector routines of one instruction set. None needs alignment or padding, and a row's result
 * does not depend on its place among the rows. */
typedef struct {
  const char *name;

  /* c (rows x columns) =, += or -= a (rows x depth) times b (depth x columns). */
  void (*product)(ProductMode mode, int rows, int columns, int depth, Strided a, const double *b,
                  ptrdiff_t b_stride, double *c, ptrdiff_t c_stride);
  /* out (columns) = the rows of b (depth x columns), summed with these weights. */
  void (*combine)(int depth, int columns, const double *weights, const double *b, double *out);
  /* A band (BAND_SIDE x n) is stored as whole squares, from left to right. These set out
   * (BAND_SIDE) to the band times x, and add its transpose times x (BAND_SIDE) to out. */
  void (*band_product)(int n, const float *band, const double *x, double *out);
  void (*band_adjoint)(int n, const float *band, const double *x, double *out);
  double (*dot)(ptrdiff_t n, const double *x, const double *y);
  double (*sum)(ptrdiff_t n, const double *x);
  /* y += a x. */
  void (*axpy)(ptrdiff_t n, double a, const double *x, double *y);
  /* out = a x, and out = a x y; `out` may be an input. */
  void (*scale)(ptrdiff_t n, double a, const double *x, double *out);
  void (*multiply)(ptrdiff_t n, double a, const double *x, const double *y, double *out);
  /* out = x + a. */
  void (*shift)(int n, double a, const double *x, double *out);
  /* out += x y. */
  void (*add_products)(ptrdiff_t n, const double *x, const double *y, double *out);
  /* out += (a (x - centre))^2. */
  void (*add_squares)(int n, double a, double centre, const double *x, double *out);
  /* max(x) - min(x), for n > 0. */
  double (*spread)(int n, const double *x);
  /* expected = a x y, and residual = observed - expected. `observed` may be NULL for zeros, and
   * the outputs may be inputs. */
  void (*expect)(int n, double a, const double *x, const double *y, const double *observed,
                 double *expected, double *residual);

  /* Vectors of n pairs hold the first members, then the second. With turn = (c, s) and x = (u, v),
   * `rotate` sets out = (u c + v s, v c - u s), even in place, and `rotate_back` adds
   * (u c - v s, u s + v c). */
  void (*rotate)(int n, const double *turn, const double *x, double *out);
  void (*rotate_back)(int n, const double *turn, const double *x, double *out);
  /* `rotate_back` for the first `count` columns of two panels of n pairs: `turns`, and
   * t(directions) (2 n x depth) times `weights`. The other columns of the weights must be 0. */
  void (*panel_rotate_back)(int n, int depth, int count, const double *directions,
                            const double *weights, const double *turns, double *out);
  /* Replaces the n angles at the start of `pairs` by their n cosines and n sines. */
  void (*cos_sin)(int n, double *pairs);

  /* Sets density = exp(z) / sum(weight exp(z)), even in place, and returns the log of that sum. */
  double (*normalise)(int n, const double *z, const double *weight, double *density);
  /* The same for `count` rows of n, whose logs go to `log_mass`. The two tables in `soon`, of at
   * most that size, are fetched into the cache behind the arithmetic. */
  void (*normalise_rows)(int count, int n, const double *z, const double *weight, double *density,
                         double *log_mass, const double *const soon[2]);
  /* The largest x[i] y[i], or 0 if that is more. */
  double (*largest_product)(int n, const double *x, const double *y);
  /* The correlation at each squared distance x + y. */
  void (*radial)(Radial kind, int n, const double *x, const double *y, double *out);
  /* z += weight times the log-density, up to a constant, of the residuals (x - centre) / scale. */
  void (*add_residuals)(int n, double weight, const Residuals *residuals, double centre,
                        double scale, const double *x, double *z);
  /* z += factor (lgamma(sign x + upper) - lgamma(sign x + lower)), for arguments from 1e-60 to
   * 1e40. Large arguments that are close lose no digits. */
  void (*add_log_gammas)(int n, double factor, double sign, double upper, double lower,
                         const double *x, double *z);
  /* Sets `out` to each node's sum less the panel. */
  void (*panel_mirror)(int n, const double *sums, const double *panel, double *out);
  /* Turns a panel of latent values, plus each node's `trend` and the shapes, into densities. Adds
   * them, times each draw's share, to `mean` (n x MAX_LANES, to be summed along its rows). */
  void (*panel_normalise)(int n, const double *trend, const PanelShapes *shapes,
                          const double *weight, const double *shares, double *panel, double *mean);
  /* Sets a panel of running sums, of at most 1. Both panels go `stride` doubles to a node. */
  void (*panel_accumulate)(int n, PanelSums sums, ptrdiff_t stride, const double *density,
                           double *cumulative);
} Kernels;

/* The back end in use. Makevars sets no instruction set, so it is picked when the package loads. */
extern const Kernels *kernels;

/* `product` for the usual b and c, whose rows follow each other without a gap. */
static inline void matrix_product(ProductMode mode, int rows, int columns, int depth, Strided a,
                                  const double *b, double *c) {
  kernels->product(mode, rows, columns, depth, a, b, columns, c, columns);
}

enum { MAX_BACKENDS = 3 };

/* Lists the back ends that this CPU can run, fastest first, and returns their number. */
int kernels_available(const Kernels *found[MAX_BACKENDS]);

/* GCC on Windows misaligns the spills of wide registers, so it gets the portable code. */
#if defined(__x86_64__) && !defined(_WIN32)
#define KERNELS_X86
extern const Kernels kernels_avx512;
extern const Kernels kernels_avx2;
#endif
extern const Kernels kernels_portable;

#endif
