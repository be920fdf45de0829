#include "bins.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

static inline double bin_of(const Bins *bins, double value) {
  if (bins->n_knots == 0 || !isfinite(value))
    return value;
  for (ptrdiff_t i = 0; i < bins->n_heaps; i++) {
    if (value >= bins->heaps[2 * i] && value <= bins->heaps[2 * i + 1])
      return (double)i + 0.5;
  }
  const int segment = last_at_most(bins->n_knots, bins->knots, value);
  return floor(bins->positions[segment] + bins->slopes[segment] * (value - bins->knots[segment]));
}

static void add_row(const Binning *binning, int row, double *totals) {
  const double weight = binning->weights ? binning->weights[row] : 1;
  const bool first = totals[BIN_ROWS] == 0;
  totals[BIN_ROWS]++;
  totals[BIN_WEIGHT] += weight;
  totals[BIN_SQUARES] += weight * (binning->copies ? weight / binning->copies[row] : weight);
  double *sums = totals + N_BIN_TOTALS;
  for (int j = 0; j < binning->columns.n_columns; j++) {
    if (binning->bins[j].n_knots == 0)
      continue;
    const double value = binning->columns.values[j][row], away = value - binning->bins[j].centre;
    sums[SUM_FIRST] += weight * away;
    sums[SUM_SECOND] += weight * away * away;
    sums[SUM_LEAST] = first || value < sums[SUM_LEAST] ? value : sums[SUM_LEAST];
    sums[SUM_GREATEST] = first || value > sums[SUM_GREATEST] ? value : sums[SUM_GREATEST];
    sums += N_BIN_SUMS;
  }
}

Table bin_rows(const Binning *binning, int most) {
  const int width = binning->columns.n_columns;
  int size = width + N_BIN_TOTALS;
  for (int j = 0; j < width; j++)
    size += N_BIN_SUMS * (binning->bins[j].n_knots > 0);
  const int n_rows = binning->columns.n_rows;
  Table binned = table_new(width, size, most + TABLE_BATCH);
  double *keys = scratch_doubles((ptrdiff_t)TABLE_BATCH * width);
  for (int first = 0; first < n_rows && binned.count <= most; first += TABLE_BATCH) {
    const int count = min_int(TABLE_BATCH, n_rows - first);
    for (int j = 0; j < width; j++) {
      for (ptrdiff_t i = 0; i < count; i++)
        keys[i * width + j] = bin_of(binning->bins + j, binning->columns.values[j][first + i]);
    }
    table_prefetch(&binned, count, keys);
    for (int i = 0; i < count; i++) {
      const int record = table_find(&binned, keys + (ptrdiff_t)i * width);
      add_row(binning, first + i, table_record(&binned, record) + width);
    }
    if (first % POLLED_ROWS == 0)
      poll_interrupt();
  }
  return binned;
}
