/* What every field does in the same way. Main thread only. */
#include "field.h"

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

const double *field_draws(const Field *field, int count, Strided coefficients) {
  const Basis *basis = field->basis;
  const ptrdiff_t p = basis->n_coefficients, n_raw = basis->n_raw;
  double *draws = scratch_doubles(count * n_raw);
  double *given = scratch_doubles(FIELD_BLOCK * p), *raw = scratch_doubles(FIELD_BLOCK * n_raw);
  for (int first = 0; first < count; first += FIELD_BLOCK) {
    const int size = min_int(FIELD_BLOCK, count - first);
    const double *from = coefficients.data + first * coefficients.row_step;
    for (ptrdiff_t j = 0; j < p; j++) {
      for (ptrdiff_t i = 0; i < size; i++)
        given[i * p + j] = from[i * coefficients.row_step + j * coefficients.column_step];
    }
    basis_to_raw(basis, size, given, field->by_node ? raw : draws + first * n_raw);
    if (field->by_node)
      transpose(size, basis->n_raw, raw, draws + first * n_raw);
    poll_interrupt();
  }
  return draws;
}

void field_adjoint(const Field *field, const double *table, double *raw) {
  const void *mark = scratch_mark();
  const int n_sites = field->domain.n_sites;
  double *gathered = scratch_doubles(field->gathered_size);
  double *work = scratch_doubles(field->work_size);
  for (int first = 0; first < n_sites; first += FIELD_BLOCK)
    field->adjoint(field, table + (ptrdiff_t)first * field->domain.n_nodes, first,
                   min_int(FIELD_BLOCK, n_sites - first), gathered, work);
  field->finish(field, gathered, raw, work);
  scratch_release(mark);
}

void field_forward(const Field *field, const double *raw, double *table) {
  const void *mark = scratch_mark();
  const int n_sites = field->domain.n_sites;
  const ptrdiff_t m = field->domain.n_nodes;
  double *prepared = scratch_doubles(field->prepared_size);
  double *work = scratch_doubles(field->work_size);
  field->prepare(field, raw, prepared, work);
  for (int first = 0; first < n_sites; first += FIELD_BLOCK)
    field->forward(field, prepared, first, min_int(FIELD_BLOCK, n_sites - first), table + first * m,
                   work);
  scratch_release(mark);
}
