/* Entry points that group all rows, and read their columns in place. Each takes `n_rows`, and
 * `columns`: a list of vectors and matrices. */
#include "calls.h"

#include <float.h>
#include <limits.h>

#include "../model/cells.h"
#include "../rows/locate.h"
#include "../rows/bins.h"
#include "../runtime/scratch.h"
#include "arguments.h"

enum { MAX_ROWS = INT_MAX / 2, MAX_COLUMNS = 1 << 20 };

static Columns unpack_columns(SEXP request) {
  Columns columns = {.n_rows = read_int(request, "n_rows", 1, MAX_ROWS)};
  SEXP parts = read_vector(request, "columns", VECSXP, read_length(request, "columns"));
  R_xlen_t total = 0;
  for (R_xlen_t i = 0; i < Rf_xlength(parts); i++) {
    SEXP part = VECTOR_ELT(parts, i);
    total += Rf_xlength(part) / columns.n_rows;
    if (TYPEOF(part) != REALSXP || Rf_xlength(part) % columns.n_rows != 0 || total > MAX_COLUMNS)
      refuse("columns", "doubles of the matching length");
  }
  columns.values = scratch(total, sizeof(double *));
  for (R_xlen_t i = 0; i < Rf_xlength(parts); i++) {
    SEXP part = VECTOR_ELT(parts, i);
    for (R_xlen_t first = 0; first < Rf_xlength(part); first += columns.n_rows)
      columns.values[columns.n_columns++] = REAL_RO(part) + first;
  }
  return columns;
}

/* A column for each part of the records. */
static SEXP table_columns(const Table *table) {
  SEXP result = PROTECT(Rf_allocVector(VECSXP, table->size));
  double **columns = scratch(table->size, sizeof(double *));
  for (int j = 0; j < table->size; j++)
    columns[j] = result_vector(result, j, table->count);
  for (int i = 0; i < table->count; i++) {
    for (int j = 0; j < table->size; j++)
      columns[j][i] = table_record(table, i)[j];
  }
  UNPROTECT(1);
  return result;
}

SEXP call_distinct(SEXP request) {
  const Columns columns = unpack_columns(request);
  return Rf_ScalarInteger(count_distinct(&columns));
}

SEXP call_within(SEXP request) {
  const Columns columns = unpack_columns(request);
  const int n_cuts = read_length(request, "cuts");
  const int *start = read_offsets(request, "start", columns.n_columns, n_cuts);
  const double *cuts = read_numbers(request, "cuts", n_cuts);
  Table rows = table_new(1, 1, columns.n_rows);
  for (int j = 0; j < columns.n_columns; j++) {
    const int count = start[j + 1] - start[j];
    for (int row = 0; count > 0 && row < columns.n_rows; row++) {
      const double value = columns.values[j][row], number = row + 1;
      const int last = last_at_most(count, cuts + start[j], value);
      if (last % 2 == 0 && value >= cuts[start[j]])
        table_find(&rows, &number);
    }
    poll_interrupt();
  }
  return table_columns(&rows);
}

static Bins unpack_bins(SEXP list) {
  if (list == R_NilValue)
    return (Bins){0};
  const int n_knots = read_length(list, "knots"), n_heaps = read_length(list, "heaps") / 2;
  return (Bins){n_knots,
                n_heaps,
                read_finite(list, "knots", n_knots),
                read_finite(list, "positions", n_knots),
                read_finite(list, "slopes", n_knots),
                read_finite(list, "heaps", 2 * (ptrdiff_t)n_heaps),
                read_double(list, "centre", -DBL_MAX, DBL_MAX)};
}

SEXP call_bins(SEXP request) {
  const Columns columns = unpack_columns(request);
  const int most = read_int(request, "most", 1, MAX_ROWS);
  SEXP given = read_vector(request, "bins", VECSXP, columns.n_columns);
  Bins *bins = scratch(columns.n_columns, sizeof(Bins));
  for (int j = 0; j < columns.n_columns; j++)
    bins[j] = unpack_bins(VECTOR_ELT(given, j));
  const Binning binning = {columns, bins, read_optional(request, "weights", columns.n_rows),
                           read_optional(request, "copies", columns.n_rows)};
  const Table binned = bin_rows(&binning, most);
  return binned.count > most ? R_NilValue : table_columns(&binned);
}

static Ruler ruler_of(const double *numbers) {
  return (Ruler){numbers[0], numbers[1], numbers[2]};
}

/* `picked` are the numbers of the columns to locate by, and `rulers` has one for each. */
static Locator unpack_locator(SEXP request) {
  const Columns all = unpack_columns(request);
  const ptrdiff_t count = read_length(request, "picked");
  const int *picked = read_ints(request, "picked", count, 1, all.n_columns);
  const double *numbers = read_finite(request, "rulers", 3 * count);
  Ruler *rulers = scratch(count, sizeof(Ruler));
  Locator locator = {{all.n_rows, (int)count, scratch(count, sizeof(double *))}, rulers, 0};
  for (ptrdiff_t j = 0; j < count; j++) {
    locator.columns.values[j] = all.values[picked[j] - 1];
    rulers[j] = ruler_of(numbers + 3 * j);
    locator.n_axes += rulers[j].scale > 0;
  }
  if (locator.n_axes > MAX_AXES)
    refuse("rulers", "fewer");
  return locator;
}

SEXP call_cells(SEXP request) {
  const Locator locator = unpack_locator(request);
  const Table cells = find_cells(&locator);
  return table_columns(&cells);
}

SEXP call_locate(SEXP request) {
  const Locator locator = unpack_locator(request);
  const ptrdiff_t n_rows = locator.columns.n_rows, width = locator.columns.n_columns;
  const int n_cells = read_length(request, "start") - 1;
  const int *start = read_offsets(request, "start", n_cells, (int)n_rows);
  /* A column without a ruler may have gaps. */
  const double *names = REAL_RO(read_vector(request, "names", REALSXP, n_cells * width));
  Table cells = table_new((int)width, (int)width + 1, n_cells + 1);
  for (int i = 0; i < n_cells; i++)
    table_record(&cells, table_find(&cells, names + i * width))[width] = start[i];

  SEXP result = PROTECT(result_new((const char *[]){"order", "fraction", "used", "positions", ""}));
  const ptrdiff_t n_corners = (ptrdiff_t)n_cells << locator.n_axes;
  Sorted sorted = {.responses = read_optional(request, "responses", n_rows),
                   .used = result_ints(result, 2, n_corners)};
  for (ptrdiff_t i = 0; i < n_corners; i++)
    sorted.used[i] = false;
  if (sorted.responses) {
    sorted.ruler = ruler_of(read_finite(request, "ruler", 3));
    sorted.top = read_double(request, "top", 0, DBL_MAX);
    sorted.positions = result_vector(result, 3, n_rows);
  } else {
    sorted.order = result_ints(result, 0, n_rows);
  }
  if (read_flag(request, "packed"))
    sorted.packed = result_ints(result, 1, locator.n_axes * n_rows);
  else
    sorted.fraction = result_vector(result, 1, locator.n_axes * n_rows);
  if (!sort_into_cells(&locator, &cells, &sorted))
    refuse("names", "those of the rows' cells");
  UNPROTECT(1);
  return result;
}
