#include "scratch.h"

#include <stdint.h>
#include <string.h>

#include <R_ext/Memory.h>

#include "parallel.h"

/* Touching memory for the first time is slow, so it is done in pieces, with polls between them. */
enum { ALIGNMENT = 64, PIECE = 1 << 18, UNPOLLED_PIECES = 128 };

typedef struct {
  char *start;
  size_t bytes;
} Block;

static void clear_piece(void *context, int piece, int worker) {
  const Block *block = context;
  const size_t first = (size_t)piece * PIECE, left = block->bytes - first;
  (void)worker;
  memset(block->start + first, 0, left < PIECE ? left : PIECE);
}

void *scratch_on_threads(ptrdiff_t count, size_t size, int threads) {
  const size_t bytes = (size_t)count * size;
  char *memory = R_alloc(bytes + ALIGNMENT, 1);
  Block block = {memory + (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) % ALIGNMENT, bytes};
  const int n_pieces = (int)(bytes / PIECE) + 1;
  if (n_pieces <= UNPOLLED_PIECES)
    parallel_for(clear_piece, &block, n_pieces, threads);
  else
    parallel_batches(clear_piece, &block, n_pieces, threads, (Progress){0});
  return block.start;
}

void *scratch(ptrdiff_t count, size_t size) {
  return scratch_on_threads(count, size, 1);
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
