/* The path through rules.py that an ordinary event takes. */

#include "kernel.h"

static bool find_fields(const Spec *spec, Shape *shape, const Record *record, Span *found) {
    memset(found, 0, FIXED_FIELDS * sizeof *found); /* Of a known size, so it takes no call. */
    for (int field = FIXED_FIELDS; field < spec->fields; field++) found[field] = (Span){0};
    if (spec->reads_json && !find_in_json(record->value, spec->fields, spec->paths, found, shape))
        return false;
    for (int field = 0; field < spec->fields; field++)
        if (spec->headers[field].at) found[field] = find_header(record, spec->headers[field]);
    return true;
}

static inline bool is_known(const Spec *spec, const Span *found, int field) {
    return found[field].at || spec->optional[field];
}

static Verdict test_conditions(const Spec *spec, const Span *found) {
    Verdict all = PASSES;
    for (int index = 0; index < spec->condition_count; index++) {
        int field = FIXED_FIELDS + spec->key_parts + index;
        Verdict verdict = UNSURE;
        if (is_known(spec, found, field))
            verdict = test_condition(&spec->conditions[index], found[field]);
        if (verdict == FAILS) return FAILS;
        if (verdict == UNSURE) all = UNSURE;
    }
    return all;
}

static bool read_event_time(const Spec *spec, Span text, int64_t timestamp, int64_t *time) {
    if (timestamp > spec->latest / 1000) return false;
    bool stamped = timestamp >= 0;
    *time = stamped ? timestamp * 1000 : NO_TIME;
    if (!text.at) return stamped || !spec->needs_time;
    int64_t latest = stamped ? *time + spec->leeway : spec->latest;
    return read_time(text, time) && *time <= latest;
}

static bool read_fields(const Spec *spec, KeyTable *keys, const Record *record, const Span *found,
                        int64_t timestamp, Event *event) {
    for (int field = 0; field < FIXED_FIELDS + spec->key_parts; field++)
        if (!is_known(spec, found, field)) return false;
    event->key = spec->uses_record_key ? record->key : found[KEY];
    event->weight = spec->weighs_size ? (double)length(record->value) : spec->default_weight;
    event->cap = spec->cap;
    return (!spec->key_parts ||
            keys_join(keys, found + FIXED_FIELDS, spec->key_parts, &event->key)) &&
           (int64_t)length(event->key) <= spec->max_key_bytes &&
           (!found[WEIGHT].at || read_weight(found[WEIGHT], &event->weight)) &&
           (!found[CAP].at || read_cap(found[CAP], spec->cap, &event->cap)) &&
           read_event_time(spec, found[TIME], timestamp, &event->time);
}

Verdict read_event(const Spec *spec, Shape *shape, KeyTable *keys, const Record *record,
                   int64_t timestamp, Event *event) {
    Span found[MAX_FIELDS];
    if ((int64_t)length(record->value) > spec->max_value_bytes) return UNSURE;
    if (!find_fields(spec, shape, record, found)) return UNSURE;
    Verdict verdict = test_conditions(spec, found);
    if (verdict != PASSES) return verdict;
    return read_fields(spec, keys, record, found, timestamp, event) ? PASSES : UNSURE;
}
