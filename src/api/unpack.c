#include "unpack.h"

#include <float.h>
#include <string.h>

#include "../model/curvature.h"
#include "../runtime/scratch.h"

/* Beyond these, a product basis could overflow. */
static const double MAX_RATE = 1e30, MAX_MIXING = 1e20;

Correlation unpack_correlation(SEXP list) {
  const int n = read_length(list, "weights");
  return (Correlation){(Radial)read_int(list, "radial", 0, N_RADIAL - 1), n,
                       read_doubles(list, "weights", n, 0, 1),
                       read_doubles(list, "rates", n, 0, MAX_RATE)};
}

static Factor unpack_factor(SEXP list, Correlation correlation, int dims, const double *scale) {
  const ptrdiff_t n = read_int(list, "n_centres", 1, MAX_FACTOR_SIZE);
  const int rank = read_int(list, "rank", 1, (int)n);
  return (Factor){correlation,
                  dims,
                  (int)n,
                  rank,
                  scale,
                  read_finite(list, "centres", dims * n),
                  read_doubles(list, "mixing", n * rank, -MAX_MIXING, MAX_MIXING)};
}

static Product unpack_product(SEXP list, const int *dims, const double *scale) {
  const Correlation correlation = unpack_correlation(element(list, "correlation"));
  Product product = {
      .factors = {unpack_factor(element(list, "response"), correlation, dims[0], scale),
                  unpack_factor(element(list, "sites"), correlation, dims[1], scale + dims[0])},
  };
  const int rank = product.factors[PART_RESPONSE].rank;
  const int *counts = read_ints(list, "counts", rank, 1, product.factors[PART_SITE].rank);
  int *start = scratch_ints(rank + 1);
  for (int j = 0; j < rank; j++) {
    if (j > 0 && counts[j] > counts[j - 1])
      refuse("counts", "never rising");
    start[j + 1] = start[j] + counts[j];
  }
  product.start = start;
  if (has_element(list, "usual"))
    product.usual = read_doubles(list, "usual", rank, 0, 1 - DBL_EPSILON);
  return product;
}

void unpack_dims(SEXP list, int *dims) {
  dims[PART_RESPONSE] = read_int(list, "response_dims", 1, MAX_SIZE);
  dims[PART_SITE] = read_int(list, "site_dims", 0, MAX_SIZE);
}

static const Basis *unpack_basis(SEXP list) {
  Basis *basis = scratch(1, sizeof(Basis));
  unpack_dims(list, basis->dims);
  const ptrdiff_t dims = basis->dims[PART_RESPONSE] + basis->dims[PART_SITE];
  basis->scale = read_nonnegative(list, "scale", dims);
  if (has_element(list, "counts")) {
    *basis = basis_of_products(unpack_product(list, basis->dims, basis->scale));
    return basis;
  }
  const int p = basis->n_coefficients = read_int(list, "p", 1, MAX_SIZE);
  const int n = basis->n_centres = read_int(list, "n_centres", 1, MAX_SIZE);
  basis->centres = read_finite(list, "centres", dims * n);
  if (has_element(list, "mixing")) {
    basis->kind = BASIS_BUMPS;
    basis->n_raw = n;
    basis->radial = (Radial)read_int(list, "radial", 0, N_RADIAL - 1);
    basis->mixing = read_finite(list, "mixing", (ptrdiff_t)p * n);
  } else {
    basis->kind = BASIS_WAVES;
    basis->n_raw = 2 * n;
    basis->wave = read_ints(list, "wave", p, 0, n - 1);
    basis->cos_load = read_finite(list, "cos_load", p);
    basis->sin_load = read_finite(list, "sin_load", p);
  }
  return basis;
}

Domain unpack_domain(SEXP list, const int *dims) {
  Domain domain = {.n_sites = read_int(list, "n_sites", 1, 16 * MAX_SIZE),
                   .n_nodes = read_int(list, "n_nodes", 2, MAX_SIZE)};
  domain.sites = read_finite(list, "sites", (ptrdiff_t)domain.n_sites * dims[PART_SITE]);
  domain.nodes = read_finite(list, "nodes", (ptrdiff_t)domain.n_nodes * dims[PART_RESPONSE]);
  return domain;
}

Field unpack_field(SEXP list, FieldUse use, int threads) {
  const Basis *basis = unpack_basis(element(list, "basis"));
  if (use == FIELD_SWEPT && basis->product.usual)
    refuse("usual", "absent from a model");
  const Domain domain = unpack_domain(list, basis->dims);
  return basis->kind == BASIS_WAVES   ? separable_field(basis, domain, use, threads)
         : basis->kind == BASIS_BUMPS ? dense_field(basis, domain, use, threads)
                                      : product_field(basis, domain, use, threads);
}

Cells unpack_cells(SEXP list, int n_sites) {
  Cells cells = {
      .n_rows = read_int(list, "n_rows", 0, 16 * MAX_SIZE),
      .n_cells = read_length(list, "start") - 1,
      .n_axes = read_int(list, "n_axes", 0, MAX_AXES),
  };
  cells.n_corners = 1 << cells.n_axes;
  cells.start = read_offsets(list, "start", cells.n_cells, cells.n_rows);
  cells.corners =
      read_ints(list, "corners", (ptrdiff_t)cells.n_cells * cells.n_corners, -1, n_sites - 1);
  const ptrdiff_t n_fractions = (ptrdiff_t)cells.n_axes * cells.n_rows;
  if (TYPEOF(element(list, "fraction")) == INTSXP)
    cells.packed = read_ints(list, "fraction", n_fractions, 0, INT_MAX);
  else
    cells.fraction = read_doubles(list, "fraction", n_fractions, 0, 1);
  for (int cell = 0; cells.n_axes == 0 && cell < cells.n_cells; cell++) {
    if (cells.corners[cell] < 0)
      refuse("corners", "sites when there are no axes");
  }
  return cells;
}

static Mixture unpack_mixture(SEXP list, Domain domain) {
  if (list == R_NilValue)
    return (Mixture){.cells = {.n_corners = 1}};
  Mixture mixture = {.cells = unpack_cells(list, domain.n_sites),
                     .n_colours = read_length(list, "colour_start") - 1};
  const int n_rows = mixture.cells.n_rows;
  mixture.colour_start =
      read_offsets(list, "colour_start", mixture.n_colours, mixture.cells.n_cells);
  mixture.lower = read_finite(list, "lower", n_rows);
  mixture.upper = read_finite(list, "upper", n_rows);
  mixture.weight = read_optional(list, "weight", n_rows);
  for (int row = 0; row < n_rows; row++)
    mixture.truncated |= mixture_weight(&mixture, row) < 0;
  return mixture;
}

/* The sum of the basis functions over the exact rows, plus an optional linear term. */
static const double *unpack_statistic(SEXP model, const Field *field, int threads) {
  const double *tilt = read_optional(model, "tilt", field->basis->n_coefficients);
  SEXP list = element(model, "points");
  if (list == R_NilValue)
    return tilt;
  Points points = {.count = read_length(list, "weight")};
  const ptrdiff_t count = points.count;
  points.responses = read_finite(list, "responses", count * field->basis->dims[PART_RESPONSE]);
  points.site = read_ints(list, "site", count, 0, field->domain.n_sites - 1);
  points.weight = read_nonnegative(list, "weight", count);
  double *statistic = scratch_doubles(field->basis->n_coefficients);
  basis_weighted_sum(field->basis, &points, field->domain.sites, threads, statistic);
  if (tilt)
    kernels->axpy(field->basis->n_coefficients, 1, tilt, statistic);
  return statistic;
}

const Family *unpack_family(SEXP list, int n_parts, Member *member) {
  SEXP name = read_vector(element(list, "family"), "name", STRSXP, 1);
  const Family *const *family = families;
  while (*family && strcmp((*family)->name, CHAR(STRING_ELT(name, 0))) != 0)
    family++;
  if (!*family)
    refuse("family", "one that this version has");
  const int n = n_parts - ((*family)->scale != NO_SCALE),
            n_constants = read_length(list, "constants");
  const int fixed = (*family)->n_locations;
  if (n < 1 || n_constants < 1 || (fixed ? n != fixed : n_constants != n && n_constants != n + 1))
    refuse("parts", "as many as the family and its constants need");
  *member = (Member){.n_locations = n,
                     .n_constants = n_constants,
                     .constants = read_finite(list, "constants", n_constants)};
  return *family;
}

Grid unpack_grid(SEXP list) {
  const int size = read_int(list, "n_nodes", 2, MAX_SIZE);
  const int n_atoms = has_element(list, "atoms") ? read_length(list, "atoms") : 0;
  if (n_atoms > size - 2)
    refuse("atoms", "fewer, by two, than the nodes");
  static const double no_tails[2] = {0, 0};
  return grid_new(size - n_atoms, read_flag(list, "discrete"), read_flag(list, "flat"),
                  has_element(list, "tails") ? read_doubles(list, "tails", 2, 0, MAX_RATE)
                                             : no_tails,
                  n_atoms, n_atoms > 0 ? read_finite(list, "atoms", n_atoms) : NULL,
                  n_atoms > 0 ? read_doubles(list, "odds", n_atoms, 1 / MAX_RATE, MAX_RATE) : NULL);
}

const Map *unpack_map(SEXP list) {
  if (list == R_NilValue)
    return NULL;
  Map *map = scratch(1, sizeof(Map));
  if (has_element(list, "centres")) {
    map->centres = read_finite(list, "centres", 2);
    map->scales = read_doubles(list, "scales", 2, DBL_MIN, DBL_MAX);
  }
  for (int side = 0; side < 2; side++) {
    map->support[side] = read_numbers(list, "support", 2)[side];
    if (has_element(list, "joints"))
      map->tails[side] =
          (Tail){read_finite(list, "anchors", 2)[side], read_nonnegative(list, "lengths", 2)[side],
                 read_finite(list, "joints", 2)[side], read_nonnegative(list, "widths", 2)[side],
                 read_doubles(list, "shapes", 2, DBL_MIN, DBL_MAX)[side]};
  }
  map->offset = read_double(list, "offset", -DBL_MAX, DBL_MAX);
  map->start = read_double(list, "start", -DBL_MAX, DBL_MAX);
  map->spacing = read_double(list, "spacing", 0, DBL_MAX);
  if (has_element(list, "step")) {
    map->origin = read_double(list, "origin", -DBL_MAX, DBL_MAX);
    map->step = read_double(list, "step", 0, DBL_MAX);
    map->decimals = read_double(list, "decimals", DBL_MIN, DBL_MAX);
  }
  return map;
}

void unpack_rows(SEXP list, Model *model) {
  const Domain domain = model->field.domain;
  model->grid = unpack_grid(list);
  model->trend = read_optional(list, "trend", model_table_size(model));
  model->totals = read_nonnegative(list, "totals", domain.n_sites);
  model->counts = read_optional(list, "counts", model_table_size(model));
  model->constant = read_double(list, "constant", -DBL_MAX, DBL_MAX);
  model->mixture = unpack_mixture(element(list, "mixture"), domain);
  if (model->mixture.truncated && !mixture_by_site(model))
    refuse("weight", "not negative, unless each row lies at one site");
}

const Model *unpack_model(SEXP request, int threads) {
  SEXP list = element(request, "model");
  Model *model = scratch(1, sizeof(Model));
  model->field = unpack_field(list, FIELD_SWEPT, threads);
  model->sigma2 = read_double(list, "sigma2", DBL_MIN, DBL_MAX);
  model->statistic = unpack_statistic(list, &model->field, threads);
  unpack_rows(list, model);
  return model;
}

Placements unpack_placements(SEXP request, const Grid *grid, int n_dists) {
  SEXP list = element(request, "placements");
  if (list == R_NilValue)
    return (Placements){0};
  if (grid->discrete || grid->tail_length[0] != 0 || grid->tail_length[1] != 0)
    refuse("placements", "those of a continuous grid without tails");
  return (Placements){read_doubles(list, "centre", n_dists, 0, grid->line - 1),
                      read_doubles(list, "width", n_dists, 1e-20, 1e20),
                      read_doubles(list, "tails", 2, 0, 1e20),
                      read_finite(list, "atoms", grid_atoms(grid)),
                      read_optional(list, "edges", (ptrdiff_t)n_dists * grid->line),
                      read_flag(list, "reach")};
}

int read_shape_size(SEXP list) {
  const int size = read_int(list, "shape_size", 0, LONGEST_SHAPE);
  if (size > 0 && (size < SHAPE_FAR || (size - SHAPE_FAR) % FAR_ENTRIES != 0))
    refuse("shape_size", "that of a core and whole components");
  return size;
}
