#include "unpack.h"

#include <float.h>
#include <math.h>

#include "../runtime/scratch.h"

const Basis *unpack_basis(SEXP list) {
  Basis *basis = scratch(1, sizeof(Basis));
  const int p = basis->n_coefficients = read_int(list, "p", 1, MAX_SIZE);
  const int n = basis->n_centres = read_int(list, "n_centres", 1, MAX_SIZE);
  basis->dims[PART_RESPONSE] = read_int(list, "response_dims", 1, MAX_SIZE);
  basis->dims[PART_SITE] = read_int(list, "site_dims", 0, MAX_SIZE);
  const ptrdiff_t dims = basis->dims[PART_RESPONSE] + basis->dims[PART_SITE];
  basis->centres = read_finite(list, "centres", dims * n);
  basis->scale = read_doubles(list, "scale", dims, 0, DBL_MAX);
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

Field unpack_field(SEXP list, FieldUse use, int threads) {
  const Basis *basis = unpack_basis(element(list, "basis"));
  Domain domain = {.n_sites = read_int(list, "n_sites", 1, 16 * MAX_SIZE),
                   .n_nodes = read_int(list, "n_nodes", 2, MAX_SIZE)};
  domain.sites = read_finite(list, "sites", (ptrdiff_t)domain.n_sites * basis->dims[PART_SITE]);
  domain.nodes = read_finite(list, "nodes", (ptrdiff_t)domain.n_nodes * basis->dims[PART_RESPONSE]);
  return field_new(basis, domain, use, threads);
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
  cells.fraction = read_doubles(list, "fraction", (ptrdiff_t)cells.n_axes * cells.n_rows, 0, 1);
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
  mixture.lower = read_doubles(list, "lower", n_rows, 0, domain.n_nodes - 1);
  mixture.upper = read_doubles(list, "upper", n_rows, 0, domain.n_nodes - 1);
  mixture.weight = read_doubles(list, "weight", n_rows, 0, DBL_MAX);
  return mixture;
}

static const double *unpack_statistic(SEXP list, const Field *field, int threads) {
  if (list == R_NilValue)
    return NULL;
  Points points = {.count = read_length(list, "weight")};
  const ptrdiff_t count = points.count;
  points.responses = read_finite(list, "responses", count * field->basis->dims[PART_RESPONSE]);
  points.site = read_ints(list, "site", count, 0, field->domain.n_sites - 1);
  points.weight = read_doubles(list, "weight", count, 0, DBL_MAX);
  double *statistic = scratch_doubles(field->basis->n_coefficients);
  basis_weighted_sum(field->basis, &points, field->domain.sites, threads, statistic);
  return statistic;
}

const Model *unpack_model(SEXP list, int threads) {
  Model *model = scratch(1, sizeof(Model));
  model->field = unpack_field(list, FIELD_SWEPT, threads);
  const Domain domain = model->field.domain;
  model->grid = grid_new(domain.n_nodes, read_flag(list, "discrete"));
  model->sigma2 = read_double(list, "sigma2", DBL_MIN, DBL_MAX);
  model->trend = read_optional(list, "trend", model_table_size(model));
  model->totals = read_doubles(list, "totals", domain.n_sites, 0, DBL_MAX);
  model->counts = read_optional(list, "counts", model_table_size(model));
  model->statistic = unpack_statistic(element(list, "points"), &model->field, threads);
  model->constant = read_double(list, "constant", -DBL_MAX, DBL_MAX);
  model->mixture = unpack_mixture(element(list, "mixture"), domain);
  return model;
}
