/* The items of a snapshot, byte for byte as publish.py writes them. */

#include "kernel.h"

#define ROOM_PER_ITEM 320 /* For all of an item but its value. */
#define PUT(out, literal) put(out, span_of(literal, sizeof literal - 1))

static inline char *put(char *out, Span text) {
    return (char *)memcpy(out, text.at, length(text)) + length(text);
}

/* Copies the next number of a JSON array, and moves past it. No float takes more than 24 bytes. */
static char *put_next(char *out, Span *numbers) {
    size_t size = 0, most = length(*numbers) < 32 ? length(*numbers) : 32;
    for (; size + 1 < most && numbers->at[size + 1] != ',' && numbers->at[size + 1] != ']'; size++)
        *out++ = numbers->at[size + 1];
    numbers->at += size + (most > 0);
    return out;
}

static char *put_item(char *out, Span value, int64_t time, Span numbers[NUMBER_COLUMNS]) {
    out = put(PUT(out, "{\"value\":"), value);
    out = put_next(PUT(out, ",\"weight\":"), &numbers[0]);
    out = PUT(out, ",\"time\":");
    out = time == NO_TIME ? PUT(out, "null") : write_time(out, time);
    out = put_next(PUT(out, ",\"partition\":"), &numbers[1]);
    out = put_next(PUT(out, ",\"offset\":"), &numbers[2]);
    out = put_next(PUT(out, ",\"copies\":"), &numbers[3]);
    out = put_next(PUT(out, ",\"represents\":"), &numbers[4]);
    out = put_next(PUT(out, ",\"decay\":"), &numbers[5]);
    return PUT(out, "}");
}

size_t room_for_items(const Span *values, size_t count) {
    size_t room = sizeof "[]";
    while (count--) room += ROOM_PER_ITEM + length(values[count]);
    return room;
}

char *write_items(char *out, const Span *values, const int64_t *times, size_t count,
                  Span numbers[NUMBER_COLUMNS]) {
    out = PUT(out, "[");
    for (size_t index = 0; index < count; index++) {
        if (!is_strict_line(values[index]) || (times[index] < 0 && times[index] != NO_TIME))
            return NULL;
        out = put_item(index ? PUT(out, ",") : out, values[index], times[index], numbers);
    }
    return PUT(out, "]");
}
