#ifndef FASTSLGP_UNPACK_H
#define FASTSLGP_UNPACK_H

#include "arguments.h"
#include "../model/model.h"

/* From the lists that R builds to the engine's structs, which point into those lists. */

enum { MAX_SIZE = 1 << 26 };

const Basis *unpack_basis(SEXP list);

/* `list` holds `basis`, `sites`, `n_sites`, `nodes` and `n_nodes`. */
Field unpack_field(SEXP list, FieldUse use, int threads);

Cells unpack_cells(SEXP list, int n_sites);

const Model *unpack_model(SEXP list, int threads);

#endif
