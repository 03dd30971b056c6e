/* Kafka's encoding of the records in a batch. */

#include "kernel.h"

/* A zigzag integer of up to nine bytes, which cannot overflow. */
static inline bool take_varint(Span *data, int64_t *number) {
    uint64_t bits = 0;
    for (int shift = 0; shift < 63 && data->at < data->end; shift += 7) {
        uint8_t byte = *data->at++;
        bits |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            *number = (int64_t)(bits >> 1) ^ -(int64_t)(bits & 1);
            return true;
        }
    }
    return false;
}

/* Bytes after their length, which is negative for null. */
static inline bool take_sized(Span *data, Span *content) {
    int64_t size;
    if (!take_varint(data, &size) || size > data->end - data->at) return false;
    if (size < 0) {
        *content = (Span){0};
    } else {
        *content = (Span){data->at, data->at + size};
        data->at += size;
    }
    return true;
}

bool next_record(Span *body, Record *record) {
    Span rest, name, value;
    int64_t headers;
    if (!take_sized(body, &rest) || !length(rest)) return false;
    rest.at++; /* The attributes, which have no meaning yet. */
    if (!take_varint(&rest, &record->time_delta) || !take_varint(&rest, &record->offset_delta) ||
        !take_sized(&rest, &record->key) || !take_sized(&rest, &record->value) ||
        !take_varint(&rest, &headers))
        return false;
    record->headers = rest;
    for (; headers > 0; headers--)
        if (!take_sized(&rest, &name) || !take_sized(&rest, &value)) return false;
    return rest.at == rest.end;
}

Span find_header(const Record *record, Span name) {
    Span rest = record->headers, found = {0}, its_name, value;
    while (take_sized(&rest, &its_name) && take_sized(&rest, &value))
        if (same(its_name, name)) found = value;
    return found;
}
