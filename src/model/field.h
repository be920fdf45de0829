#ifndef FASTSLGP_FIELD_H
#define FASTSLGP_FIELD_H

#include "basis.h"

/* Where a field is evaluated: every site with every response node. */
typedef struct {
  int n_sites, n_nodes;
  const double *sites; /* n_sites x site dims */
  const double *nodes; /* n_nodes x response dims */
} Domain;

/* The most sites, draws or rows that one call of a field routine takes. */
enum { FIELD_BLOCK = 32 };

/* A fit sweeps the domain many times, which repays tables; a prediction visits each site once. */
typedef enum { FIELD_SWEPT, FIELD_VISITED } FieldUse;

/* The linear map from raw weights to latent values on a domain. Its routines may run on threads,
 * each with its own `work` of work_size doubles. */
typedef struct Field Field;
struct Field {
  const Basis *basis;
  Domain domain;
  ptrdiff_t prepared_size, gathered_size, work_size;
  double sweep_flops; /* for one forward and one adjoint sweep */
  double visit_flops; /* for one draw at one site */

  /* At any site, each raw function is a combination of these functions of the response. */
  int n_modes;
  const double *modes;   /* n_modes x n_nodes */
  const double *modes_t; /* the transpose */
  /* Mode weights of squared length 1 give basis functions of squared length at most this. */
  double gain;

  /* The part of `forward` that all sites share. */
  void (*prepare)(const Field *field, const double *raw, double *prepared, double *work);
  /* Sets z (count x n_nodes) to the latent values of a block of sites. `first` is a multiple of
   * FIELD_BLOCK. */
  void (*forward)(const Field *field, const double *prepared, int first, int count, double *z,
                  double *work);
  /* The adjoint of both: blocks add their node weights (count x n_nodes) to `gathered`, from which
   * `finish` sets `raw`. */
  void (*adjoint)(const Field *field, const double *weights, int first, int count, double *gathered,
                  double *work);
  void (*finish)(const Field *field, const double *gathered, double *raw, double *work);
  /* Adds one site's latent values under a block of `count` draws to z (count x n_nodes). */
  void (*at_site)(const Field *field, int site, int count, const double *raw, double *z,
                  double *work);
  /* NULL, or sets the transpose of those values (n_nodes x count). A block of draws then has a
   * column of raw weights for each, and not a row. */
  void (*by_node)(const Field *field, int site, int count, const double *raw, double *z,
                  double *work);
  /* Sets rows (count x n_raw) to one site's raw functions, summed with mode weights
   * (count x n_modes). Takes any count. */
  void (*rows)(const Field *field, int site, int count, const double *weights, double *rows,
               double *work);

  const void *tables; /* the implementation's own */
};

/* Above this many doubles, a table that grows with the sites is recomputed piece by piece. */
enum { FIELD_TABLE_LIMIT = 1 << 24 };

Field separable_field(const Basis *basis, Domain domain, FieldUse use, int threads);
Field dense_field(const Basis *basis, Domain domain, FieldUse use, int threads);
Field product_field(const Basis *basis, Domain domain, FieldUse use, int threads);

/* The raw weights of draws (count x n_coefficients), in blocks of FIELD_BLOCK for `at_site`. */
const double *field_draws(const Field *field, int count, Strided coefficients);

/* Sets raw (n_raw) to the adjoint of the whole field, applied to a table of node weights. */
void field_adjoint(const Field *field, const double *table, double *raw);

/* Sets a table (n_sites x n_nodes) to the latent values under some raw weights. */
void field_forward(const Field *field, const double *raw, double *table);

/* The site functions (count x site rank) of up to FIELD_BLOCK sites of a product field. They may
 * lie in `work`. */
const double *product_site_functions(const Field *field, int first, int count, double *work);

static inline const double *field_site(const Field *field, int site) {
  return field->domain.sites + (ptrdiff_t)site * field->basis->dims[PART_SITE];
}

#endif
