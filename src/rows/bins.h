#ifndef FASTSLGP_BINS_H
#define FASTSLGP_BINS_H

#include "table.h"

/* The bins of one column. Between and beyond the `knots`, a value's bin is the whole part of a
 * straight line. A value in one of the `heaps` has a bin of its own, and so has a missing one.
 * Without knots, every value has. R/data-sql.R writes the same in SQL. */
typedef struct {
  int n_knots, n_heaps;
  const double *knots, *positions, *slopes; /* where each segment starts, and its bins per unit */
  const double *heaps;                      /* n_heaps x 2: the ends of a narrow interval */
  double centre;                            /* sums are taken about this */
} Bins;

/* The last of some rising numbers that is at most `value`, or else the first. It has no branch,
 * as no processor could predict one. */
static inline int last_at_most(int count, const double *rising, double value) {
  int last = 0;
  for (int left = count; left > 1; left -= left / 2)
    last += (left / 2) * (value >= rising[last + left / 2]);
  return last;
}

/* A binned row's record has the bin of each column, then its totals, then each binned column's
 * sums. */
enum { BIN_ROWS, BIN_WEIGHT, BIN_SQUARES, N_BIN_TOTALS };
enum { SUM_FIRST, SUM_SECOND, SUM_LEAST, SUM_GREATEST, N_BIN_SUMS };

typedef struct {
  Columns columns;
  const Bins *bins;
  const double *weights, *copies; /* NULL for ones. BIN_SQUARES sums weight^2 / copies. */
} Binning;

/* Groups the rows by their bins, in one pass. It gives up once the records are over `most`. */
Table bin_rows(const Binning *binning, int most);

#endif
