// Counts keys in a table of uthash, deletes those seen once, and lists the rest.
#include "workload.h"

static void* allocate(size_t size) {
  static uint64_t heap[1024];
  static size_t used;
  void* const block = &heap[used];
  used += (size + 7) / 8;
  return used <= COUNT_OF(heap) ? block : NULL;
}

#define uthash_malloc(size) allocate(size)
#define uthash_free(block, size) ((void)0)
#define uthash_fatal(message) __builtin_trap()
#include <uthash.h>

enum { distinct_keys = 64 };

struct Entry {
  uint32_t key, count;
  UT_hash_handle hh;
};

INPUT uint8_t keys[] = {TABLE_256(NOISE_BYTE, 0)};
INPUT size_t key_count = 200;
OUTPUT uint8_t result[distinct_keys][2];

int main(void) {
  struct Entry *table = NULL, *entry, *next;
  for (size_t i = 0; i < key_count; ++i) {
    const uint32_t key = keys[i] % distinct_keys;
    HASH_FIND(hh, table, &key, sizeof key, entry);
    if (!entry) {
      entry = allocate(sizeof *entry);
      entry->key = key;
      HASH_ADD(hh, table, key, sizeof key, entry);
    }
    ++entry->count;
  }
  HASH_ITER(hh, table, entry, next) {
    if (entry->count == 1) HASH_DEL(table, entry);
  }
  size_t listed = 0;
  for (entry = table; entry; entry = entry->hh.next, ++listed)
    result[listed][0] = entry->key, result[listed][1] = entry->count;
  return 0;
}
