#ifndef FASTSLGP_ARGUMENTS_H
#define FASTSLGP_ARGUMENTS_H

#include <stdbool.h>
#include <stdint.h>

#include <Rinternals.h>

#include "../runtime/parallel.h"

/* Entry points take named lists. These readers check type, length and range before anything is
 * dereferenced, so that no edit of a fit can crash R: R itself does not validate fits. They raise
 * an "slgp_error". */

void refuse(const char *name, const char *needed) __attribute__((noreturn));

/* Lets R keep its status line running. */
void heartbeat(void);

/* R_NilValue if the element is absent. */
SEXP element(SEXP list, const char *name);
bool has_element(SEXP list, const char *name);

int read_int(SEXP list, const char *name, int low, int high);
double read_double(SEXP list, const char *name, double low, double high);
bool read_flag(SEXP list, const char *name);
uint64_t read_seed(SEXP list);
int read_threads(SEXP list);
/* Calls an R function on a vector. An error or an interrupt there leaves the .Call, which frees its
 * scratch memory. Main thread only, and never from a task. The caller protects the answer. */
SEXP apply_function(SEXP function, const double *x, ptrdiff_t length);

/* `report`, an optional function of the share done. */
Progress read_progress(SEXP list);

/* The length of a vector, which must fit an int. */
int read_length(SEXP list, const char *name);

/* A vector of that type and length, whatever it holds. */
SEXP read_vector(SEXP list, const char *name, int type, ptrdiff_t length);

/* Vectors whose entries all lie in [low, high], and are not NaN. */
const int *read_ints(SEXP list, const char *name, ptrdiff_t length, int low, int high);
const double *read_doubles(SEXP list, const char *name, ptrdiff_t length, double low, double high);

/* The same for the usual ranges. Only read_numbers() allows infinities. */
const double *read_numbers(SEXP list, const char *name, ptrdiff_t length);
const double *read_finite(SEXP list, const char *name, ptrdiff_t length);
const double *read_nonnegative(SEXP list, const char *name, ptrdiff_t length);
/* NULL if the element is absent. */
const double *read_optional(SEXP list, const char *name, ptrdiff_t length);

/* Offsets that rise from 0 to `total`, one more than there are groups. */
const int *read_offsets(SEXP list, const char *name, int n_groups, int total);

/* Results are named lists. `names` ends with "". The caller protects the list. */
SEXP result_new(const char **names);
void result_number(SEXP result, int index, double value);
/* These allocate an element and return its data. A C matrix's rows are the R matrix's columns. */
double *result_vector(SEXP result, int index, ptrdiff_t length);
int *result_ints(SEXP result, int index, ptrdiff_t length);
double *result_matrix(SEXP result, int index, int rows, int columns);

/* The same, with the values of an element of the request. */
double *result_from(SEXP result, int index, SEXP request, const char *name, int length);

/* A result may also be a copy of its request. The first two replace a list within such a copy by a
 * copy of its own. The last gives an element new memory, with its values if it had as many and else
 * with zeros. */
enum { PLAIN_VECTOR = -1 }; /* in place of the rows */
SEXP own_list(SEXP list, const char *name);
SEXP own_entry(SEXP list, ptrdiff_t index);
double *rewritten(SEXP list, const char *name, int rows, int columns);

#endif
