#include "process.h"

#include <math.h>

#include "../linalg/cholesky.h"
#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { QUERY_BLOCK = 16 };

/* The neighbours beyond this share of them fade out, so that a prediction does not jump where one
 * gives way to another, and ties do not matter. */
static const double FULL_SHARE = 0.85;

/* Of the variance, for the rounding error in taking the features' part from it. */
static const double JITTER = 1e-9;

/* The matrices have a row and a column for each neighbour and then for the query. */
typedef struct {
  int *indices;
  double *coordinates, *features, *columns, *matrix, *point, *squares, *work, *solved;
} Seat;

typedef struct {
  const Kriging *kriging;
  const Kriged *out;
  Seat *seats;
} Job;

static const double *terms_of(const Kriging *kriging, const Seat *seat, int query, int member) {
  return member < kriging->n_near
             ? kriging->terms + (ptrdiff_t)seat->indices[member] * kriging->n_terms
             : kriging->query_terms + (ptrdiff_t)query * kriging->n_terms;
}

static void missed_covariance(const Kriging *kriging, const Seat *seat, int query) {
  const ptrdiff_t m = kriging->n_near, size = m + 1, q = kriging->n_features;
  for (int i = 0; i < size; i++)
    seat->indices[i] = kriging->near[query * size + i] - 1;
  const Cloud members = points_among(&kriging->points, (int)size, seat->indices, seat->coordinates);
  point_at(&kriging->queries, query, seat->point);
  squared_distances(&members, 0, (int)size, seat->point, seat->squares);
  for (ptrdiff_t dim = 0; dim < members.dims; dim++)
    seat->coordinates[dim * size + m] = seat->point[dim];
  for (int i = 0; i < size; i++) {
    point_at(&members, i, seat->point);
    covariance_row(&kriging->covariance, &members, i, seat->point, seat->matrix + i * size + i,
                   seat->work);
    copy_doubles(seat->features + i * q, terms_of(kriging, seat, query, i) + kriging->n_terms - q,
                 q);
  }
  transpose((int)size, (int)q, seat->features, seat->columns);
  update_upper(PRODUCT_SUBTRACT, (int)size, (int)q, plain(seat->features, q), seat->columns,
               seat->matrix);
}

/* Adds the noise, and returns how many neighbours count. One that fades is scaled down, and gets
 * noise of its own in return. `solved` is set to the residuals, and `work` to the scales. */
static double add_noise(const Kriging *kriging, const Seat *seat) {
  const ptrdiff_t m = kriging->n_near, size = m + 1;
  const double jitter = JITTER * (kriging->covariance.smooth + kriging->covariance.rough);
  const double full = seat->squares[(int)(FULL_SHARE * (double)m)], extent = seat->squares[m];
  double *kept = seat->work, counted = 0;
  for (int i = 0; i < m; i++) {
    const double square = seat->squares[i];
    kept[i] = square >= extent ? 0 : square <= full ? 1 : (extent - square) / (extent - full);
    counted += kept[i] * kept[i];
    seat->solved[i] = kept[i] * kriging->residual[seat->indices[i]];
  }
  kept[m] = 1;
  for (ptrdiff_t i = 0; i < size; i++) {
    double *diagonal = seat->matrix + i * size + i;
    zero_doubles(diagonal - i, i);
    kernels->multiply(m - i, kept[i], diagonal + 1, kept + i + 1, diagonal + 1);
    *diagonal = fmax(*diagonal, 0) + jitter + (i < m ? kriging->noise[seat->indices[i]] : 0);
  }
  return counted;
}

static void krige_query(const Kriging *kriging, const Seat *seat, int query, const Kriged *out) {
  const ptrdiff_t m = kriging->n_near, size = m + 1, q = kriging->n_terms;
  double *terms = out->terms + query * q, *last = seat->matrix + size * size - 1;
  missed_covariance(kriging, seat, query);
  const double counted = add_noise(kriging, seat);
  copy_doubles(terms, kriging->query_terms + query * q, q);
  out->mean[query] = out->squares[query] = out->counted[query] = 0;
  out->variance[query] = *last;
  if (!cholesky_in_task((int)size, seat->matrix))
    return;
  /* With a 0 for the query, the last of the standardised residuals is minus its mean over its sd.
   */
  seat->solved[m] = 0;
  solve_lower((int)size, seat->matrix, seat->solved);
  out->mean[query] = -seat->solved[m] * *last;
  out->variance[query] = *last * *last;
  out->squares[query] = kernels->dot(m, seat->solved, seat->solved);
  out->counted[query] = counted;
  zero_doubles(seat->solved, m);
  seat->solved[m] = *last;
  solve_upper((int)size, seat->matrix, seat->solved);
  for (int i = 0; i < m; i++)
    kernels->axpy(q, seat->work[i] * seat->solved[i], terms_of(kriging, seat, query, i), terms);
}

static void krige_block(void *context, int block, int seat) {
  const Job *job = context;
  const int end = min_int(job->kriging->queries.count, (block + 1) * QUERY_BLOCK);
  for (int query = block * QUERY_BLOCK; query < end; query++)
    krige_query(job->kriging, job->seats + seat, query, job->out);
}

void krige(const Kriging *kriging, int threads, const Kriged *out) {
  const ptrdiff_t size = kriging->n_near + 1, dims = kriging->points.dims;
  Job job = {kriging, out, scratch(threads, sizeof(Seat))};
  for (int i = 0; i < threads; i++) {
    job.seats[i] = (Seat){
        .indices = scratch_ints(size),
        .coordinates = scratch_doubles(dims * size),
        .features = scratch_doubles(size * kriging->n_features),
        .columns = scratch_doubles(size * kriging->n_features),
        .matrix = scratch_doubles(size * size),
        .point = scratch_doubles(dims),
        .squares = scratch_doubles(size),
        .work = scratch_doubles(size),
        .solved = scratch_doubles(size),
    };
  }
  parallel_batches(krige_block, &job, count_blocks(kriging->queries.count, QUERY_BLOCK), threads,
                   (Progress){0});
}
