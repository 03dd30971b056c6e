/* Copies records, with JSON in place of each value and text in place of each key. */

#include "decoding.h"

enum { MAX_VALUE_JSON = 1 << 16, MAX_KEY_JSON = 1 << 10, FRAME_BYTES = 5 };

static inline size_t varint_size(int64_t number) {
    uint64_t bits = (uint64_t)number << 1 ^ (uint64_t)(number >> 63);
    return 1 + (63 - __builtin_clzll(bits | 1)) / 7;
}

static inline void put_varint(Out *out, int64_t number) {
    uint64_t bits = (uint64_t)number << 1 ^ (uint64_t)(number >> 63);
    for (; bits >= 0x80; bits >>= 7) put_byte(out, bits | 0x80);
    put_byte(out, bits);
}

static inline size_t sized_size(Span bytes) { return varint_size(length(bytes)) + length(bytes); }

static inline void put_sized(Out *out, Span bytes) {
    put_varint(out, bytes.at ? (int64_t)length(bytes) : -1);
    if (bytes.at) put_text(out, bytes);
}

/* Turns `bytes` into JSON, and returns the frame that they had. */
static inline const Frame *decode(const Copying *copying, const Frames *frames, Span *bytes,
                                  uint8_t *room, size_t size) {
    for (const Frame *frame = frames->known; frame < frames->known + frames->count; frame++) {
        if (length(frame->start) > length(*bytes)) continue;
        Span body = {bytes->at + length(frame->start), bytes->end};
        if (!same(frame->start, (Span){bytes->at, body.at})) continue;
        Out out = {room, room + size, copying->records.end};
        if (!write_json(frame->outline, body, &out)) return NULL;
        *bytes = (Span){room, out.at};
        return frame;
    }
    return NULL;
}

static bool decode_key(const Copying *copying, Span *key, uint8_t *room) {
    if (!copying->reads_keys || length(*key) < FRAME_BYTES || key->at[0]) return true;
    if (!memcmp(key->at, "\0\0\0\0", FRAME_BYTES)) return true;
    size_t most = Py_MIN(copying->limit, MAX_KEY_JSON);
    if (!decode(copying, &copying->keys, key, room, most)) return false;
    if (take(key, '"')) key->end--;
    else if (*key->at == 'n') return false;
    return length(*key);
}

static bool has_id_in_header(const Record *record) {
    return length(record->headers) && (find_header(record, span_of("__value_schema_id", 17)).at ||
                                       find_header(record, span_of("__key_schema_id", 15)).at);
}

static bool copy_record(Copying *copying, const Record *record, Span whole) {
    uint8_t value_room[MAX_VALUE_JSON], key_room[MAX_KEY_JSON];
    Span key = record->key, value = record->value, headers = {value.end, whole.end};
    Out *out = &copying->out;
    *copying->origin = (Origin){copying->base_offset + record->offset_delta, copying->batch,
                                whole.at - copying->data, length(value), -1};
    if (!value.at) return put_text(out, whole);
    if (has_id_in_header(record) || length(value) > (size_t)copying->limit) return false;
    size_t most = Py_MIN(copying->limit, MAX_VALUE_JSON);
    const Frame *frame = decode(copying, &copying->values, &value, value_room, most);
    if (!frame || !decode_key(copying, &key, key_room)) return false;
    copying->origin->schema = frame->index;

    size_t size = 1 + varint_size(record->time_delta) + varint_size(record->offset_delta) +
                  sized_size(key) + sized_size(value) + length(headers);
    if (!has_room(out, size + SHORT_TEXT)) return false;
    put_varint(out, size);
    put_byte(out, 0); /* The attributes. */
    put_varint(out, record->time_delta);
    put_varint(out, record->offset_delta);
    put_sized(out, key);
    put_sized(out, value);
    return put_text(out, headers);
}

void copy_records(Copying *copying) {
    for (; copying->origin < copying->origins_end; copying->origin++) {
        Record record;
        Span rest = copying->records;
        if (!next_record(&rest, &record) || record.offset_delta < 0 ||
            record.offset_delta > copying->last_offset_delta ||
            copying->base_offset + record.offset_delta < copying->first_offset ||
            !copy_record(copying, &record, (Span){copying->records.at, rest.at}))
            return;
        copying->records = rest;
    }
}
