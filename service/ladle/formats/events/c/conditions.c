/* The usual values under the usual conditions. conditions/shortcuts.py says which those are. */

#include "kernel.h"

#define LONGEST_NUMBER 100

enum { UNKNOWN = 0, LESS = 1, EQUAL = 2, GREATER = 4 };

static inline int order_of(int difference) {
    return difference < 0 ? LESS : difference > 0 ? GREATER : EQUAL;
}

/* Whether it is sure to be neither blank nor changed by Unicode's normal form C: so is Latin and
 * Cyrillic without separate accents, and most of Chinese. */
static bool is_settled_text(Span text) {
    if (*text.at <= ' ' || *text.at == 0xC2) return false;
    for (const uint8_t *at = text.at; at < text.end; at++)
        if (*at >= 0xCC && *at != 0xD0 && *at != 0xD1 && (*at < 0xE4 || *at > 0xE9)) return false;
    return true;
}

static int compare_texts(Span text, Span wanted) {
    return same(text, wanted) ? EQUAL : is_settled_text(text) ? GREATER : UNKNOWN;
}

static int compare_booleans(Span text, Span wanted) {
    if (length(text) != length(wanted)) return GREATER;
    for (size_t at = 0; at < length(text); at++)
        if ((text.at[at] | ' ') != wanted.at[at]) return GREATER;
    return EQUAL;
}

static Span take_digit_span(Span *text) {
    Span digits = {text->at, text->at};
    while (digits.end < text->end && is_digit(*digits.end)) digits.end++;
    text->at = digits.end;
    return digits;
}

static inline bool read_decimal(Span text, Decimal *number) {
    if (length(text) > LONGEST_NUMBER) return false;
    number->sign = take(&text, '-') ? -1 : 1;
    Span whole = take_digit_span(&text), fraction = {text.at, text.at};
    if (take(&text, '.') && !length(fraction = take_digit_span(&text))) return false;
    if (!length(whole) || length(text)) return false;
    while (take(&whole, '0')) continue;
    while (length(fraction) && fraction.end[-1] == '0') fraction.end--;
    if (!length(whole) && !length(fraction)) number->sign = 0;
    number->whole = whole;
    number->fraction = fraction;
    return true;
}

static int compare_digits(Span a, Span b) {
    for (; a.at < a.end && b.at < b.end; a.at++, b.at++)
        if (*a.at != *b.at) return *a.at - *b.at;
    return (int)length(a) - (int)length(b);
}

/* Digit by digit, since a double cannot tell large ids apart. */
static int compare_numbers(Span text, const Condition *condition) {
    Decimal a, b = condition->number;
    if (!condition->has_number || !read_decimal(text, &a)) return UNKNOWN;
    if (a.sign != b.sign) return order_of(a.sign - b.sign);
    int difference = (int)length(a.whole) - (int)length(b.whole);
    if (!difference) difference = compare_digits(a.whole, b.whole);
    if (!difference) difference = compare_digits(a.fraction, b.fraction);
    return order_of(a.sign * difference);
}

/* Digits such as 2026030112 are read as a date. Milliseconds have 13, which no date has. */
static bool may_be_compact_date(Span text) {
    return length(text) > 4 && length(text) != 13 && text.at[4] != '-' &&
           (!memcmp(text.at, "19", 2) || !memcmp(text.at, "20", 2));
}

static int compare_times(Span text, int64_t wanted) {
    int64_t time;
    if (may_be_compact_date(text) || !read_time(text, &time)) return UNKNOWN;
    return order_of((time > wanted) - (time < wanted));
}

static bool is_word(Span text) {
    for (; text.at < text.end; text.at++)
        if (is_digit(*text.at) || *text.at >= 0x80) return false;
    return true;
}

void set_condition_text(Condition *condition, Span text) {
    condition->text = text;
    condition->has_number = read_decimal(text, &condition->number);
}

Verdict test_condition(const Condition *condition, Span text) {
    int order = UNKNOWN;
    /* On a scale of numbers or times, a word fares as a missing value does. */
    if (!length(text) || (condition->scale >= AS_NUMBER && is_word(text)))
        return condition->passes_if_empty ? PASSES : FAILS;
    switch (condition->scale) {
        case AS_TEXT: order = compare_texts(text, condition->text); break;
        case AS_BOOLEAN: order = compare_booleans(text, condition->text); break;
        case AS_NUMBER: order = compare_numbers(text, condition); break;
        case AS_TIME: order = compare_times(text, condition->time); break;
    }
    return order == UNKNOWN ? UNSURE : order & condition->passing ? PASSES : FAILS;
}
