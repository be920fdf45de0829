#ifndef FASTSLGP_UNPACK_H
#define FASTSLGP_UNPACK_H

#include "arguments.h"
#include "../distribution/map.h"
#include "../family/family.h"
#include "../model/model.h"

/* From the lists that R builds to the engine's structs, which point into those lists. */

enum { MAX_SIZE = 1 << 26, MAX_FACTOR_SIZE = 1 << 12 };

Correlation unpack_correlation(SEXP list);

/* Sets the coordinates of each Part. */
void unpack_dims(SEXP list, int *dims);

/* The `family` of a trend with so many parts. Sets what all its members share. */
const Family *unpack_family(SEXP list, int n_parts, Member *member);

Grid unpack_grid(SEXP list);
/* The request's `placements`, if it has any, for so many distributions. */
Placements unpack_placements(SEXP request, const Grid *grid, int n_dists);

/* NULL for R_NilValue. */
const Map *unpack_map(SEXP list);
Domain unpack_domain(SEXP list, const int *dims);

/* `list` holds `basis`, `sites`, `n_sites`, `nodes` and `n_nodes`. */
Field unpack_field(SEXP list, FieldUse use, int threads);

Cells unpack_cells(SEXP list, int n_sites);

/* Sets the parts of a model that need only the domain of its field. */
void unpack_rows(SEXP list, Model *model);

/* The request's `model`. */
const Model *unpack_model(SEXP request, int threads);

/* The entries in each of a trend's shapes. */
int read_shape_size(SEXP list);

#endif
