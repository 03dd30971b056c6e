/* The path through rules.py that an ordinary event takes. */

#include "kernel.h"

static bool find_fields(const Spec *spec, Shape *shape, const Record *record, Span found[FIELDS]) {
    if (spec->reads_json && !find_in_json(record->value, spec->paths, found, shape)) return false;
    for (int field = 0; field < FIELDS; field++) {
        if (spec->headers[field].at) found[field] = find_header(record, spec->headers[field]);
        if (!found[field].at && !spec->optional[field]) return false;
    }
    return true;
}

static bool read_event_time(const Spec *spec, Span text, int64_t timestamp, int64_t *time) {
    if (timestamp > spec->latest / 1000) return false;
    bool stamped = timestamp >= 0;
    *time = stamped ? timestamp * 1000 : NO_TIME;
    if (!text.at) return stamped || !spec->needs_time;
    int64_t latest = stamped ? *time + spec->leeway : spec->latest;
    return read_time(text, time) && *time <= latest;
}

bool read_event(const Spec *spec, Shape *shape, const Record *record, int64_t timestamp,
                Event *event) {
    Span found[FIELDS] = {0};
    if ((int64_t)length(record->value) > spec->max_value_bytes) return false;
    if (!find_fields(spec, shape, record, found)) return false;
    event->key = spec->uses_record_key ? record->key : found[KEY];
    event->weight = spec->default_weight;
    event->cap = spec->cap;
    return (int64_t)length(event->key) <= spec->max_key_bytes &&
           (!found[WEIGHT].at || read_weight(found[WEIGHT], &event->weight)) &&
           (!found[CAP].at || read_cap(found[CAP], spec->cap, &event->cap)) &&
           read_event_time(spec, found[TIME], timestamp, &event->time);
}
