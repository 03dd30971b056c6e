/* A hash table of keys, with linear probing. It is sized once, for the most that it may get. */

#include "kernel.h"

static inline uint64_t mix(uint64_t a, uint64_t b) {
    unsigned __int128 product = (unsigned __int128)a * b;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* The seed is random, so that no choice of keys is slow on every run. */
static inline uint64_t hash(Span key, uint64_t seed) {
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    size_t left = length(key);
    uint64_t state = seed + left, word;
    for (; left >= 8; left -= 8, key.at += 8) {
        memcpy(&word, key.at, 8);
        state = mix(state ^ word, seed | 1);
    }
    for (word = 0; left; left--) word = word << 8 | *key.at++;
    return mix(mix(state ^ word, seed | 1), golden_ratio);
}

bool keys_open(KeyTable *table, size_t most, uint64_t seed) {
    size_t slots = 2;
    while (slots < 2 * most) slots *= 2;
    *table = (KeyTable){.mask = slots - 1, .seed = seed};
    table->keys = PyMem_Malloc(most * sizeof *table->keys);
    table->slots = PyMem_Calloc(slots, sizeof *table->slots);
    return table->keys && table->slots;
}

int64_t keys_number(KeyTable *table, Span key) {
    size_t slot = hash(key, table->seed) & table->mask;
    while (table->slots[slot] && !same(table->keys[table->slots[slot] - 1], key))
        slot = (slot + 1) & table->mask;
    if (!table->slots[slot]) {
        table->keys[table->count++] = key;
        table->slots[slot] = (uint32_t)table->count;
    }
    return table->slots[slot] - 1;
}

void keys_close(KeyTable *table) {
    PyMem_Free(table->keys);
    PyMem_Free(table->slots);
}
