/* The field of a product basis: Z = Phi B t(Psi), whose modes are the response functions. B is a
 * staircase. It is prepared as strips of a few modes, each as deep as its first mode needs. */
#include "field.h"

#include "../linalg/dense.h"
#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { STRIP = 16 };

typedef struct {
  int n_tabled; /* sites in the table, a multiple of FIELD_BLOCK or all; later ones are recomputed
                 */
  double *functions; /* n_tabled x site rank */
} Tables;

/* The layout of `work`. */
typedef struct {
  double *visited;        /* one more than the site whose functions and remainder follow, or 0 */
  double *site, *omitted; /* site rank, and response rank */
  double *modal;          /* FIELD_BLOCK x modes, in whole strips */
  double *block;          /* FIELD_BLOCK x site rank */
  double *factor_work;
} Buffers;

static int padded_modes(const Field *field) {
  return STRIP * count_blocks(field->n_modes, STRIP);
}

static const Factor *site_factor(const Field *field) {
  return field->basis->product.factors + PART_SITE;
}

static Buffers buffers_in(const Field *field, double *work) {
  const ptrdiff_t rank = site_factor(field)->rank, modes = padded_modes(field);
  Buffers out = {.modal = work};
  out.block = out.modal + FIELD_BLOCK * modes;
  out.visited = out.block + FIELD_BLOCK * rank;
  out.site = out.visited + 1;
  out.omitted = out.site + rank;
  out.factor_work = out.omitted + modes;
  return out;
}

static ptrdiff_t work_size(const Field *field) {
  return (ptrdiff_t)(FIELD_BLOCK + 1) * (padded_modes(field) + site_factor(field)->rank) + 1 +
         factor_work_size(site_factor(field), FIELD_BLOCK);
}

const double *product_site_functions(const Field *field, int first, int count, double *work) {
  const Tables *tables = field->tables;
  if (first + count <= tables->n_tabled)
    return tables->functions + (ptrdiff_t)first * site_factor(field)->rank;
  const Buffers buffers = buffers_in(field, work);
  factor_at(site_factor(field), count, field_site(field, first), buffers.block,
            buffers.factor_work);
  return buffers.block;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is the interface's */
static void prepare(const Field *field, const double *raw, double *prepared, double *work) {
  const Product *product = &field->basis->product;
  (void)work;
  zero_doubles(prepared, field->prepared_size);
  for (int first = 0; first < product_modes(product); first += STRIP) {
    for (int j = first; j < min_int(first + STRIP, product_modes(product)); j++) {
      for (int i = 0; i < product_count(product, j); i++)
        prepared[i * STRIP + j - first] = raw[product->start[j] + i];
    }
    prepared += (ptrdiff_t)STRIP * product_count(product, first);
  }
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is the interface's */
static void finish(const Field *field, const double *prepared, double *raw, double *work) {
  const Product *product = &field->basis->product;
  (void)work;
  for (int first = 0; first < product_modes(product); first += STRIP) {
    for (int j = first; j < min_int(first + STRIP, product_modes(product)); j++) {
      for (int i = 0; i < product_count(product, j); i++)
        raw[product->start[j] + i] = prepared[i * STRIP + j - first];
    }
    prepared += (ptrdiff_t)STRIP * product_count(product, first);
  }
}

static void forward(const Field *field, const double *prepared, int first, int count, double *z,
                    double *work) {
  const Product *product = &field->basis->product;
  const double *functions = product_site_functions(field, first, count, work);
  double *modal = buffers_in(field, work).modal;
  const int m = field->domain.n_nodes, modes = padded_modes(field);
  for (int j = 0; j < product_modes(product); j += STRIP) {
    const int depth = product_count(product, j);
    kernels->product(PRODUCT_SET, count, STRIP, depth, plain(functions, site_factor(field)->rank),
                     prepared, STRIP, modal + j, modes);
    prepared += (ptrdiff_t)STRIP * depth;
  }
  matrix_product(PRODUCT_SET, count, m, field->n_modes, plain(modal, modes), field->modes, z);
}

static void adjoint(const Field *field, const double *weights, int first, int count,
                    double *prepared, double *work) {
  const Product *product = &field->basis->product;
  const double *functions = product_site_functions(field, first, count, work);
  double *modal = buffers_in(field, work).modal;
  const int m = field->domain.n_nodes, r = field->n_modes, modes = padded_modes(field);
  kernels->product(PRODUCT_SET, count, r, m, plain(weights, m), field->modes_t, r, modal, modes);
  for (int j = 0; j < product_modes(product); j += STRIP) {
    const int depth = product_count(product, j);
    kernels->product(PRODUCT_ADD, depth, min_int(STRIP, r - j), count,
                     transposed(functions, site_factor(field)->rank), modal + j, modes, prepared,
                     STRIP);
    prepared += (ptrdiff_t)STRIP * depth;
  }
}

/* A site is visited for block after block of draws, so its functions are kept. */
static void visit(const Field *field, int site, Buffers buffers) {
  if (*buffers.visited == site + 1)
    return;
  *buffers.visited = site + 1;
  factor_at(site_factor(field), 1, field_site(field, site), buffers.site, buffers.factor_work);
  if (field->basis->product.usual)
    product_remainder(&field->basis->product, buffers.site, buffers.omitted);
}

/* The modes' weights (modes x count) at a site, under a block of draws. */
static const double *modal_draws(const Field *field, int site, int count, const double *raw,
                                 double *work) {
  const Product *product = &field->basis->product;
  const Buffers buffers = buffers_in(field, work);
  visit(field, site, buffers);
  for (ptrdiff_t j = 0; j < field->n_modes; j++) {
    double *modal = buffers.modal + j * count;
    kernels->combine(product_count(product, (int)j), count, buffers.site,
                     raw + (ptrdiff_t)product->start[j] * count, modal);
    if (product->usual)
      kernels->axpy(count, buffers.omitted[j], raw + (product_pairs(product) + j) * count, modal);
  }
  return buffers.modal;
}

static void at_site(const Field *field, int site, int count, const double *raw, double *z,
                    double *work) {
  const int m = field->domain.n_nodes;
  matrix_product(PRODUCT_ADD, count, m, field->n_modes,
                 transposed(modal_draws(field, site, count, raw, work), count), field->modes, z);
}

static void by_node(const Field *field, int site, int count, const double *raw, double *z,
                    double *work) {
  const int r = field->n_modes;
  matrix_product(PRODUCT_SET, field->domain.n_nodes, count, r, plain(field->modes_t, r),
                 modal_draws(field, site, count, raw, work), z);
}

static void site_rows(const Field *field, int site, int count, const double *weights, double *rows,
                      double *work) {
  const double *functions = product_site_functions(field, site, 1, work);
  for (ptrdiff_t i = 0; i < count; i++)
    product_spread(&field->basis->product, weights + i * field->n_modes, functions,
                   rows + i * field->basis->n_raw);
}

typedef struct {
  Factor factor;
  int count;
  const double *points;
  double *functions, *work;
} Tabulation;

static void tabulate_block(void *context, int block, int worker) {
  const Tabulation *job = context;
  const ptrdiff_t first = (ptrdiff_t)block * FIELD_BLOCK;
  factor_at(&job->factor, min_int(FIELD_BLOCK, job->count - (int)first),
            job->points + first * job->factor.dims, job->functions + first * job->factor.rank,
            job->work + worker * factor_work_size(&job->factor, FIELD_BLOCK));
}

/* A factor's functions at some points: count x rank. */
static double *tabulate(const Factor *factor, int count, const double *points, int threads) {
  Tabulation job = {*factor, count, points, scratch_doubles((ptrdiff_t)count * factor->rank),
                    scratch_doubles(threads * factor_work_size(factor, FIELD_BLOCK))};
  parallel_rounds(tabulate_block, NULL, &job, count_blocks(count, FIELD_BLOCK),
                  count > 8 * FIELD_BLOCK ? threads : 1);
  return job.functions;
}

Field product_field(const Basis *basis, Domain domain, FieldUse use, int threads) {
  const Product *product = &basis->product;
  const Factor *response = product->factors + PART_RESPONSE, *site = product->factors + PART_SITE;
  const int r = response->rank;
  const double *modes_t = tabulate(response, domain.n_nodes, domain.nodes, threads);
  double *modes = scratch_doubles((ptrdiff_t)r * domain.n_nodes);
  transpose(domain.n_nodes, r, modes_t, modes);
  Tables *tables = scratch(1, sizeof(Tables));
  if (use == FIELD_SWEPT) {
    const int most = FIELD_TABLE_LIMIT / site->rank / FIELD_BLOCK * FIELD_BLOCK;
    tables->n_tabled = min_int(domain.n_sites, most);
    tables->functions = tabulate(site, tables->n_tabled, domain.sites, threads);
  }
  Field field = {
      .basis = basis,
      .domain = domain,
      .visit_flops = 2.0 * (basis->n_raw + (double)r * domain.n_nodes),
      .n_modes = r,
      .modes = modes,
      .modes_t = modes_t,
      .gain = 1,
      .prepare = prepare,
      .finish = finish,
      .forward = forward,
      .adjoint = adjoint,
      .at_site = at_site,
      .by_node = by_node,
      .rows = site_rows,
      .tables = tables,
  };
  for (int j = 0; j < product_modes(product); j += STRIP)
    field.prepared_size += (ptrdiff_t)STRIP * product_count(product, j);
  field.gathered_size = field.prepared_size;
  field.work_size = work_size(&field);
  field.sweep_flops =
      4.0 * domain.n_sites * ((double)field.prepared_size + (double)r * domain.n_nodes);
  return field;
}
