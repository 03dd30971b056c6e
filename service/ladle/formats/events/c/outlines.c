/* Reads a body by the outline of its schema. */

#include "decoding.h"

/* As in formats/schemas/outline.py. */
enum {
    UNUSUAL, TEXT, BOOLEAN, INTEGER, FLOAT, DOUBLE, STRING, BYTES, DECIMAL, TIME_COUNT,
    SEQUENCE, CHOICE, BLOCKS, ENUM, TIMESTAMP, MESSAGE, FIELD, REPEATED, PACKED,
};
enum { IS_SHORT = 1, IS_SIGNED = 2, IS_ZIGZAG = 4, IS_FIXED = 8, IS_CHECKED = 16, HAS_DATE = 32 };
enum { SIZED = -1, THE_REST = -2, PADDING = 32 };
enum { SIZED_WIRE = 2, MAX_NESTING = 64, DAY = 86400, BILLION = 1000000000 };

static inline bool write_node(const Node *node, Span *body, Out *out, int depth);

static inline Span text_of(const Node *node) {
    return span_of((const char *)node + node->text_at, node->text_size);
}

/* Most are short. To copy a fixed size takes no call, and an outline is padded for that. */
static inline bool put_text_of(Out *out, const Node *node) {
    if (node->text_size > PADDING || !has_room(out, PADDING)) return put_text(out, text_of(node));
    memcpy(out->at, text_of(node).at, PADDING);
    out->at += node->text_size;
    return true;
}

static inline const Node *part(const Node *node, int64_t index) {
    const int64_t *parts = (const int64_t *)((const char *)node + node->parts_at);
    return (const Node *)((const char *)node + parts[index]);
}

static inline bool take_varint(Span *body, uint64_t *bits) {
    *bits = 0;
    for (int shift = 0; shift < 70 && body->at < body->end; shift += 7) {
        uint8_t byte = *body->at++;
        *bits |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) return true;
    }
    return false;
}

static inline bool take_zigzag(Span *body, int64_t *number) {
    uint64_t bits;
    if (!take_varint(body, &bits)) return false;
    *number = (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
    return true;
}

/* `size` may be SIZED or THE_REST. */
static inline bool take_bytes(Span *body, int64_t size, Span *bytes) {
    if (size == THE_REST) size = length(*body);
    else if (size == SIZED && !take_zigzag(body, &size)) return false;
    if ((uint64_t)size > length(*body)) return false;
    *bytes = (Span){body->at, body->at + size};
    body->at += size;
    return true;
}

static inline bool take_fixed(Span *body, void *value, size_t size) {
    Span bytes;
    return take_bytes(body, size, &bytes) && memcpy(value, bytes.at, size);
}

static inline bool take_integer(Span *body, int64_t traits, int64_t *number) {
    uint64_t bits = 0;
    if (!(traits & IS_FIXED ? traits & IS_SHORT ? take_fixed(body, &bits, 4)
                                                : take_fixed(body, &bits, 8)
                            : take_varint(body, &bits)))
        return false;
    if (traits & IS_CHECKED && bits > UINT32_MAX) return false;
    if (traits & IS_SHORT) bits = (uint32_t)bits;
    if (traits & IS_ZIGZAG) *number = (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
    else *number = traits & IS_SHORT && traits & IS_SIGNED ? (int32_t)bits : (int64_t)bits;
    return true;
}

/* Each member has been given a comma. */
static inline bool put_end(Out *out, uint8_t bracket) {
    out->at -= out->at[-1] == ',';
    put_byte(out, bracket);
    return has_room(out, 0);
}

static bool write_decimal(const Node *node, Span *body, Out *out) {
    Span bytes;
    if (!take_bytes(body, node->number, &bytes) || length(bytes) - 1 >= 8) return false;
    int64_t unscaled = (int8_t)*bytes.at;
    while (++bytes.at < bytes.end) unscaled = unscaled * 256 + *bytes.at;
    put_scaled(out, unscaled, node->detail);
    return true;
}

static bool put_time(const Node *node, Out *out, int64_t seconds, int64_t nanoseconds) {
    if (seconds < 0 || nanoseconds < 0 || nanoseconds >= BILLION) return false;
    put_byte(out, '"');
    if (node->detail & HAS_DATE) {
        if (!put_date(out, seconds / DAY)) return false;
        put_byte(out, 'T');
        seconds %= DAY;
    }
    put_clock(out, seconds, nanoseconds);
    return put_text_of(out, node);
}

static bool write_time(const Node *node, Span *body, Out *out) {
    int64_t count, per_second = node->number;
    if (!take_integer(body, node->detail, &count)) return false;
    if (per_second)
        return put_time(node, out, count / per_second, count % per_second * (BILLION / per_second));
    put_byte(out, '"');
    return put_date(out, count) && put_text_of(out, node);
}

static bool write_timestamp(const Node *node, Span *body, Out *out) {
    uint64_t seconds = 0, nanoseconds = 0;
    if (take(body, 1 << 3) && !take_varint(body, &seconds)) return false;
    if (take(body, 2 << 3) && !take_varint(body, &nanoseconds)) return false;
    return put_time(node, out, seconds, nanoseconds);
}

static bool write_blocks(const Node *node, Span *body, Out *out, int depth) {
    Span brackets = text_of(node);
    int64_t count;
    put_byte(out, brackets.at[0]);
    while (take_zigzag(body, &count) && count >= 0) {
        if (!count) return put_end(out, brackets.at[1]);
        for (; count; count--, put_byte(out, ','))
            if (!write_node(part(node, 0), body, out, depth)) return false;
    }
    return false;
}

static bool write_enum(const Node *node, Span *body, Out *out) {
    int64_t number;
    if (!take_integer(body, IS_SHORT | IS_SIGNED, &number)) return false;
    for (int64_t index = 0; index < node->part_count; index++)
        if (part(node, index)->number == number) return put_text_of(out, part(node, index));
    return false;
}

/* Protobuf's body, with the tag of its next field read ahead. That is 0 at the end. */
typedef struct {
    Span *body;
    uint64_t tag;
} Fields;

static inline bool next_tag(Fields *fields) {
    fields->tag = 0;
    return !length(*fields->body) || (take_varint(fields->body, &fields->tag) && fields->tag);
}

static inline bool take_content(Fields *fields, Span *content) {
    uint64_t size;
    return take_varint(fields->body, &size) && size <= INT32_MAX &&
           take_bytes(fields->body, size, content);
}

static inline bool write_mention(const Node *values, Fields *fields, Out *out, int depth) {
    Span content;
    if ((fields->tag & 7) != SIZED_WIRE)
        return write_node(values, fields->body, out, depth) && next_tag(fields);
    return take_content(fields, &content) && write_node(values, &content, out, depth) &&
           !length(content) && next_tag(fields);
}

static bool write_repeated(const Node *field, Fields *fields, Out *out, int depth) {
    const Node *values = part(field, 0);
    Span brackets = text_of(part(field, 1)), packed;
    put_byte(out, brackets.at[0]);
    if (field->kind == PACKED && fields->tag == (uint64_t)((field->number & ~7) | SIZED_WIRE)) {
        if (!take_content(fields, &packed) || !next_tag(fields)) return false;
        for (; length(packed); put_byte(out, ','))
            if (!write_node(values, &packed, out, depth)) return false;
    }
    for (; fields->tag == (uint64_t)field->number; put_byte(out, ','))
        if (!write_mention(values, fields, out, depth)) return false;
    return put_end(out, brackets.at[1]);
}

/* Only if its fields come once each and in the order of their numbers, as they usually do. */
static bool write_message(const Node *node, Span *body, Out *out, int depth) {
    Fields fields = {body, 0};
    Span brackets = text_of(node);
    int64_t oneofs = 0;
    if (!next_tag(&fields)) return false;
    if (length(brackets)) put_byte(out, brackets.at[0]);
    for (int64_t index = 0; index < node->part_count; index++) {
        const Node *field = part(node, index);
        bool is_set = fields.tag == (uint64_t)field->number, is_written;
        if (!is_set && field->part_count == 1) continue;
        if (oneofs & field->detail || !put_text_of(out, field)) return false;
        oneofs |= field->detail;
        if (field->kind != FIELD) is_written = write_repeated(field, &fields, out, depth + 1);
        else if (is_set) is_written = write_mention(part(field, 0), &fields, out, depth);
        else is_written = write_node(part(field, 1), body, out, depth);
        if (!is_written) return false;
        if (length(brackets)) put_byte(out, ',');
    }
    return !fields.tag && (!length(brackets) || put_end(out, brackets.at[1]));
}

static bool write_other(const Node *node, Span *body, Out *out, int depth) {
    Span bytes;
    int64_t number;
    float single;
    double real;
    if (++depth > MAX_NESTING || !has_room(out, 0)) return false;
    switch (node->kind) {
    case BOOLEAN:
        if (take(body, 0)) return put_text(out, span_of("false", 5));
        return take(body, 1) && put_text(out, span_of("true", 4));
    case INTEGER:
        if (!take_integer(body, node->detail, &number)) return false;
        if (node->detail & IS_SIGNED) put_scaled(out, number, 0);
        else put_digits(out, number, 1);
        return true;
    case FLOAT: return take_fixed(body, &single, sizeof single) && put_float(out, single);
    case DOUBLE: return take_fixed(body, &real, sizeof real) && put_double(out, real);
    case BYTES: return take_bytes(body, node->number, &bytes) && put_base64(out, bytes);
    case DECIMAL: return write_decimal(node, body, out);
    case TIME_COUNT: return write_time(node, body, out);
    case SEQUENCE:
        for (int64_t index = 0; index < node->part_count; index++)
            if (!write_node(part(node, index), body, out, depth)) return false;
        return true;
    case CHOICE:
        return take_zigzag(body, &number) && 0 <= number && number < node->part_count &&
               write_node(part(node, number), body, out, depth);
    case BLOCKS: return write_blocks(node, body, out, depth);
    case ENUM: return write_enum(node, body, out);
    case TIMESTAMP: return write_timestamp(node, body, out);
    case MESSAGE: return write_message(node, body, out, depth);
    default: return false;
    }
}

/* The commonest two are spared a call. */
static inline bool write_node(const Node *node, Span *body, Out *out, int depth) {
    Span text;
    if (node->kind == TEXT) return put_text_of(out, node);
    if (node->kind == STRING) return take_bytes(body, node->number, &text) && put_string(out, text);
    return write_other(node, body, out, depth);
}

bool write_json(const Node *outline, Span body, Out *out) {
    return write_node(outline, &body, out, 0) && !length(body);
}
