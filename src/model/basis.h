#ifndef FASTSLGP_BASIS_H
#define FASTSLGP_BASIS_H

#include "product.h"

/* A basis is a set of raw functions and a linear map from the coefficients to their weights. The
 * raw functions are the cosines and then the sines of some waves, bumps around some points, or
 * products, whose weights are the coefficients themselves. */
typedef enum { BASIS_WAVES, BASIS_BUMPS, BASIS_PRODUCTS } BasisKind;

typedef struct {
  BasisKind kind;
  int n_coefficients, n_raw;
  int dims[2];           /* coordinates of each Part */
  int n_centres;         /* waves or bumps */
  const double *centres; /* all dims x n_centres: frequencies, or points */
  const double *scale;   /* all dims: one over the length-scale */

  /* Waves: coefficient j gives cos_load[j] and sin_load[j] to wave[j]. */
  const int *wave;
  const double *cos_load, *sin_load;

  /* Bumps: raw weights = coefficients times `mixing` (n_coefficients x n_raw). */
  Radial radial;
  const double *mixing;

  Product product;
} Basis;

Basis basis_of_products(Product product);

/* Maps `count` rows of coefficients to raw weights, and rows of raw derivatives back. */
void basis_to_raw(const Basis *basis, int count, const double *coefficients, double *raw);
void basis_from_raw(const Basis *basis, int count, const double *raw, double *coefficients);

/* Maps both sides of a Hessian in the raw weights back to the coefficients. */
void basis_square_from_raw(const Basis *basis, const double *raw, int threads, double *matrix);

/* Adds one part's share of each wave's angle, or of each bump's squared distance, to `out`
 * (n_centres). */
void basis_add_part(const Basis *basis, Part part, const double *coordinates, double *out);

/* The cosines and sines (n_raw) of one part's share of the waves' angles. */
void basis_turn(const Basis *basis, Part part, const double *coordinates, double *out);

/* Sets the start of `out` (basis_point_size() values) to the raw functions at one point. */
void basis_raw_at(const Basis *basis, const double *response, const double *site, double *out);
ptrdiff_t basis_point_size(const Basis *basis);

/* Points, each a response and the index of a site. */
typedef struct {
  int count;
  const double *responses; /* count x response dims */
  const int *site;
  const double *weight;
} Points;

/* out (n_coefficients) = the weighted sum of the basis functions over the points. */
void basis_weighted_sum(const Basis *basis, const Points *points, const double *sites, int threads,
                        double *out);

#endif
