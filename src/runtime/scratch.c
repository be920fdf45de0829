#include "scratch.h"

#include <stdint.h>
#include <string.h>

#include <R_ext/Memory.h>

#include "parallel.h"

/* Touching gigabytes for the first time takes seconds, so it is done in pieces. */
enum { ALIGNMENT = 64, CLEARED_AT_ONCE = 1 << 25 };

void *scratch(ptrdiff_t count, size_t size) {
  const size_t bytes = (size_t)count * size;
  char *memory = R_alloc(bytes + ALIGNMENT, 1);
  memory += (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) % ALIGNMENT;
  size_t cleared = 0;
  for (; bytes - cleared > CLEARED_AT_ONCE; cleared += CLEARED_AT_ONCE) {
    memset(memory + cleared, 0, CLEARED_AT_ONCE);
    poll_interrupt();
  }
  memset(memory + cleared, 0, bytes - cleared);
  return memory;
}

double *scratch_doubles(ptrdiff_t count) {
  return scratch(count, sizeof(double));
}

int *scratch_ints(ptrdiff_t count) {
  return scratch(count, sizeof(int));
}

const void *scratch_mark(void) {
  return vmaxget();
}

void scratch_release(const void *mark) {
  vmaxset(mark);
}

void copy_doubles(double *to, const double *from, ptrdiff_t count) {
  if (count > 0)
    memcpy(to, from, (size_t)count * sizeof(double));
}

void zero_doubles(double *to, ptrdiff_t count) {
  if (count > 0)
    memset(to, 0, (size_t)count * sizeof(double));
}
