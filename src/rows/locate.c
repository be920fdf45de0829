/* A counting sort of the rows by their cell of a grid. */
#include "locate.h"

#include <math.h>

#include "../model/cells.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

static inline double position_on(Ruler ruler, double value) {
  const double position = (value - ruler.origin) * ruler.scale, node = floor(position + 0.5);
  return fabs(position - node) <= ruler.snap ? node : position;
}

static void locate_row(const Locator *locator, int row, double *name, double *fractions) {
  for (int j = 0; j < locator->columns.n_columns; j++) {
    name[j] = locator->columns.values[j][row];
    if (locator->rulers[j].scale > 0) {
      const double position = position_on(locator->rulers[j], name[j]);
      name[j] = floor(position);
      *fractions++ = position - name[j];
    }
  }
  if (row % POLLED_ROWS == POLLED_ROWS - 1)
    poll_interrupt();
}

Table find_cells(const Locator *locator) {
  const int width = locator->columns.n_columns;
  Table cells = table_new(width, width + 1, locator->columns.n_rows);
  double *name = scratch_doubles(width), fractions[MAX_AXES];
  for (int row = 0; row < locator->columns.n_rows; row++) {
    locate_row(locator, row, name, fractions);
    table_record(&cells, table_find(&cells, name))[width]++;
  }
  return cells;
}

bool sort_into_cells(const Locator *locator, Table *cells, const Sorted *sorted) {
  const ptrdiff_t n_rows = locator->columns.n_rows, n_cells = cells->count;
  const int width = locator->columns.n_columns, n_axes = locator->n_axes;
  double *name = scratch_doubles(width), fractions[MAX_AXES] = {0};
  for (int row = 0; row < n_rows; row++) {
    locate_row(locator, row, name, fractions);
    const int cell = table_find(cells, name);
    const ptrdiff_t at = (ptrdiff_t)table_record(cells, cell)[width]++;
    if (cell >= n_cells || at >= n_rows)
      return false;
    int inside = 0;
    for (int axis = 0; axis < n_axes; axis++) {
      inside |= (fractions[axis] > 0) << axis;
      if (sorted->packed)
        sorted->packed[axis * n_rows + at] = pack_fraction(fractions[axis]);
      else
        sorted->fraction[axis * n_rows + at] = fractions[axis];
    }
    sorted->used[((ptrdiff_t)cell << n_axes) + inside] = true;
    if (sorted->order)
      sorted->order[at] = row + 1;
    if (sorted->positions)
      sorted->positions[at] =
          fmin(fmax(position_on(sorted->ruler, sorted->responses[row]), 0), sorted->top);
  }
  /* A row that is inside its cell along some axes weighs the corners of every subset of those. */
  for (ptrdiff_t bit = 1; bit < 1 << n_axes; bit *= 2) {
    for (ptrdiff_t i = 0; i < n_cells << n_axes; i++)
      sorted->used[i & ~bit] |= sorted->used[i];
  }
  return true;
}
