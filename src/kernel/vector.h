/* A vector of LANES doubles, and the operations that the kernels are written in. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline)) TARGET
#ifdef __clang__
#define UNROLL _Pragma("unroll")
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif

typedef double Vec __attribute__((vector_size(LANES * 8)));
typedef uint64_t Bits __attribute__((vector_size(LANES * 8)));

INLINE Vec load(const double *from) {
  Vec v;
  memcpy(&v, from, sizeof v);
  return v;
}

INLINE void store(double *to, Vec v) {
  memcpy(to, &v, sizeof v);
}

/* Subtracting zero changes no double, not even -0, so this compiles to a broadcast. */
INLINE Vec splat(double x) {
  return x - (Vec){0};
}

/* The first `count` doubles, and `filler` in the other lanes. */
INLINE Vec load_some(const double *from, int count, double filler) {
  if (count >= LANES)
    return load(from);
#ifdef NATIVE_LOAD_SOME
  return NATIVE_LOAD_SOME(from, count, splat(filler));
#else
  Vec v = splat(filler);
  UNROLL for (int lane = 0; lane < LANES - 1; lane++) {
    if (lane < count)
      v[lane] = from[lane];
  }
  return v;
#endif
}

INLINE void store_some(double *to, int count, Vec v) {
  if (count >= LANES) {
    store(to, v);
    return;
  }
#ifdef NATIVE_STORE_SOME
  NATIVE_STORE_SOME(to, count, v);
#else
  UNROLL for (int lane = 0; lane < LANES - 1; lane++) {
    if (lane < count)
      to[lane] = v[lane];
  }
#endif
}

/* Asks for the line that lies `ahead` doubles on, even past the end of a table. */
INLINE void prefetch_beyond(const double *from, ptrdiff_t ahead) {
  /* NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not be advanced that far. */
  __builtin_prefetch((const void *)((uintptr_t)from + (uintptr_t)ahead * sizeof(double)), 0, 2);
}

INLINE Vec choose(Bits mask, Vec yes, Vec no) {
  return (Vec)((mask & (Bits)yes) | (~mask & (Bits)no));
}

INLINE Vec fused(Vec a, Vec b, Vec c) {
#ifdef NATIVE_FMA
  return NATIVE_FMA(a, b, c);
#else
  return a * b + c;
#endif
}

/* Keeps a step where it is written. GCC would otherwise finish one chain before it starts the next.
 */
INLINE Vec in_turn(Vec v) {
#ifdef NATIVE_FMA
  __asm__ volatile("" : "+v"(v));
#endif
  return v;
}

INLINE Vec larger(Vec a, Vec b) {
#ifdef NATIVE_MAX
  return NATIVE_MAX(a, b);
#else
  return choose((Bits)(a > b), a, b);
#endif
}

INLINE Vec smaller(Vec a, Vec b) {
#ifdef NATIVE_MIN
  return NATIVE_MIN(a, b);
#else
  return choose((Bits)(a < b), a, b);
#endif
}

INLINE Vec square_root(Vec v) {
#ifdef NATIVE_SQRT
  return NATIVE_SQRT(v);
#else
  for (int lane = 0; lane < LANES; lane++)
    v[lane] = sqrt(v[lane]);
  return v;
#endif
}

/* 1 / sqrt(v), to a few units in the last place. */
INLINE Vec inverse_root(Vec v) {
#ifdef NATIVE_ROUGH_INVERSE_ROOT
  /* From 14 bits, three terms of the series in the error give all 53. */
  const Vec rough = NATIVE_ROUGH_INVERSE_ROOT(v), error = fused(-v * rough, rough, splat(1));
  const Vec series = fused(fused(error, splat(5.0 / 16), splat(3.0 / 8)), error, splat(0.5));
  return fused(rough * error, series, rough);
#else
  return 1 / square_root(v);
#endif
}

INLINE double add_lanes(Vec v) {
  double total = v[0] + v[1];
  UNROLL for (int lane = 2; lane < LANES; lane += 2) {
    total += v[lane] + v[lane + 1];
  }
  return total;
}

INLINE double largest_lane(Vec v) {
  double top = v[0];
  UNROLL for (int lane = 1; lane < LANES; lane++) {
    top = v[lane] > top ? v[lane] : top;
  }
  return top;
}
