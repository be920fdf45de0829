/* Hashing by open addressing, which groups rows without sorting or copying them. */
#include "table.h"

#include <stdint.h>
#include <string.h>

#include "../runtime/parallel.h"
#include "../runtime/scratch.h"

enum { FIRST_SLOTS = 64 };

/* Round numbers differ in their high bits alone, which the shifts carry down. Adding 0 makes -0
 * equal to 0. */
static inline uint64_t hash_in(uint64_t hash, double value) {
  uint64_t bits;
  value = isnan(value) ? NAN : value + 0.0;
  memcpy(&bits, &value, sizeof bits);
  hash ^= bits;
  hash = (hash ^ (hash >> 32)) * UINT64_C(0x9e3779b97f4a7c15);
  hash = (hash ^ (hash >> 29)) * UINT64_C(0xbf58476d1ce4e5b9);
  return hash ^ (hash >> 32);
}

static ptrdiff_t first_slot(const Table *table, const double *key) {
  uint64_t hash = 1;
  for (int j = 0; j < table->width; j++)
    hash = hash_in(hash, key[j]);
  return (ptrdiff_t)(hash & (uint64_t)(table->n_slots - 1));
}

/* The slot that holds a key, or the empty one where it belongs. */
static int *find_slot(const Table *table, const double *key) {
  for (ptrdiff_t slot = first_slot(table, key);; slot = (slot + 1) & (table->n_slots - 1)) {
    if (table->slots[slot] == 0)
      return table->slots + slot;
    const double *held = table_record(table, table->slots[slot] - 1);
    bool same = true;
    for (int j = 0; j < table->width; j++)
      same &= is_same_key(held[j], key[j]);
    if (same)
      return table->slots + slot;
  }
}

Table table_new(int width, int size, int most) {
  return (Table){.width = width,
                 .size = size,
                 .n_slots = FIRST_SLOTS,
                 .slots = scratch_ints(FIRST_SLOTS),
                 .blocks = scratch(most / TABLE_BLOCK + 1, sizeof(double *))};
}

int table_find(Table *table, const double *key) {
  int *slot = find_slot(table, key);
  if (*slot > 0)
    return *slot - 1;
  const int number = table->count++;
  if (number % TABLE_BLOCK == 0)
    table->blocks[number / TABLE_BLOCK] = scratch_doubles((ptrdiff_t)TABLE_BLOCK * table->size);
  copy_doubles(table_record(table, number), key, table->width);
  *slot = table->count;
  if (table->count > table->n_slots / 3) {
    table->n_slots *= 4;
    table->slots = scratch_ints(table->n_slots);
    for (int i = 0; i < table->count; i++)
      *find_slot(table, table_record(table, i)) = i + 1;
  }
  return number;
}

void table_prefetch(const Table *table, int count, const double *keys) {
  const int *slots[TABLE_BATCH];
  for (ptrdiff_t i = 0; i < count; i++) {
    slots[i] = table->slots + first_slot(table, keys + i * table->width);
    __builtin_prefetch(slots[i]);
  }
  for (int i = 0; i < count; i++) {
    for (int j = 0; *slots[i] > 0 && j < table->size + LINE_DOUBLES - 1; j += LINE_DOUBLES)
      __builtin_prefetch(table_record(table, *slots[i] - 1) + min_int(j, table->size - 1), 1);
  }
}

int count_distinct(const Columns *columns) {
  const uint64_t n_slots = (uint64_t)columns->n_rows + columns->n_rows / 3 + 1;
  uint64_t *seen = scratch((ptrdiff_t)n_slots, sizeof(uint64_t));
  uint64_t hashes[TABLE_BATCH], slots[TABLE_BATCH];
  int count = 0;
  for (int first = 0; first < columns->n_rows; first += TABLE_BATCH) {
    const int size = min_int(TABLE_BATCH, columns->n_rows - first);
    for (int i = 0; i < size; i++) {
      uint64_t hash = 1;
      for (int j = 0; j < columns->n_columns; j++)
        hash = hash_in(hash, columns->values[j][first + i]);
      hashes[i] = hash + (hash == 0);
      slots[i] = (hash >> 32) * n_slots >> 32;
      __builtin_prefetch(seen + slots[i], 1);
    }
    for (int i = 0; i < size; i++) {
      uint64_t slot = slots[i];
      while (seen[slot] != 0 && seen[slot] != hashes[i])
        slot = slot + 1 < n_slots ? slot + 1 : 0;
      count += seen[slot] == 0;
      seen[slot] = hashes[i];
    }
    if (first % POLLED_ROWS == 0)
      poll_interrupt();
  }
  return count;
}
