/* Passes over all rows that R would make through several temporary copies of each column. */
#include "calls.h"

#include "arguments.h"
#include "../runtime/scratch.h"

/* Marks the places in `order` whose row differs from the one before in `key`. */
static void mark_changes(SEXP key, int n_rows, const int *order, bool *changes) {
  if ((TYPEOF(key) != REALSXP && TYPEOF(key) != INTSXP) || Rf_xlength(key) != n_rows)
    refuse("keys", "numeric columns of the matching length");
  if (TYPEOF(key) == REALSXP) {
    const double *values = REAL(key);
    for (int i = 1; i < n_rows; i++)
      changes[i] |= values[order[i] - 1] != values[order[i - 1] - 1];
  } else {
    const int *values = INTEGER(key);
    for (int i = 1; i < n_rows; i++)
      changes[i] |= values[order[i] - 1] != values[order[i - 1] - 1];
  }
}

SEXP call_runs(SEXP request) {
  const int n_rows = read_length(request, "order");
  const int *order = read_ints(request, "order", n_rows, 1, n_rows);
  SEXP keys = element(request, "keys");
  if (TYPEOF(keys) != VECSXP)
    refuse("keys", "a list");
  bool *changes = scratch(n_rows + 1, sizeof(bool));
  changes[0] = true;
  for (R_xlen_t j = 0; j < Rf_xlength(keys); j++)
    mark_changes(VECTOR_ELT(keys, j), n_rows, order, changes);
  int n_runs = 0;
  for (int i = 0; i < n_rows; i++)
    n_runs += changes[i];
  SEXP result = PROTECT(result_new((const char *[]){"first", ""}));
  int *first = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocVector(INTSXP, n_runs)));
  for (int i = 0; i < n_rows; i++) {
    if (changes[i])
      *first++ = i + 1;
  }
  UNPROTECT(1);
  return result;
}
