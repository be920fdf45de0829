#include "curvature.h"

#include <math.h>

#include "../runtime/scratch.h"

bool mixture_by_site(const Model *model) {
  const Cells *cells = &model->mixture.cells;
  bool by_site = cells->n_axes == 0 && cells->n_cells == model->field.domain.n_sites;
  for (int cell = 0; by_site && cell < cells->n_cells; cell++)
    by_site = cells->corners[cell] == cell;
  return by_site || cells->n_rows == 0;
}

int curvature_terms(const Curvature *curvature, int site) {
  const Cells *cells = &curvature->model->mixture.cells;
  const bool mixed = curvature->censored && cells->n_rows > 0;
  return 1 + (mixed ? cells->start[site + 1] - cells->start[site] : 0);
}

CurvatureTerm curvature_term(const Curvature *curvature, int site, int index, double *work) {
  const Model *model = curvature->model;
  const int m = model->grid.size;
  CurvatureTerm term = {{0, m}, curvature->expected + (ptrdiff_t)site * m, 0, 1};
  if (index > 0) {
    const int row = model->mixture.cells.start[site] + index - 1;
    const double log_probability =
        mixture_shares(model, curvature->censored, site, row, &term.span, work, work + m);
    const double weight = mixture_weight(&model->mixture, row);
    kernels->scale(term.span.count, fabs(weight), work, work);
    term.weights = work;
    term.sign = weight < 0 ? 1 : -1 - curvature->caution * expm1(log_probability);
  }
  term.total = kernels->sum(term.span.count, term.weights);
  return term;
}

void term_apply(CurvatureTerm term, double factor, double *values, double *out) {
  const int n = term.span.count;
  if (!(term.total > 0))
    return;
  out += term.span.first;
  kernels->multiply(n, factor * term.sign, values, term.weights, values);
  kernels->axpy(n, 1, values, out);
  kernels->axpy(n, -kernels->sum(n, values) / term.total, term.weights, out);
}

void curvature_apply(const Curvature *curvature, double factor, const double *table, double *out) {
  const void *mark = scratch_mark();
  const ptrdiff_t m = curvature->model->grid.size;
  double *values = scratch_doubles(m);
  double *work = scratch_doubles(curvature_work_size(curvature->model));
  for (int site = 0; site < curvature->model->field.domain.n_sites; site++) {
    for (int index = 0; index < curvature_terms(curvature, site); index++) {
      const CurvatureTerm term = curvature_term(curvature, site, index, work);
      copy_doubles(values, table + site * m + term.span.first, term.span.count);
      term_apply(term, factor, values, out + site * m);
    }
  }
  scratch_release(mark);
}
