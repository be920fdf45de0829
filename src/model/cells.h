#ifndef FASTSLGP_CELLS_H
#define FASTSLGP_CELLS_H

#include <limits.h>
#include <stddef.h>

enum { MAX_AXES = 12 };

/* Rows whose distribution is the multilinear blend of the distributions at the corners of a cell.
 * Without axes a cell is a single site. Rows are sorted by cell. */
typedef struct {
  int n_rows, n_cells, n_axes, n_corners;
  const int *start;       /* n_cells + 1: each cell's first row */
  const int *corners;     /* n_cells x n_corners: sites, or -1 where no row has weight */
  const double *fraction; /* n_axes x n_rows: the place in the cell, in [0, 1] */
  const int *packed;      /* NULL, or in their place the same in half the memory */
} Cells;

/* Finer than the distance from a node within which a value is taken to be on it. */
#define PACKED_STEP 0x1p-31

static inline int pack_fraction(double fraction) {
  return fraction > 0 && fraction < 1 ? (int)(fraction / PACKED_STEP) : (fraction >= 1) * INT_MAX;
}

static inline double cell_fraction(const Cells *cells, int axis, int row) {
  const ptrdiff_t at = (ptrdiff_t)axis * cells->n_rows + row;
  return cells->packed ? cells->packed[at] * PACKED_STEP : cells->fraction[at];
}

/* The weight of each corner for one row. Bit a of a corner's number is its side along axis a.
 * `n_axes` is that of the cells; where it is a constant, the loops unroll. */
static inline __attribute__((always_inline)) void corner_weights(const Cells *cells, int n_axes,
                                                                 int row, double *weights) {
  weights[0] = 1;
#pragma GCC unroll 2
  for (int axis = 0; axis < n_axes; axis++) {
    const int filled = 1 << axis;
    const double fraction = cell_fraction(cells, axis, row);
#pragma GCC unroll 2
    for (int corner = 0; corner < filled; corner++) {
      weights[filled + corner] = weights[corner] * fraction;
      weights[corner] *= 1 - fraction;
    }
  }
}

static inline const int *cell_corners(const Cells *cells, int cell) {
  return cells->corners + (ptrdiff_t)cell * cells->n_corners;
}

/* The cell that holds a row. */
static inline int cell_of_row(const Cells *cells, int row) {
  int low = 0, high = cells->n_cells - 1;
  while (low < high) {
    const int middle = low + (high - low) / 2;
    if (cells->start[middle + 1] > row)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

#endif
