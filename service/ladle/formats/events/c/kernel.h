/* The kernel turns record batches into columns, and knows only the usual case.
 * Only module.c calls Python, so the rest can run without its lock.
 *
 * It never rejects anything. A function that returns false means "I am not sure", and the record
 * then goes to the rules in Python. So the kernel may decline any input, but what it does read
 * it must read exactly as they would. */

#ifndef LADLE_KERNEL_H
#define LADLE_KERNEL_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if !defined(__SIZEOF_INT128__) || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The kernel needs GCC or Clang on a 64-bit little-endian machine. ladle works without it."
#endif

/* Bytes that belong to someone else. Both are NULL for what is absent or null. */
typedef struct {
    const uint8_t *at, *end;
} Span;

static inline size_t length(Span span) { return (uintptr_t)span.end - (uintptr_t)span.at; }

static inline Span span_of(const char *bytes, size_t size) {
    return bytes ? (Span){(const uint8_t *)bytes, (const uint8_t *)bytes + size} : (Span){0};
}

/* Names and keys are short, and a call to memcmp costs more than this loop. */
static inline bool same(Span a, Span b) {
    size_t left = length(a);
    if (left != length(b)) return false;
    if (left >= 8) {
        for (size_t at = 0; at < left - 8; at += 8)
            if (memcmp(a.at + at, b.at + at, 8)) return false;
        return !memcmp(a.end - 8, b.end - 8, 8);
    }
    for (; left >= 4; left -= 4)
        if (memcmp(a.at + left - 4, b.at + left - 4, 4)) return false;
    while (left--)
        if (a.at[left] != b.at[left]) return false;
    return true;
}

static inline bool is_digit(uint8_t byte) { return byte >= '0' && byte <= '9'; }

/* Moves past the next byte if it is `byte`. */
static inline bool take(Span *text, uint8_t byte) {
    if (text->at == text->end || *text->at != byte) return false;
    text->at++;
    return true;
}

/* The fields that are sought: these, then the parts of a key, then one for each condition. */
enum { KEY, WEIGHT, TIME, CAP, FIXED_FIELDS, MAX_FIELDS = 32 };

typedef enum { UNSURE = -1, FAILS, PASSES } Verdict;

/* records.c */

typedef struct {
    int64_t time_delta, offset_delta;
    Span key, value, headers;
} Record;

/* Reads the record that `body` starts with, and moves past it. */
bool next_record(Span *body, Record *record);
/* The value of the last header of this name. */
Span find_header(const Record *record, Span name);

/* json.c */

#define MAX_SCALARS 256

/* An earlier document less its scalars. Most events differ from the last one in nothing else, so
 * their names and nesting need only be compared. It starts as zeros, and serves one spec. */
typedef struct {
    struct {
        Span before;     /* Since the last scalar. */
        unsigned fields; /* Those that this one is, as bits. */
    } scalars[MAX_SCALARS];
    size_t count;
    Span ending;     /* Absent while there is no shape. */
    unsigned misses; /* In a row. */
} Shape;

/* Checks the grammar of a whole document, and sets `found` for each path that leads to a value.
 * Each step of a path ends in a dot, as in "items.0.price.". Strings come without their quotes. */
bool find_in_json(Span text, int fields, const Span *paths, Span *found, Shape *shape);
/* Whether `strict_json` would return the text as it is. */
bool is_strict_line(Span text);
bool is_utf8(Span text);

/* numbers.c */

/* Appends the digits that `text` starts with to `number`, and returns how many there were.
 * Past MAX_DIGITS in all, `number` is meaningless. */
size_t take_digits(Span *text, uint64_t *number);
#define MAX_DIGITS 19
uint64_t power_of_ten(size_t exponent);
bool read_weight(Span text, double *weight);
bool read_cap(Span text, int64_t most, int64_t *cap);

/* times.c */

#define NO_TIME INT64_MIN
bool read_time(Span text, int64_t *microseconds);

/* conditions.c */

enum { AS_TEXT = 1, AS_BOOLEAN, AS_NUMBER, AS_TIME };

/* Without the zeros that say nothing. */
typedef struct {
    int sign;
    Span whole, fraction;
} Decimal;

/* A `Shortcut` of conditions/shortcuts.py. */
typedef struct {
    int passes_if_empty, passing, scale;
    Span text;
    long long time;
    bool has_number;
    Decimal number;
} Condition;

void set_condition_text(Condition *condition, Span text);
Verdict test_condition(const Condition *condition, Span text);

/* keys.c */

/* Numbers the distinct keys in order of first appearance. */
typedef struct {
    Span *keys;
    uint32_t *slots; /* An index in `keys` plus one, or 0 while free. */
    size_t count, mask;
    uint64_t seed;
    uint8_t *joined, *free, *limit; /* Holds keys of several fields, which no record spells. */
} KeyTable;

bool keys_open(KeyTable *table, size_t most, uint64_t seed, bool joins);
/* As `join_key` does. The key lasts until the next call, or for good once it has a number. */
bool keys_join(KeyTable *table, const Span *parts, int count, Span *key);
int64_t keys_number(KeyTable *table, Span key);
void keys_close(KeyTable *table);

/* events.c */

typedef struct {
    int fields, key_parts;
    Span headers[MAX_FIELDS], paths[MAX_FIELDS]; /* A field is in one of them, or is not read. */
    bool optional[MAX_FIELDS];                   /* Whether its absence is usual. */
    Condition conditions[MAX_FIELDS];
    int condition_count;
    bool uses_record_key, reads_json, needs_time, weighs_size;
    double default_weight;
    int64_t cap, latest, leeway, max_value_bytes, max_key_bytes;
} Spec;

typedef struct {
    Span key;
    double weight;
    int64_t time, cap;
} Event;

/* An event that FAILS is filtered out. */
Verdict read_event(const Spec *spec, Shape *shape, KeyTable *keys, const Record *record,
                   int64_t timestamp, Event *event);

#endif
