#include "product.h"

#include <math.h>

#include "../runtime/scratch.h"

void correlate(const Correlation *correlation, int n, const double *squares, double *out,
               double *work) {
  zero_doubles(out, n);
  for (int term = 0; term < correlation->n_terms; term++) {
    kernels->scale(n, correlation->rates[term] / 2, squares, work);
    kernels->radial(correlation->radial, n, work, work, work);
    kernels->axpy(n, correlation->weights[term], work, out);
  }
}

void factor_add_squares(const Factor *factor, int dim, double coordinate, double *squares) {
  kernels->add_squares(factor->n_centres, factor->scale[dim], coordinate,
                       factor->centres + (ptrdiff_t)dim * factor->n_centres, squares);
}

void factor_correlations(const Factor *factor, const double *point, double *out, double *work) {
  zero_doubles(work, factor->n_centres);
  for (int dim = 0; dim < factor->dims; dim++)
    factor_add_squares(factor, dim, point[dim], work);
  correlate(&factor->correlation, factor->n_centres, work, out, work + factor->n_centres);
}

void factor_at(const Factor *factor, int count, const double *points, double *out, double *work) {
  const ptrdiff_t n = factor->n_centres;
  for (ptrdiff_t i = 0; i < count; i++)
    factor_correlations(factor, points + i * factor->dims, work + i * n, work + count * n);
  matrix_product(PRODUCT_SET, count, factor->rank, factor->n_centres, plain(work, n),
                 factor->mixing, out);
}

void product_remainder(const Product *product, const double *site_functions, double *out) {
  for (int j = 0; j < product_modes(product); j++) {
    const double held = kernels->dot(product_count(product, j), site_functions, site_functions);
    out[j] = fmax(sqrt(fmax(1 - held, 0)) - product->usual[j], 0) / (1 - product->usual[j]);
  }
}

void product_spread(const Product *product, const double *response_functions,
                    const double *site_functions, double *out) {
  for (int j = 0; j < product_modes(product); j++)
    kernels->scale(product_count(product, j), response_functions[j], site_functions,
                   out + product->start[j]);
  if (product->usual) {
    double *omitted = out + product_pairs(product);
    product_remainder(product, site_functions, omitted);
    kernels->multiply(product_modes(product), 1, omitted, response_functions, omitted);
  }
}

ptrdiff_t product_work_size(const Product *product) {
  const Factor *factors = product->factors;
  return factors[0].rank + factors[1].rank + factors[PART_RESPONSE].n_centres +
         factor_work_size(factors, 1) + factor_work_size(factors + 1, 1);
}

void product_sum(const Product *product, int count, const double *responses, const double *weights,
                 const double *site, double *out, double *work) {
  const Factor *response = product->factors + PART_RESPONSE, *sites = product->factors + PART_SITE;
  double *response_functions = work, *site_functions = work + response->rank;
  double *total = site_functions + sites->rank;
  work = total + response->n_centres;
  zero_doubles(total, response->n_centres);
  for (ptrdiff_t i = 0; i < count; i++) {
    factor_correlations(response, responses + i * response->dims, work, work + response->n_centres);
    kernels->axpy(response->n_centres, weights[i], work, total);
  }
  kernels->combine(response->n_centres, response->rank, total, response->mixing,
                   response_functions);
  factor_at(sites, 1, site, site_functions, work);
  product_spread(product, response_functions, site_functions, out);
}
