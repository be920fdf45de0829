#include "arguments.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "../runtime/scratch.h"

static void evaluate_in_package(SEXP call) {
  PROTECT(call);
  SEXP package = PROTECT(Rf_mkString("fastslgp"));
  Rf_eval(call, PROTECT(R_FindNamespace(package)));
  UNPROTECT(3);
}

void heartbeat(void) {
  evaluate_in_package(Rf_lang1(Rf_install("heartbeat")));
}

void refuse(const char *name, const char *needed) {
  SEXP what = PROTECT(Rf_mkString(name));
  SEXP why = PROTECT(Rf_mkString(needed));
  evaluate_in_package(Rf_lang3(Rf_install("abort_engine"), what, why));
  UNPROTECT(2);
  Rf_error("`%s` must be %s.", name, needed);
}

static R_xlen_t index_of(SEXP list, const char *name) {
  if (TYPEOF(list) != VECSXP)
    refuse(name, "an element of a list");
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return i;
  }
  return -1;
}

SEXP element(SEXP list, const char *name) {
  const R_xlen_t index = index_of(list, name);
  return index < 0 ? R_NilValue : VECTOR_ELT(list, index);
}

bool has_element(SEXP list, const char *name) {
  return element(list, name) != R_NilValue;
}

double read_double(SEXP list, const char *name, double low, double high) {
  SEXP value = element(list, name);
  const bool numeric =
      TYPEOF(value) == REALSXP || TYPEOF(value) == INTSXP || TYPEOF(value) == LGLSXP;
  const double number = numeric && Rf_xlength(value) == 1 ? Rf_asReal(value) : NAN;
  if (!(number >= low && number <= high))
    refuse(name, "a single number within its range");
  return number;
}

int read_int(SEXP list, const char *name, int low, int high) {
  return (int)read_double(list, name, low, high);
}

bool read_flag(SEXP list, const char *name) {
  return has_element(list, name) && read_int(list, name, 0, 1);
}

uint64_t read_seed(SEXP list) {
  return (uint64_t)read_double(list, "seed", 0, 0x1p53);
}

int read_threads(SEXP list) {
  return parallel_threads(read_int(list, "threads", 1, INT_MAX));
}

SEXP apply_function(SEXP function, const double *x, ptrdiff_t length) {
  SEXP argument = PROTECT(Rf_allocVector(REALSXP, length));
  copy_doubles(REAL(argument), x, length);
  SEXP answer = Rf_eval(PROTECT(Rf_lang2(function, argument)), R_BaseEnv);
  UNPROTECT(2);
  return answer;
}

static void report_in_r(void *listener, double share) {
  apply_function(listener, &share, 1);
}

Progress read_progress(SEXP list) {
  SEXP listener = element(list, "report");
  return (Progress){Rf_isFunction(listener) ? report_in_r : NULL, listener};
}

int read_length(SEXP list, const char *name) {
  const R_xlen_t length = Rf_xlength(element(list, name));
  if (length > INT_MAX / 2)
    refuse(name, "shorter");
  return (int)length;
}

SEXP read_vector(SEXP list, const char *name, int type, ptrdiff_t length) {
  SEXP value = element(list, name);
  if (TYPEOF(value) != type || Rf_xlength(value) != length)
    refuse(name, type == INTSXP    ? "an integer vector of the matching length"
                 : type == REALSXP ? "a double vector of the matching length"
                                   : "a list of the matching length");
  return value;
}

const int *read_ints(SEXP list, const char *name, ptrdiff_t length, int low, int high) {
  const int *data = INTEGER(read_vector(list, name, INTSXP, length));
  for (ptrdiff_t i = 0; i < length; i++) {
    if (data[i] < low || data[i] > high)
      refuse(name, "within its range");
  }
  return data;
}

const double *read_doubles(SEXP list, const char *name, ptrdiff_t length, double low, double high) {
  const double *data = REAL_RO(read_vector(list, name, REALSXP, length));
  for (ptrdiff_t i = 0; i < length; i++) {
    if (!(data[i] >= low && data[i] <= high))
      refuse(name, "within its range, and not missing");
  }
  return data;
}

const double *read_finite(SEXP list, const char *name, ptrdiff_t length) {
  return read_doubles(list, name, length, -DBL_MAX, DBL_MAX);
}

const double *read_numbers(SEXP list, const char *name, ptrdiff_t length) {
  return read_doubles(list, name, length, -INFINITY, INFINITY);
}

const double *read_nonnegative(SEXP list, const char *name, ptrdiff_t length) {
  return read_doubles(list, name, length, 0, DBL_MAX);
}

const double *read_optional(SEXP list, const char *name, ptrdiff_t length) {
  return has_element(list, name) ? read_finite(list, name, length) : NULL;
}

const int *read_offsets(SEXP list, const char *name, int n_groups, int total) {
  if (n_groups < 0)
    refuse(name, "a vector of offsets");
  const int *offsets = read_ints(list, name, (ptrdiff_t)n_groups + 1, 0, total);
  bool rising = offsets[0] == 0 && offsets[n_groups] == total;
  for (int i = 0; i < n_groups; i++)
    rising = rising && offsets[i] <= offsets[i + 1];
  if (!rising)
    refuse(name, "offsets that rise from 0 to the total");
  return offsets;
}

SEXP result_new(const char **names) {
  return Rf_mkNamed(VECSXP, names);
}

void result_number(SEXP result, int index, double value) {
  SET_VECTOR_ELT(result, index, Rf_ScalarReal(value));
}

double *result_vector(SEXP result, int index, ptrdiff_t length) {
  return REAL(SET_VECTOR_ELT(result, index, Rf_allocVector(REALSXP, length)));
}

int *result_ints(SEXP result, int index, ptrdiff_t length) {
  return INTEGER(SET_VECTOR_ELT(result, index, Rf_allocVector(INTSXP, length)));
}

double *result_matrix(SEXP result, int index, int rows, int columns) {
  return REAL(SET_VECTOR_ELT(result, index, Rf_allocMatrix(REALSXP, columns, rows)));
}

double *result_from(SEXP result, int index, SEXP request, const char *name, int length) {
  const double *values = read_finite(request, name, length);
  double *copy = result_vector(result, index, length);
  copy_doubles(copy, values, length);
  return copy;
}

SEXP own_entry(SEXP list, ptrdiff_t index) {
  if (index < 0 || TYPEOF(VECTOR_ELT(list, index)) != VECSXP)
    refuse("request", "a list that holds lists");
  return SET_VECTOR_ELT(list, index, Rf_shallow_duplicate(VECTOR_ELT(list, index)));
}

SEXP own_list(SEXP list, const char *name) {
  return own_entry(list, index_of(list, name));
}

double *rewritten(SEXP list, const char *name, int rows, int columns) {
  const ptrdiff_t index = index_of(list, name),
                  length = (ptrdiff_t)(rows == PLAIN_VECTOR ? 1 : rows) * columns;
  if (index < 0)
    refuse(name, "an element, if only NULL");
  SEXP old = PROTECT(VECTOR_ELT(list, index));
  double *values = rows == PLAIN_VECTOR ? result_vector(list, (int)index, length)
                                        : result_matrix(list, (int)index, rows, columns);
  if (TYPEOF(old) == REALSXP && Rf_xlength(old) == length)
    copy_doubles(values, REAL_RO(old), length);
  else
    zero_doubles(values, length);
  UNPROTECT(1);
  return values;
}
