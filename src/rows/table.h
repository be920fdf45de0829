#ifndef FASTSLGP_TABLE_H
#define FASTSLGP_TABLE_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* Missing values count as equal. */
static inline bool is_same_key(double one, double other) {
  return one == other || (isnan(one) && isnan(other));
}

/* Columns of doubles that lie wherever R has them. */
typedef struct {
  int n_rows, n_columns;
  const double **values;
} Columns;

/* Records by their key, in the order in which they were first met. A record is `size` doubles: its
 * key of `width`, and then zeros for the caller's sums. It never moves. Main thread only. */
typedef struct {
  int width, size, count;
  ptrdiff_t n_slots; /* a power of 2 */
  int *slots;        /* a record's number plus 1, or 0 */
  double **blocks;
} Table;

enum { TABLE_BLOCK = 1024, TABLE_BATCH = 32 };

/* For up to `most` records. */
Table table_new(int width, int size, int most);

/* The number of a key's record, which is added if it is new. */
int table_find(Table *table, const double *key);

/* Asks the cache for the records of up to TABLE_BATCH keys, whose misses then overlap. */
void table_prefetch(const Table *table, int count, const double *keys);

static inline double *table_record(const Table *table, int number) {
  return table->blocks[number / TABLE_BLOCK] + (ptrdiff_t)(number % TABLE_BLOCK) * table->size;
}

/* Told by 64-bit hashes, so among ten million rows it is one short with a chance of 3e-6. */
int count_distinct(const Columns *columns);

/* A pass over the rows polls for an interrupt after so many. */
enum { POLLED_ROWS = 1 << 18 };

#endif
