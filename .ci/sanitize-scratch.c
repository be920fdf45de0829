/* Scratch memory with poisoned margins, for .ci/sanitize. The real allocator pads its blocks, and R
 * pools the small ones, so AddressSanitizer would miss an overrun. */
#include <sanitizer/asan_interface.h>
#include <stddef.h>

/* Two margins make a block too large for R's pools. One keeps the alignment. */
enum { MARGIN = 128 };

void *__real_scratch(ptrdiff_t count, size_t size);

void *__wrap_scratch(ptrdiff_t count, size_t size) {
  const ptrdiff_t bytes = count * (ptrdiff_t)size;
  char *block = __real_scratch(bytes + 2 * MARGIN, 1);
  ASAN_POISON_MEMORY_REGION(block, MARGIN);
  ASAN_POISON_MEMORY_REGION(block + MARGIN + bytes, MARGIN);
  return block + MARGIN;
}

void *__wrap_scratch_on_threads(ptrdiff_t count, size_t size, int threads) {
  (void)threads;
  return __wrap_scratch(count, size);
}

double *__wrap_scratch_doubles(ptrdiff_t count) {
  return __wrap_scratch(count, sizeof(double));
}

int *__wrap_scratch_ints(ptrdiff_t count) {
  return __wrap_scratch(count, sizeof(int));
}
