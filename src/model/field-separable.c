/* The field of a wave basis, which never tables all functions at all sites and nodes. As cos(a + b)
 * separates, a site's latent values are the raw weights, rotated by the site's angles, times a
 * response factor. That factor has low numerical rank, far below the number of waves or nodes: it
 * is t(directions) times modes. A sweep rotates the weights by the few directions instead, which
 * gives the same sums, and leaves one matrix product with the sites' turns, their cosines and
 * sines. With one covariate those have low rank too, and are combinations of a few anchors, so the
 * rotation is done for the anchors alone. */
#include "field.h"

#include <math.h>

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

/* The root mean square error that compression may leave in a cosine or sine. */
static const double COMPRESSION_ERROR = 1e-11;
enum { MAX_CHEBYSHEV = 512, RANK_MULTIPLE = 4, THREADED_TURNS = 20000 };

_Static_assert((int)FIELD_BLOCK == (int)PANEL_DRAWS, "a block of sites must be one panel");

typedef struct {
  double *directions, *directions_t; /* n_modes x n_raw, and the transpose */
  int n_panels;   /* blocks of sites in the table of turns; later ones are recomputed */
  double *panels; /* n_panels x n_raw x FIELD_BLOCK */
  int n_anchors;  /* 0 when the sites are not compressed */
  double *anchors, *anchors_t; /* n_anchors x n_raw, and the transpose */
  double *blends;              /* n_sites x n_anchors */

} Tables;

/* The layout of `work`. */
typedef struct {
  double *rotated;         /* FIELD_BLOCK times n_raw */
  double *modal, *by_mode; /* FIELD_BLOCK x n_modes, and n_modes x FIELD_BLOCK */
  double *coordinates;     /* site dims x FIELD_BLOCK */
  double *turn;
} Buffers;

static Buffers buffers_in(const Field *field, double *work) {
  Buffers out = {.rotated = work};
  out.modal = out.rotated + (ptrdiff_t)FIELD_BLOCK * field->basis->n_raw;
  out.by_mode = out.modal + (ptrdiff_t)FIELD_BLOCK * field->n_modes;
  out.coordinates = out.by_mode + (ptrdiff_t)FIELD_BLOCK * field->n_modes;
  out.turn = out.coordinates + (ptrdiff_t)FIELD_BLOCK * field->basis->dims[PART_SITE];
  return out;
}

/* Sets a panel (n_raw x FIELD_BLOCK) to the turns of a block. The last site fills a short one. */
static void fill_panel(const Field *field, int first, double *panel, double *coordinates) {
  const Basis *basis = field->basis;
  const int n = basis->n_centres, skipped = basis->dims[PART_RESPONSE];
  for (int i = 0; i < FIELD_BLOCK; i++) {
    const double *site = field_site(field, min_int(first + i, field->domain.n_sites - 1));
    for (int dim = 0; dim < basis->dims[PART_SITE]; dim++)
      coordinates[dim * FIELD_BLOCK + i] = basis->scale[skipped + dim] * site[dim];
  }
  matrix_product(PRODUCT_SET, n, FIELD_BLOCK, basis->dims[PART_SITE],
                 transposed(basis->centres + (ptrdiff_t)skipped * n, n), coordinates, panel);
  kernels->cos_sin(n * FIELD_BLOCK, panel);
}

static const double *block_turns(const Field *field, int first, Buffers buffers) {
  const Tables *tables = field->tables;
  if (first / FIELD_BLOCK < tables->n_panels)
    return tables->panels + (ptrdiff_t)first * field->basis->n_raw;
  fill_panel(field, first, buffers.rotated, buffers.coordinates);
  return buffers.rotated;
}

static void raw_to_modal(const Field *field, int count, const double *rotated, double *modal) {
  const Tables *tables = field->tables;
  const int n_raw = field->basis->n_raw, r = field->n_modes;
  matrix_product(PRODUCT_SET, count, r, n_raw, plain(rotated, n_raw), tables->directions_t, modal);
}

static void modal_to_raw(const Field *field, int count, const double *modal, double *rotated) {
  const Tables *tables = field->tables;
  const int n_raw = field->basis->n_raw, r = field->n_modes;
  matrix_product(PRODUCT_SET, count, n_raw, r, plain(modal, r), tables->directions, rotated);
}

static void prepare(const Field *field, const double *raw, double *prepared, double *work) {
  const Tables *tables = field->tables;
  const ptrdiff_t n_raw = field->basis->n_raw;
  for (ptrdiff_t k = 0; tables->n_anchors == 0 && k < field->n_modes; k++)
    kernels->rotate(field->basis->n_centres, tables->directions + k * n_raw, raw,
                    prepared + k * n_raw);
  for (int first = 0; first < tables->n_anchors; first += FIELD_BLOCK) {
    const int count = min_int(FIELD_BLOCK, tables->n_anchors - first);
    for (int i = 0; i < count; i++)
      kernels->rotate(field->basis->n_centres, tables->anchors + (first + i) * n_raw, raw,
                      work + i * n_raw);
    raw_to_modal(field, count, work, prepared + (ptrdiff_t)first * field->n_modes);
  }
}

static void finish(const Field *field, const double *gathered, double *raw, double *work) {
  const Tables *tables = field->tables;
  const ptrdiff_t n_raw = field->basis->n_raw;
  if (tables->n_anchors == 0)
    copy_doubles(raw, gathered, n_raw);
  else
    zero_doubles(raw, n_raw);
  for (int first = 0; first < tables->n_anchors; first += FIELD_BLOCK) {
    const int count = min_int(FIELD_BLOCK, tables->n_anchors - first);
    modal_to_raw(field, count, gathered + (ptrdiff_t)first * field->n_modes, work);
    for (int i = 0; i < count; i++)
      kernels->rotate_back(field->basis->n_centres, tables->anchors + (first + i) * n_raw,
                           work + i * n_raw, raw);
  }
}

static void forward(const Field *field, const double *prepared, int first, int count, double *z,
                    double *work) {
  const Tables *tables = field->tables;
  const Buffers buffers = buffers_in(field, work);
  const int s = tables->n_anchors, r = field->n_modes, m = field->domain.n_nodes;
  const int n_raw = field->basis->n_raw;
  if (s > 0)
    matrix_product(PRODUCT_SET, count, r, s, plain(tables->blends + (ptrdiff_t)first * s, s),
                   prepared, buffers.modal);
  else
    kernels->product(PRODUCT_SET, r, count, n_raw, plain(prepared, n_raw),
                     block_turns(field, first, buffers), FIELD_BLOCK, buffers.by_mode, FIELD_BLOCK);
  matrix_product(PRODUCT_SET, count, m, r,
                 s > 0 ? plain(buffers.modal, r) : transposed(buffers.by_mode, FIELD_BLOCK),
                 field->modes, z);
}

static void adjoint(const Field *field, const double *weights, int first, int count,
                    double *gathered, double *work) {
  const Tables *tables = field->tables;
  const Buffers buffers = buffers_in(field, work);
  const int s = tables->n_anchors, r = field->n_modes, m = field->domain.n_nodes;
  matrix_product(PRODUCT_SET, count, r, m, plain(weights, m), field->modes_t, buffers.modal);
  if (s > 0) {
    matrix_product(PRODUCT_ADD, s, r, count, transposed(tables->blends + (ptrdiff_t)first * s, s),
                   buffers.modal, gathered);
    return;
  }
  zero_doubles(buffers.modal + (ptrdiff_t)count * r, (ptrdiff_t)(FIELD_BLOCK - count) * r);
  transpose(FIELD_BLOCK, r, buffers.modal, buffers.by_mode);
  kernels->panel_rotate_back(field->basis->n_centres, r, count, tables->directions, buffers.by_mode,
                             block_turns(field, first, buffers), gathered);
}

static void at_site(const Field *field, int site, int count, const double *raw, double *z,
                    double *work) {
  const Buffers buffers = buffers_in(field, work);
  const ptrdiff_t n_raw = field->basis->n_raw;
  const int m = field->domain.n_nodes, r = field->n_modes;
  basis_turn(field->basis, PART_SITE, field_site(field, site), buffers.turn);
  for (int i = 0; i < count; i++)
    kernels->rotate(field->basis->n_centres, buffers.turn, raw + i * n_raw,
                    buffers.rotated + i * n_raw);
  raw_to_modal(field, count, buffers.rotated, buffers.modal);
  matrix_product(PRODUCT_ADD, count, m, r, plain(buffers.modal, r), field->modes, z);
}

static void site_rows(const Field *field, int site, int count, const double *weights, double *rows,
                      double *work) {
  const Buffers buffers = buffers_in(field, work);
  const ptrdiff_t n_raw = field->basis->n_raw;
  basis_turn(field->basis, PART_SITE, field_site(field, site), buffers.turn);
  zero_doubles(rows, count * n_raw);
  for (int first = 0; first < count; first += FIELD_BLOCK) {
    const int size = min_int(FIELD_BLOCK, count - first);
    modal_to_raw(field, size, weights + (ptrdiff_t)first * field->n_modes, buffers.rotated);
    for (int i = 0; i < size; i++)
      kernels->rotate_back(field->basis->n_centres, buffers.turn, buffers.rotated + i * n_raw,
                           rows + (first + i) * n_raw);
  }
}

/* The turns of `count` points as t(loadings) times directions. Zero rows pad the rank, so that
 * products run on whole vectors. */
typedef struct {
  int rank;
  double *directions, *directions_t, *loadings;
} Compressed;

static Compressed compress_turns(const Basis *basis, Part part, int count, const double *points,
                                 int threads) {
  const ptrdiff_t n_raw = basis->n_raw, room = min_int(count, basis->n_raw) + RANK_MULTIPLE;
  Compressed out = {0, scratch_doubles(room * n_raw), NULL, scratch_doubles(room * count)};
  const void *mark = scratch_mark();
  double *turns = scratch_doubles(count * n_raw);
  for (ptrdiff_t i = 0; i < count; i++)
    basis_turn(basis, part, points + i * basis->dims[part], turns + i * n_raw);
  const double tolerance = COMPRESSION_ERROR * COMPRESSION_ERROR * count * (double)n_raw;
  const int rank = low_rank(count, basis->n_raw, turns, tolerance, out.directions, out.loadings,
                            scratch_doubles(count), count * n_raw >= THREADED_TURNS ? threads : 1,
                            poll_interrupt);
  scratch_release(mark);
  out.rank = RANK_MULTIPLE * max_int(1, count_blocks(rank, RANK_MULTIPLE));
  out.directions_t = scratch_doubles(out.rank * n_raw);
  transpose(out.rank, basis->n_raw, out.directions, out.directions_t);
  return out;
}

/* Chebyshev points over a single covariate, enough to interpolate the fastest wave to rounding
 * error, so that what spans their turns spans every site's. Returns their number, or 0 if that is
 * more than `most`. */
static int chebyshev_points(const Field *field, int most, double *points) {
  const Basis *basis = field->basis;
  const int dim = basis->dims[PART_RESPONSE];
  double low = INFINITY, high = -INFINITY, fastest = 0;
  for (int k = 0; k < field->domain.n_sites; k++) {
    low = fmin(low, field->domain.sites[k]);
    high = fmax(high, field->domain.sites[k]);
  }
  for (int j = 0; j < basis->n_centres; j++)
    fastest = fmax(fastest, fabs(basis->centres[(ptrdiff_t)dim * basis->n_centres + j]));
  const double angle = fastest * basis->scale[dim] * (high - low) / 2;
  const double needed = angle + 10 * cbrt(angle) + 8;
  if (!(needed < most))
    return 0;
  const int count = (int)needed;
  for (int i = 0; i < count; i++)
    points[i] = (low + high) / 2 + (high - low) / 2 * cos(acos(-1) * (i + 0.5) / count);
  return count;
}

static void find_anchors(const Field *field, Tables *tables, int threads) {
  const int n_sites = field->domain.n_sites;
  if (field->basis->dims[PART_SITE] != 1 || n_sites <= FIELD_BLOCK)
    return;
  double points[MAX_CHEBYSHEV];
  const int n_points = chebyshev_points(field, min_int(n_sites, MAX_CHEBYSHEV), points);
  if (n_points == 0 && n_sites > MAX_CHEBYSHEV)
    return;
  const Compressed found =
      n_points > 0 ? compress_turns(field->basis, PART_SITE, n_points, points, threads)
                   : compress_turns(field->basis, PART_SITE, n_sites, field->domain.sites, threads);
  const double n_raw = field->basis->n_raw;
  if (found.rank * (n_raw + n_sites) > 0.9 * n_sites * n_raw)
    return;
  tables->n_anchors = found.rank;
  tables->anchors = found.directions;
  tables->anchors_t = found.directions_t;
  tables->blends = scratch_doubles((ptrdiff_t)n_sites * found.rank);
}

typedef struct {
  const Field *field;
  double *work; /* per worker */
} Tabulation;

static void tabulate_block(void *context, int block, int worker) {
  const Tabulation *job = context;
  const Field *field = job->field;
  const Tables *tables = field->tables;
  const Buffers buffers = buffers_in(field, job->work + worker * field->work_size);
  const int first = block * FIELD_BLOCK, s = tables->n_anchors, n_raw = field->basis->n_raw;
  if (s == 0)
    fill_panel(field, first, tables->panels + (ptrdiff_t)first * n_raw, buffers.coordinates);
  else
    matrix_product(PRODUCT_SET, min_int(FIELD_BLOCK, field->domain.n_sites - first), s, n_raw,
                   transposed(block_turns(field, first, buffers), FIELD_BLOCK), tables->anchors_t,
                   tables->blends + (ptrdiff_t)first * s);
}

static void tabulate_sites(const Field *field, Tables *tables, int threads) {
  const int n_raw = field->basis->n_raw;
  int n_blocks = count_blocks(field->domain.n_sites, FIELD_BLOCK);
  find_anchors(field, tables, threads);
  if (tables->n_anchors == 0) {
    n_blocks = tables->n_panels = min_int(n_blocks, FIELD_TABLE_LIMIT / FIELD_BLOCK / n_raw);
    tables->panels = scratch_table((ptrdiff_t)n_blocks * FIELD_BLOCK * n_raw, threads);
  }
  const void *mark = scratch_mark();
  Tabulation job = {field, scratch_doubles(threads * field->work_size)};
  parallel_batches(tabulate_block, &job, n_blocks, n_blocks > 8 ? threads : 1, (Progress){0});
  scratch_release(mark);
}

/* A bound on the squared norm of the map from coefficients to raw weights. */
static double wave_gain(const Basis *basis) {
  double *loads = scratch_doubles(basis->n_centres), gain = 0;
  for (int j = 0; j < basis->n_coefficients; j++) {
    double *load = loads + basis->wave[j];
    *load += basis->cos_load[j] * basis->cos_load[j] + basis->sin_load[j] * basis->sin_load[j];
    gain = fmax(gain, *load);
  }
  return gain;
}

Field separable_field(const Basis *basis, Domain domain, FieldUse use, int threads) {
  const Compressed response =
      compress_turns(basis, PART_RESPONSE, domain.n_nodes, domain.nodes, threads);
  const ptrdiff_t r = response.rank, n_raw = basis->n_raw;
  double *modes_t = scratch_doubles(r * domain.n_nodes);
  transpose(response.rank, domain.n_nodes, response.loadings, modes_t);
  Tables *tables = scratch(1, sizeof(Tables));
  tables->directions = response.directions;
  tables->directions_t = response.directions_t;
  Field field = {
      .basis = basis,
      .domain = domain,
      .work_size = FIELD_BLOCK * (n_raw + 2 * r + basis->dims[PART_SITE]) + n_raw,
      .visit_flops = 2.0 * (double)(r * (n_raw + domain.n_nodes)),
      .n_modes = response.rank,
      .modes = response.loadings,
      .modes_t = modes_t,
      .gain = wave_gain(basis),
      .prepare = prepare,
      .finish = finish,
      .forward = forward,
      .adjoint = adjoint,
      .at_site = at_site,
      .rows = site_rows,
      .tables = tables,
  };
  if (use == FIELD_SWEPT)
    tabulate_sites(&field, tables, threads);
  const ptrdiff_t s = tables->n_anchors;
  field.prepared_size = r * (s > 0 ? s : n_raw);
  field.gathered_size = s > 0 ? r * s : n_raw;
  field.sweep_flops = 4.0 * (double)r *
                      (double)(s * n_raw + domain.n_sites * ((s > 0 ? s : n_raw) + domain.n_nodes));
  return field;
}
