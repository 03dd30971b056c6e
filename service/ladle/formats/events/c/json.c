/* One pass over a JSON document, which checks its grammar and finds the fields.
 *
 * Each `skip_` function returns the position after what it skipped, or NULL if it is not sure. */

#include "kernel.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#define MAX_DEPTH 32 /* Bounds the stack. The real limit is higher, and is Python's to apply. */
#define INDEX_DIGITS 20
#define PATIENCE 4 /* After so many misses in a row, a shape is tried only now and then. */
#define INLINE static inline __attribute__((always_inline))
#define EACH 0x0101010101010101u /* Times a byte, it is eight of that byte. */

typedef const uint8_t *Position;

/* What a string holds besides plain ASCII. */
enum { ESCAPES = 1, NOT_ASCII = 2 };

/* The fields that may lie in a value, as bits, and what is left of their paths. */
typedef struct {
    unsigned fields;
    const Span *paths;
    Span *found;
    Shape *shape; /* To learn, or NULL. Meanwhile its ending starts after the last scalar. */
} Search;

static inline Position skip_space(Position at, Position end) {
    while (at < end && *at <= ' ' && (*at == ' ' || *at == '\n' || *at == '\t' || *at == '\r'))
        at++;
    return at;
}

/* Up to the first quote, backslash, control character or byte past ASCII, many at a time. */
INLINE Position skip_plain(Position at, Position end) {
#ifdef __SSE2__
    for (; end - at >= 16; at += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)at);
        __m128i marks = _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')),
                                     _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
        /* Bytes past ASCII are negative. */
        marks = _mm_or_si128(marks, _mm_cmplt_epi8(bytes, _mm_set1_epi8(' ')));
        int bits = _mm_movemask_epi8(marks);
        if (bits) return at + __builtin_ctz(bits);
    }
#endif
    for (uint64_t word; end - at >= 8; at += 8) {
        memcpy(&word, at, 8);
        /* A byte's top bit gets set where it borrows. The lowest such byte is a true match. */
        uint64_t marks = ((word ^ EACH * '"') - EACH) | ((word ^ EACH * '\\') - EACH) |
                         (word - EACH * ' ') | word;
        if ((marks &= EACH * 0x80)) return at + __builtin_ctzll(marks) / 8;
    }
    while (at < end && *at >= ' ' && *at < 0x80 && *at != '"' && *at != '\\') at++;
    return at;
}

/* The code unit of a "uXXXX", or -1. */
static long code_unit(Position at, Position end) {
    long unit = 0;
    if (end - at < 5 || *at != 'u') return -1;
    for (int place = 1; place < 5; place++) {
        int digit = at[place] | ' ';
        if (!is_digit(at[place]) && (digit < 'a' || digit > 'f')) return -1;
        unit = unit * 16 + (digit < 'a' ? digit - '0' : digit - 'a' + 10);
    }
    return unit;
}

/* From after the backslash. Half a surrogate pair is left to Python. */
static Position skip_escape(Position at, Position end) {
    if (at < end && memchr("\"\\/bfnrt", *at, 8)) return at + 1;
    long unit = code_unit(at, end);
    if (unit < 0xD800 || unit > 0xDFFF) return unit < 0 ? NULL : at + 5;
    if (unit > 0xDBFF || end - at < 6 || at[5] != '\\') return NULL;
    unit = code_unit(at + 6, end);
    return unit >= 0xDC00 && unit <= 0xDFFF ? at + 11 : NULL;
}

/* From after the opening quote. */
INLINE Position skip_string(Position at, Position end, unsigned *holds) {
    while ((at = skip_plain(at, end)) < end) {
        if (*at == '"') return at + 1;
        if (*at >= 0x80) {
            *holds |= NOT_ASCII;
            while (at < end && *at >= 0x80) at++;
        } else {
            *holds |= ESCAPES;
            if (*at != '\\' || !(at = skip_escape(at + 1, end))) return NULL;
        }
    }
    return NULL;
}

/* At least one. */
INLINE Position skip_digits(Position at, Position end) {
    Position start = at;
    for (uint64_t word; end - at >= 8; at += 8) {
        memcpy(&word, at, 8);
        uint64_t marks = ((word - EACH * '0') | (word + EACH * (0x7F - '9'))) & EACH * 0x80;
        if (!marks) continue;
        at += __builtin_ctzll(marks) / 8;
        break;
    }
    while (at < end && is_digit(*at)) at++;
    return at > start ? at : NULL;
}

/* A number that might be too large for a float is left to Python. */
INLINE Position skip_number(Position at, Position end) {
    Position start = at += *at == '-';
    at = at < end && *at == '0' ? at + 1 : skip_digits(at, end);
    if (!at || at - start > 200) return NULL;
    if (at < end && *at == '.') at = skip_digits(at + 1, end);
    if (at && at < end && (*at == 'e' || *at == 'E')) {
        bool is_negative = ++at < end && *at == '-';
        start = at + (is_negative || (at < end && *at == '+'));
        at = skip_digits(start, end);
        if (at && at - start > (is_negative ? 3 : 2)) return NULL;
    }
    return at;
}

static inline Position skip_word(Position at, Position end, const char *word) {
    size_t size = strlen(word);
    return (size_t)(end - at) >= size && !memcmp(at, word, size) ? at + size : NULL;
}

/* Anything but an object or array. */
INLINE Position skip_scalar(Position at, Position end, unsigned *holds) {
    switch (*at) {
        case '"': return skip_string(at + 1, end, holds);
        case 't': return skip_word(at, end, "true");
        case 'f': return skip_word(at, end, "false");
        case 'n': return skip_word(at, end, "null");
        default: return skip_number(at, end);
    }
}

bool is_utf8(Span text) {
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    for (Position at = text.at; at < text.end;) {
        uint64_t word;
        if (text.end - at >= 8 && (memcpy(&word, at, 8), !(word & EACH * 0x80))) {
            at += 8;
            continue;
        }
        uint32_t code = *at++;
        if (code < 0x80) continue;
        int more = 1 + (code >= 0xE0) + (code >= 0xF0);
        if (code < 0xC0 || code > 0xF4 || text.end - at < more) return false;
        code &= 0x3F >> more;
        for (int left = more; left; left--, at++) {
            if ((*at & 0xC0) != 0x80) return false;
            code = code << 6 | (*at & 0x3F);
        }
        if (code < least[more] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
            return false;
    }
    return true;
}

/* A member's name and its colon. A name that is `compared` must mean just its bytes. */
static inline Position skip_name(Position at, Position end, bool compared, Span *name) {
    unsigned holds = 0;
    if (at == end || *at != '"') return NULL;
    name->at = at + 1;
    if (!(at = skip_string(at + 1, end, &holds))) return NULL;
    name->end = at - 1;
    if (compared && holds && (holds & ESCAPES || !is_utf8(*name))) return NULL;
    at = skip_space(at, end);
    return at < end && *at == ':' ? skip_space(at + 1, end) : NULL;
}

static Span spell_index(size_t index, uint8_t digits[INDEX_DIGITS]) {
    uint8_t *first = digits + INDEX_DIGITS;
    do *--first = '0' + index % 10;
    while (index /= 10);
    return (Span){first, digits + INDEX_DIGITS};
}

/* The fields whose paths go on through `name`, which may hold dots and so take several steps. */
static inline unsigned follow(Search search, Span name, Span *rests) {
    unsigned matches = 0;
    size_t size = length(name);
    for (unsigned left = search.fields; left; left &= left - 1) {
        int field = __builtin_ctz(left);
        Span path = search.paths[field];
        if (length(path) <= size || path.at[size] != '.') continue;
        if (same((Span){path.at, path.at + size}, name)) {
            rests[field] = (Span){path.at + size + 1, path.end};
            matches |= 1u << field;
        }
    }
    return matches;
}

static Position skip_container(Position at, Position end, Search search, int depth);

/* A scalar, which is the value of these fields. */
INLINE Position take_scalar(Position at, Position end, unsigned fields, Span *found) {
    unsigned holds = 0;
    Position after = skip_scalar(at, end, &holds);
    if (!after || !fields || *at == 'n') return after;
    if (holds & ESCAPES) return NULL;
    bool quoted = *at == '"';
    for (; fields; fields &= fields - 1)
        found[__builtin_ctz(fields)] = (Span){at + quoted, after - quoted};
    return after;
}

static inline Position skip_value(Position at, Position end, Search search, int depth) {
    if (at == end) return NULL;
    unsigned arrived = 0;
    for (unsigned left = search.fields; left; left &= left - 1)
        if (!length(search.paths[__builtin_ctz(left)])) arrived |= left & -left;
    if (*at == '{' || *at == '[')
        return arrived ? NULL : skip_container(at, end, search, depth + 1);
    Position after = take_scalar(at, end, arrived, search.found);
    Shape *shape = search.shape;
    if (shape && shape->count++ < MAX_SCALARS) {
        shape->scalars[shape->count - 1].before = (Span){shape->ending.at, at};
        shape->scalars[shape->count - 1].fields = arrived;
        shape->ending.at = after;
    }
    return after;
}

/* An object, or an array, whose members are named by their index. */
static Position skip_container(Position at, Position end, Search search, int depth) {
    if (depth > MAX_DEPTH) return NULL;
    bool is_object = *at == '{';
    uint8_t closing = is_object ? '}' : ']';
    at = skip_space(at + 1, end);
    if (at < end && *at == closing) return at + 1;
    unsigned matched = 0;
    for (size_t index = 0;; index++) {
        uint8_t digits[INDEX_DIGITS];
        Span name = {0}, rests[MAX_FIELDS];
        if (is_object) {
            if (!(at = skip_name(at, end, search.fields, &name))) return NULL;
        } else if (search.fields) {
            name = spell_index(index, digits);
        }
        Search inner = {follow(search, name, rests), rests, search.found, search.shape};
        if (inner.fields & matched) return NULL; /* Python knows which of two readings wins. */
        matched |= inner.fields;
        if (!(at = skip_value(at, end, inner, depth)) || (at = skip_space(at, end)) == end)
            return NULL;
        if (*at != ',') return *at == closing ? at + 1 : NULL;
        at = skip_space(at + 1, end);
    }
}

static bool parse(Span text, int fields, const Span *paths, Span *found, Shape *shape) {
    Search search = {0, paths, found, shape};
    for (int field = 0; field < fields; field++)
        if (paths[field].at) search.fields |= 1u << field;
    Position at = skip_word(text.at, text.end, "\xEF\xBB\xBF"); /* A byte-order mark. */
    at = skip_space(at ? at : text.at, text.end);
    if (at == text.end || (*at != '{' && *at != '[')) return false;
    at = skip_container(at, text.end, search, 1);
    return at && skip_space(at, text.end) == text.end;
}

static inline bool has_shape(Span text, const Shape *shape, Span *found) {
    Position at = text.at;
    for (size_t index = 0; index < shape->count; index++) {
        Span before = shape->scalars[index].before;
        size_t size = length(before);
        if ((size_t)(text.end - at) <= size || !same((Span){at, at + size}, before)) return false;
        at = take_scalar(at + size, text.end, shape->scalars[index].fields, found);
        if (!at) return false;
    }
    return same((Span){at, text.end}, shape->ending);
}

bool find_in_json(Span text, int fields, const Span *paths, Span *found, Shape *shape) {
    if (shape->ending.at && has_shape(text, shape, found)) {
        shape->misses = 0;
        return true;
    }
    memset(found, 0, fields * sizeof *found);
    shape->ending = (Span){0};
    if (++shape->misses > PATIENCE && shape->misses % 32)
        return parse(text, fields, paths, found, NULL);
    shape->count = 0;
    shape->ending = text;
    bool is_sure = parse(text, fields, paths, found, shape);
    if (!is_sure || shape->count > MAX_SCALARS) shape->ending = (Span){0};
    return is_sure;
}

bool is_strict_line(Span text) {
    return length(text) && *text.at < 0x80 && !memchr(text.at, '\n', length(text)) &&
           !memchr(text.at, '\r', length(text)) && is_utf8(text) &&
           parse(text, 0, NULL, NULL, NULL);
}
