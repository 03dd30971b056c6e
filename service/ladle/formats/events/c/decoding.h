/* The kernel's part in decoding: usual Avro and Protobuf records become records of JSON.
 *
 * Here too, false means "I am not sure". The record then goes to formats/schemas/, and what the
 * kernel does write must be what they would, to the byte. */

#ifndef LADLE_DECODING_H
#define LADLE_DECODING_H

#include "kernel.h"

/* spelling.c */

/* The room that is left. A number or a time may be written once SHORT_TEXT bytes are. */
typedef struct {
    uint8_t *at, *end;
    const uint8_t *source_end; /* How far past a string its source may be read. */
} Out;

#define SHORT_TEXT 64

static inline bool has_room(const Out *out, size_t size) {
    return out->end - out->at >= (Py_ssize_t)(size + SHORT_TEXT);
}

static inline void put_byte(Out *out, uint8_t byte) { *out->at++ = byte; }

static inline bool put_text(Out *out, Span text) {
    if (!has_room(out, length(text))) return false;
    memcpy(out->at, text.at, length(text));
    out->at += length(text);
    return true;
}

bool put_string(Out *out, Span text);
bool put_base64(Out *out, Span data);
void put_digits(Out *out, uint64_t number, int least);
/* With `scale` of its digits after the point, of which there may be up to 18. */
void put_scaled(Out *out, int64_t number, int scale);
bool put_double(Out *out, double number);
bool put_float(Out *out, float number);
bool put_date(Out *out, int64_t days);
void put_clock(Out *out, int64_t seconds, int64_t nanoseconds);

/* outlines.c */

/* A `Node` of formats/schemas/outline.py, which explains each kind. */
typedef struct Node {
    int64_t kind, number, detail;
    int64_t text_at, text_size, parts_at, part_count; /* In bytes from this node, but the counts. */
} Node;

/* Reads a whole body. */
bool write_json(const Node *outline, Span body, Out *out);

/* copying.c */

#define MAX_FRAMES 8

/* What the bodies of one schema begin with. */
typedef struct {
    Span start;
    const Node *outline;
    long long index;
} Frame;

typedef struct {
    Frame known[MAX_FRAMES];
    int count;
} Frames;

/* The columns of `Copy.origins`. */
typedef struct {
    int64_t offset, batch, position, size, schema;
} Origin;

typedef struct {
    Frames values, keys;
    bool reads_keys;
    long long limit, batch, base_offset, last_offset_delta, first_offset;
    const uint8_t *data;
    Span records;
    Origin *origin, *origins_end;
    Out out;
} Copying;

/* Moves `records`, `origin` and `out` on, until a record is unusual or one of them ends. */
void copy_records(Copying *copying);

#endif
