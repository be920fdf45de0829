#ifndef FASTSLGP_SCRATCH_H
#define FASTSLGP_SCRATCH_H

#include <stddef.h>

/* Zeroed, 64-byte aligned memory that R owns and frees when the .Call ends, by return, error or
 * interrupt. Main thread only. */
void *scratch(ptrdiff_t count, size_t size);
double *scratch_doubles(ptrdiff_t count);
int *scratch_ints(ptrdiff_t count);

void *scratch_on_threads(ptrdiff_t count, size_t size, int threads);

/* For a table that threads will fill. They share the first touch of a large one. */
static inline double *scratch_table(ptrdiff_t count, int threads) {
  enum { LARGE = 1 << 16 };
  return count < LARGE ? scratch_doubles(count)
                       : scratch_on_threads(count, sizeof(double), threads);
}

static inline double *scratch_filled(ptrdiff_t count, double value) {
  double *values = scratch_doubles(count);
  for (ptrdiff_t i = 0; i < count; i++)
    values[i] = value;
  return values;
}

/* Frees all that was allocated since the mark. */
const void *scratch_mark(void);
void scratch_release(const void *mark);

void copy_doubles(double *to, const double *from, ptrdiff_t count);
void zero_doubles(double *to, ptrdiff_t count);

static inline int min_int(int a, int b) {
  return a < b ? a : b;
}

static inline int max_int(int a, int b) {
  return a > b ? a : b;
}

/* The number of blocks of `size` that cover `count`. */
static inline int count_blocks(int count, int size) {
  return count / size + (count % size > 0);
}

enum { LINE_DOUBLES = 8 };

/* A number of doubles, rounded up to fill cache lines. */
static inline ptrdiff_t whole_lines(ptrdiff_t count) {
  return (count + LINE_DOUBLES - 1) / LINE_DOUBLES * LINE_DOUBLES;
}

/* Where part `part` starts when `count` items are cut into `parts` even parts. */
static inline int part_start(int count, int parts, int part) {
  return (int)((long long)count * part / parts);
}

#endif
