/* LAPACK factors the diagonal blocks. The updates between them, which are nearly all of the work,
 * use our product kernel: it is several times faster than the reference BLAS that most users have,
 * and may run on threads. */
#include "cholesky.h"

#include <math.h>

#include <R_ext/Lapack.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"
#include "dense.h"

enum {
  FACTOR_BLOCK = 32,
  TASK_BLOCK = 8,
  FACTOR_COLUMNS = 96,
  THREADED_SIZE = 300,
  SOLVE_BLOCK = 24,
  SOLVE_COLUMNS = 48
};

/* Solves rows first to end - 1 of t(U) X = B in place, when earlier rows are accounted for. */
static void substitute_down(int n, const double *factor, int first, int end, int columns, double *x,
                            ptrdiff_t stride) {
  for (ptrdiff_t i = first; i < end; i++) {
    double *row = x + i * stride;
    kernels->product(PRODUCT_SUBTRACT, 1, columns, (int)i - first,
                     transposed(factor + (ptrdiff_t)first * n + i, n), x + first * stride, stride,
                     row, stride);
    kernels->scale(columns, 1 / factor[i * n + i], row, row);
  }
}

/* The rows of a factor from `first` on, right of their diagonal block. */
typedef struct {
  int n, first, size;
  double *matrix;
} Panel;

static void subtract_earlier(const Panel *panel, int column, int width) {
  const ptrdiff_t n = panel->n;
  kernels->product(PRODUCT_SUBTRACT, panel->size, width, panel->first,
                   transposed(panel->matrix + panel->first, n), panel->matrix + column, n,
                   panel->matrix + panel->first * n + column, n);
}

static void factor_strip(void *context, int strip, int worker) {
  const Panel *panel = context;
  const int end = panel->first + panel->size, column = end + strip * FACTOR_COLUMNS;
  const int width = min_int(FACTOR_COLUMNS, panel->n - column);
  (void)worker;
  subtract_earlier(panel, column, width);
  substitute_down(panel->n, panel->matrix, panel->first, end, width, panel->matrix + column,
                  panel->n);
}

bool cholesky(int n, double *matrix, int threads) {
  for (int first = 0; first < n; first += FACTOR_BLOCK) {
    Panel panel = {n, first, min_int(FACTOR_BLOCK, n - first), matrix};
    const int later = n - first - panel.size;
    int info = 0;
    subtract_earlier(&panel, first, panel.size);
    F77_CALL(dpotrf)("L", &panel.size, matrix + (ptrdiff_t)first * n + first, &n, &info FCONE);
    if (info != 0)
      return false;
    parallel_for(factor_strip, &panel, count_blocks(later, FACTOR_COLUMNS),
                 n >= THREADED_SIZE ? threads : 1);
    poll_interrupt();
  }
  for (ptrdiff_t i = 0; i < n; i++)
    zero_doubles(matrix + i * n, i);
  return isfinite(factor_log_det(n, matrix));
}

bool cholesky_in_task(int n, double *matrix) {
  for (int first = 0; first < n; first += TASK_BLOCK) {
    const Panel panel = {n, first, min_int(TASK_BLOCK, n - first), matrix};
    subtract_earlier(&panel, first, n - first);
    for (ptrdiff_t i = first; i < first + panel.size; i++) {
      double *diagonal = matrix + i * n + i;
      for (ptrdiff_t k = first; k < i; k++)
        kernels->axpy(n - i, -matrix[k * n + i], matrix + k * n + i, diagonal);
      if (!(*diagonal > 0))
        return false;
      kernels->scale(n - i, 1 / sqrt(*diagonal), diagonal, diagonal);
      zero_doubles(diagonal - i, i);
    }
  }
  return true;
}

double cholesky_with_nugget(int n, const double *matrix, double *factor, int threads) {
  double mean_diagonal = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    mean_diagonal += fabs(matrix[i * n + i]) / n;
  for (int exponent = -13; exponent <= 4; exponent++) {
    const double nugget = exponent == -13 ? 0 : mean_diagonal * pow(10, exponent);
    copy_doubles(factor, matrix, (ptrdiff_t)n * n);
    add_to_diagonal(n, nugget, factor);
    if (cholesky(n, factor, threads))
      return nugget;
  }
  return NAN;
}

double factor_log_det(int n, const double *factor) {
  double total = 0;
  for (ptrdiff_t i = 0; i < n; i++)
    total += 2 * log(factor[i * n + i]);
  return total;
}

void solve_upper(int n, const double *factor, double *x) {
  for (ptrdiff_t i = n - 1; i >= 0; i--) {
    const double *diagonal = factor + i * n + i;
    x[i] = (x[i] - kernels->dot(n - i - 1, diagonal + 1, x + i + 1)) / *diagonal;
  }
}

void solve_lower(int n, const double *factor, double *x) {
  for (ptrdiff_t i = 0; i < n; i++) {
    const double *diagonal = factor + i * n + i;
    x[i] /= *diagonal;
    kernels->axpy(n - i - 1, -x[i], diagonal + 1, x + i + 1);
  }
}

void solve_both(int n, const double *factor, double *x) {
  solve_lower(n, factor, x);
  solve_upper(n, factor, x);
}

void multiply_upper(int n, const double *factor, const double *x, double *out) {
  for (ptrdiff_t i = 0; i < n; i++)
    out[i] = kernels->dot(n - i, factor + i * n + i, x + i);
}

typedef struct {
  int n, columns;
  const double *factor;
  double *x;
} System;

/* Solves rows `top` to n - 1 of U X = B in place, for one strip of columns. */
static void substitute_up(const System *system, int top, int width, double *x) {
  const ptrdiff_t n = system->n, stride = system->columns;
  for (int end = system->n; end > top; end -= SOLVE_BLOCK) {
    const int first = max_int(top, end - SOLVE_BLOCK);
    if (end < n)
      kernels->product(PRODUCT_SUBTRACT, end - first, width, system->n - end,
                       plain(system->factor + first * n + end, n), x + end * stride, stride,
                       x + first * stride, stride);
    for (int i = end - 1; i >= first; i--) {
      const double *diagonal = system->factor + i * n + i;
      double *row = x + i * stride;
      if (i + 1 < end)
        kernels->product(PRODUCT_SUBTRACT, 1, width, end - i - 1, plain(diagonal + 1, n),
                         row + stride, stride, row, stride);
      kernels->scale(width, 1 / *diagonal, row, row);
    }
  }
}

static void solve_strip(void *context, int strip, int worker) {
  const System *system = context;
  const int column = strip * SOLVE_COLUMNS;
  (void)worker;
  substitute_up(system, 0, min_int(SOLVE_COLUMNS, system->columns - column), system->x + column);
}

void solve_upper_many(int n, const double *factor, int columns, double *x, int threads) {
  System system = {n, columns, factor, x};
  parallel_rounds(solve_strip, NULL, &system, count_blocks(columns, SOLVE_COLUMNS), threads);
}

/* One strip of the inverse's lower triangle: both solves skip the rows above the strip. */
static void invert_strip(void *context, int strip, int worker) {
  const System *system = context;
  const ptrdiff_t n = system->n;
  const int top = strip * SOLVE_COLUMNS, width = min_int(SOLVE_COLUMNS, system->n - top);
  double *x = system->x + top;
  (void)worker;
  for (int first = top; first < n; first += SOLVE_BLOCK) {
    const int end = min_int(system->n, first + SOLVE_BLOCK);
    kernels->product(PRODUCT_SUBTRACT, end - first, width, first - top,
                     transposed(system->factor + top * n + first, n), x + top * n, n, x + first * n,
                     n);
    substitute_down(system->n, system->factor, first, end, width, x, n);
  }
  substitute_up(system, top, width, x);
}

static System against_identity(int n, const double *factor, double *out) {
  zero_doubles(out, (ptrdiff_t)n * n);
  add_to_diagonal(n, 1, out);
  return (System){n, n, factor, out};
}

void factor_inverse(int n, const double *factor, double *out, int threads) {
  System system = against_identity(n, factor, out);
  parallel_rounds(invert_strip, NULL, &system, count_blocks(n, SOLVE_COLUMNS), threads);
  mirror_lower(n, out);
}

void factor_inverse_in_task(int n, const double *factor, double *out) {
  System system = against_identity(n, factor, out);
  parallel_for(invert_strip, &system, count_blocks(n, SOLVE_COLUMNS), 1);
  mirror_lower(n, out);
}

void invert_upper(int n, const double *factor, double *out, int threads) {
  against_identity(n, factor, out);
  solve_upper_many(n, factor, n, out, threads);
}

void pivoted_step(int rank, ptrdiff_t n, ptrdiff_t pivot, double left, double *rows, double *work) {
  double *row = rows + rank * n, *earlier = work + n;
  for (ptrdiff_t k = 0; k < rank; k++)
    earlier[k] = rows[k * n + pivot];
  kernels->combine(rank, (int)n, earlier, rows, work);
  kernels->axpy(n, -1, work, row);
  kernels->scale(n, 1 / sqrt(left), row, row);
}

void pivots_factor(int rank, ptrdiff_t n, const double *rows, const int *pivots, double *factor) {
  for (ptrdiff_t k = 0; k < rank; k++) {
    for (ptrdiff_t j = k; j < rank; j++)
      factor[k * rank + j] = rows[k * n + pivots[j]];
  }
}
