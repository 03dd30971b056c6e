/* A hash table of keys, with linear probing. It is sized once, for the most that it may get. */

#include "kernel.h"

#define JOINED_BYTES 128 /* On average. Keys for which there is no room are left to Python. */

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

bool keys_open(KeyTable *table, size_t most, uint64_t seed, bool joins) {
    size_t slots = 2;
    while (slots < 2 * most) slots *= 2;
    *table = (KeyTable){.mask = slots - 1, .seed = seed};
    table->keys = PyMem_Malloc(most * sizeof *table->keys);
    table->slots = PyMem_Calloc(slots, sizeof *table->slots);
    size_t room = joins ? (most + 64) * JOINED_BYTES : 0;
    table->joined = table->free = PyMem_Malloc(room);
    table->limit = table->joined ? table->joined + room : NULL;
    return table->keys && table->slots && table->joined;
}

/* Whether JSON, and `spell_key`, would write it as it is. */
static bool is_plain(Span part) {
    uint8_t seen = 0;
    for (const uint8_t *at = part.at; at < part.end; seen |= *at++)
        if (*at < ' ' || *at == '"' || *at == '\\') return false;
    return (seen < 0x80 || is_utf8(part)) && (length(part) < 7 || memcmp(part.at, "base64:", 7));
}

bool keys_join(KeyTable *table, const Span *parts, int count, Span *key) {
    uint8_t *at = table->free;
    for (int index = 0; index < count; index++) {
        bool is_there = length(parts[index]);
        Span part = is_there ? parts[index] : span_of("null", 4);
        if (!is_plain(part) || (size_t)(table->limit - at) < length(part) + 4) return false;
        *at++ = index ? ',' : '[';
        if (is_there) *at++ = '"';
        at = (uint8_t *)memcpy(at, part.at, length(part)) + length(part);
        if (is_there) *at++ = '"';
    }
    *at++ = ']';
    *key = (Span){table->free, at};
    return true;
}

int64_t keys_number(KeyTable *table, Span key) {
    size_t slot = hash(key, table->seed) & table->mask;
    while (table->slots[slot] && !same(table->keys[table->slots[slot] - 1], key))
        slot = (slot + 1) & table->mask;
    if (!table->slots[slot]) {
        if (key.at == table->free) table->free += length(key);
        table->keys[table->count++] = key;
        table->slots[slot] = (uint32_t)table->count;
    }
    return table->slots[slot] - 1;
}

void keys_close(KeyTable *table) {
    PyMem_Free(table->keys);
    PyMem_Free(table->slots);
    PyMem_Free(table->joined);
}
