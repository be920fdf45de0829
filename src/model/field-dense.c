/* The field of a basis that does not separate. A site's raw functions at all nodes form a slab.
 * Slabs are kept up to a limit and recomputed beyond it, so memory stays bounded. */
#include "field.h"

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

typedef struct {
  double *node_parts; /* n_nodes x n_raw: the response's share of the squared distances */
  int n_slabs;
  double *slabs;
} Tables;

static ptrdiff_t slab_size(const Field *field) {
  return (ptrdiff_t)field->domain.n_nodes * field->basis->n_raw;
}

static void fill_slab(const Field *field, int site, double *slab, double *site_part) {
  const Tables *tables = field->tables;
  const Basis *basis = field->basis;
  zero_doubles(site_part, basis->n_raw);
  basis_add_part(basis, PART_SITE, field_site(field, site), site_part);
  for (ptrdiff_t t = 0; t < field->domain.n_nodes; t++)
    kernels->radial(basis->radial, basis->n_raw, tables->node_parts + t * basis->n_raw, site_part,
                    slab + t * basis->n_raw);
}

static const double *site_slab(const Field *field, int site, double *work) {
  const Tables *tables = field->tables;
  if (site < tables->n_slabs)
    return tables->slabs + site * slab_size(field);
  fill_slab(field, site, work, work + slab_size(field));
  return work;
}

static void at_site(const Field *field, int site, int count, const double *raw, double *z,
                    double *work) {
  const ptrdiff_t n_raw = field->basis->n_raw, m = field->domain.n_nodes;
  const double *slab = site_slab(field, site, work);
  for (ptrdiff_t t = 0; t < m; t++) {
    for (ptrdiff_t i = 0; i < count; i++)
      z[i * m + t] += kernels->dot(n_raw, slab + t * n_raw, raw + i * n_raw);
  }
}

/* A sweep takes the raw weights as they are. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is the interface's */
static void copy_raw(const Field *field, const double *raw, double *copy, double *work) {
  (void)work;
  copy_doubles(copy, raw, field->basis->n_raw);
}

static void forward(const Field *field, const double *prepared, int first, int count, double *z,
                    double *work) {
  zero_doubles(z, (ptrdiff_t)count * field->domain.n_nodes);
  for (int i = 0; i < count; i++)
    at_site(field, first + i, 1, prepared, z + (ptrdiff_t)i * field->domain.n_nodes, work);
}

static void adjoint(const Field *field, const double *weights, int first, int count,
                    double *gathered, double *work) {
  const ptrdiff_t n_raw = field->basis->n_raw, m = field->domain.n_nodes;
  for (int i = 0; i < count; i++) {
    const double *slab = site_slab(field, first + i, work);
    for (ptrdiff_t t = 0; t < m; t++)
      kernels->axpy(n_raw, weights[i * m + t], slab + t * n_raw, gathered);
  }
}

static void site_rows(const Field *field, int site, int count, const double *weights, double *rows,
                      double *work) {
  const int n_raw = field->basis->n_raw, m = field->domain.n_nodes;
  matrix_product(PRODUCT_SET, count, n_raw, m, plain(weights, m), site_slab(field, site, work),
                 rows);
}

typedef struct {
  const Field *field;
  double *site_parts; /* one per worker */
} Tabulation;

static void tabulate_slab(void *context, int site, int worker) {
  const Tabulation *job = context;
  const Tables *tables = job->field->tables;
  fill_slab(job->field, site, tables->slabs + site * slab_size(job->field),
            job->site_parts + (ptrdiff_t)worker * job->field->basis->n_raw);
}

Field dense_field(const Basis *basis, Domain domain, FieldUse use, int threads) {
  const ptrdiff_t m = domain.n_nodes, n_raw = basis->n_raw;
  Tables *tables = scratch(1, sizeof(Tables));
  Field field = {
      .basis = basis,
      .domain = domain,
      .prepared_size = n_raw,
      .gathered_size = n_raw,
      .work_size = (m + 1) * n_raw,
      /* Streaming a slab takes as long as several operations on each of its entries. */
      .sweep_flops = 24.0 * domain.n_sites * (double)(m * n_raw),
      .visit_flops = 2.0 * (double)(m * (n_raw + m)),
      .n_modes = domain.n_nodes,
      .gain = (double)m, /* the basis functions at one point have squared length at most 1 */
      .prepare = copy_raw,
      .finish = copy_raw,
      .forward = forward,
      .adjoint = adjoint,
      .at_site = at_site,
      .rows = site_rows,
      .tables = tables,
  };
  tables->node_parts = scratch_doubles(m * n_raw);
  for (ptrdiff_t t = 0; t < m; t++)
    basis_add_part(basis, PART_RESPONSE, domain.nodes + t * basis->dims[PART_RESPONSE],
                   tables->node_parts + t * n_raw);
  if (use == FIELD_VISITED)
    return field;

  double *identity = scratch_doubles(m * m);
  add_to_diagonal(domain.n_nodes, 1, identity);
  field.modes = field.modes_t = identity;
  tables->n_slabs = min_int(domain.n_sites, (int)(FIELD_TABLE_LIMIT / (m * n_raw)));
  tables->slabs = scratch_doubles(tables->n_slabs * m * n_raw);
  Tabulation job = {&field, scratch_doubles(threads * n_raw)};
  parallel_for(tabulate_slab, &job, tables->n_slabs, threads);
  return field;
}
