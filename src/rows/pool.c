#include "pool.h"

#include <math.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

static inline double bin_of(const Bins *bins, double value) {
  if (bins->n_knots == 0 || isinf(value))
    return value;
  for (ptrdiff_t i = 0; i < bins->n_heaps; i++) {
    if (value >= bins->heaps[2 * i] && value <= bins->heaps[2 * i + 1])
      return (double)i + 0.5;
  }
  const int segment = last_at_most(bins->n_knots, bins->knots, value);
  return floor(bins->positions[segment] + bins->slopes[segment] * (value - bins->knots[segment]));
}

static void add_row(const Pooling *pooling, int row, double *totals) {
  const double weight = pooling->weights ? pooling->weights[row] : 1;
  const bool first = totals[POOL_ROWS] == 0;
  totals[POOL_ROWS]++;
  totals[POOL_WEIGHT] += weight;
  totals[POOL_SQUARES] += weight * (pooling->copies ? weight / pooling->copies[row] : weight);
  double *sums = totals + N_POOL_TOTALS;
  for (int j = 0; j < pooling->columns.n_columns; j++) {
    if (pooling->bins[j].n_knots == 0)
      continue;
    const double value = pooling->columns.values[j][row], away = value - pooling->bins[j].centre;
    sums[SUM_FIRST] += weight * away;
    sums[SUM_SECOND] += weight * away * away;
    sums[SUM_LEAST] = first || value < sums[SUM_LEAST] ? value : sums[SUM_LEAST];
    sums[SUM_GREATEST] = first || value > sums[SUM_GREATEST] ? value : sums[SUM_GREATEST];
    sums += N_POOL_SUMS;
  }
}

Table pool_rows(const Pooling *pooling, int most) {
  const int width = pooling->columns.n_columns;
  int size = width + N_POOL_TOTALS;
  for (int j = 0; j < width; j++)
    size += N_POOL_SUMS * (pooling->bins[j].n_knots > 0);
  const int n_rows = pooling->columns.n_rows;
  Table pools = table_new(width, size, most + TABLE_BATCH);
  double *keys = scratch_doubles((ptrdiff_t)TABLE_BATCH * width);
  for (int first = 0; first < n_rows && pools.count <= most; first += TABLE_BATCH) {
    const int count = min_int(TABLE_BATCH, n_rows - first);
    for (int j = 0; j < width; j++) {
      for (ptrdiff_t i = 0; i < count; i++)
        keys[i * width + j] = bin_of(pooling->bins + j, pooling->columns.values[j][first + i]);
    }
    table_prefetch(&pools, count, keys);
    for (int i = 0; i < count; i++) {
      const int pool = table_find(&pools, keys + (ptrdiff_t)i * width);
      add_row(pooling, first + i, table_record(&pools, pool) + width);
    }
    if (first % POLLED_ROWS == 0)
      poll_interrupt();
  }
  return pools;
}
