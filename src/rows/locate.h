#ifndef FASTSLGP_LOCATE_H
#define FASTSLGP_LOCATE_H

#include <stdbool.h>

#include "table.h"

/* From values to positions on a regular grid. One within `snap` of a node is on it. A `scale` of 0
 * marks a column that has no grid. */
typedef struct {
  double origin, scale, snap;
} Ruler;

/* A row's cell is named by the node below it in each gridded column, and its value in the others.
 */
typedef struct {
  Columns columns;
  const Ruler *rulers;
  int n_axes; /* the gridded columns */
} Locator;

/* The cells that hold rows. Each record is a name, and then the number of rows. */
Table find_cells(const Locator *locator);

/* Where the rows go once they are sorted by cell; see model/cells.h. Any part may be NULL, but for
 * `used` and one of the two kinds of fractions. */
typedef struct {
  int *order; /* row numbers from 1 */
  double *fraction;
  int *packed;
  int *used; /* n_cells x n_corners: whether some row gives that corner weight */
  /* Responses, which are carried along as `positions` from 0 to `top`. */
  const double *responses;
  Ruler ruler;
  double top, *positions;
} Sorted;

/* `cells` has their names in the order wanted, each followed by the place of its first row. False
 * if the rows do not fit those. */
bool sort_into_cells(const Locator *locator, Table *cells, const Sorted *sorted);

#endif
