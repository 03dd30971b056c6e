/* Values as JSON, as json_writer.py and time_types.py spell them. */

#include <math.h>

#include "decoding.h"

#define LAST_DAY 2932896 /* of the year 9999 */

typedef int8_t Chunk __attribute__((vector_size(16)));

static bool needs_no_escape(Span text) {
    for (const uint8_t *at = text.at; at < text.end; at++)
        if (*at < ' ' || *at == '"' || *at == '\\') return false;
    return is_utf8(text);
}

/* Copies whole chunks, and so reads and writes past the end. False unless all is plain ASCII. */
static inline bool copy_plain(uint8_t *to, Span text) {
    const Chunk places = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    Chunk chunk, odd = {0};
    for (; text.at < text.end; text.at += sizeof chunk, to += sizeof chunk) {
        memcpy(&chunk, text.at, sizeof chunk);
        memcpy(to, &chunk, sizeof chunk);
        int8_t own = Py_MIN(length(text), sizeof chunk);
        odd |= ((chunk < ' ') | (chunk == '"') | (chunk == '\\')) & (places < own);
    }
    return !(__int128)odd;
}

bool put_string(Out *out, Span text) {
    size_t size = length(text);
    if (!has_room(out, size)) return false;
    uint8_t *to = out->at + 1;
    out->at = to + size + 1;
    if (out->source_end - text.end < (Py_ssize_t)sizeof(Chunk) || !copy_plain(to, text)) {
        if (!needs_no_escape(text)) return false;
        memcpy(to, text.at, size);
    }
    to[-1] = to[size] = '"';
    return true;
}

bool put_base64(Out *out, Span data) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    if (!has_room(out, 2 * length(data))) return false;
    put_byte(out, '"');
    for (size_t start = 0; start < length(data); start += 3) {
        size_t left = length(data) - start;
        const uint8_t *at = data.at + start;
        uint32_t bits = at[0] << 16 | (left > 1 ? at[1] << 8 : 0) | (left > 2 ? at[2] : 0);
        for (size_t place = 0; place < 4; place++)
            put_byte(out, place <= left ? DIGITS[bits >> (18 - 6 * place) & 63] : '=');
    }
    put_byte(out, '"');
    return true;
}

void put_digits(Out *out, uint64_t number, int least) {
    int count = 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10) count++;
    uint8_t *first = out->at, *at = first + (count > least ? count : least);
    for (out->at = at; at > first; number /= 10) *--at = '0' + number % 10;
}

void put_scaled(Out *out, int64_t number, int scale) {
    if (number < 0) put_byte(out, '-');
    put_digits(out, number < 0 ? -(uint64_t)number : (uint64_t)number, scale + 1);
    if (!scale) return;
    uint8_t *point = out->at++ - scale;
    memmove(point + 1, point, scale);
    *point = '.';
}

/* No two decimals of up to 15 digits are the same double, so one that fits is the shortest. */
static inline bool put_short_decimal(Out *out, double number) {
    if (number >= 1e9) return false;
    int64_t millionths = number * 1e6 + 0.5;
    if (millionths / 1e6 != number) return false;
    put_digits(out, millionths / 1000000, 1);
    put_byte(out, '.');
    put_digits(out, millionths % 1000000, 6);
    while (out->at[-1] == '0' && out->at[-2] != '.') out->at--;
    return true;
}

/* Steele and White's method: digits come until they tell the number from both its neighbours.
 * In this range no exponent is written, and 128 bits hold the fraction exactly. */
bool put_double(Out *out, double number) {
    if (signbit(number)) put_byte(out, '-');
    number = fabs(number);
    if (number && !(1e-4 <= number && number < 1e15)) return false;
    if (put_short_decimal(out, number)) return true;
    put_digits(out, (uint64_t)number, 1);
    put_byte(out, '.');
    if (number == (uint64_t)number) return put_byte(out, '0'), true;

    uint64_t bits, hidden = (uint64_t)1 << 52;
    memcpy(&bits, &number, sizeof bits);
    uint64_t mantissa = (bits & (hidden - 1)) | hidden;
    int point = 1077 - (int)(bits >> 52); /* The unit is a quarter of the gap to the next. */
    __uint128_t one = (__uint128_t)1 << point, rest = (mantissa << 2) & (one - 1), above = 2;
    for (;;) {
        rest *= 10, above *= 10;
        int digit = rest >> point;
        rest &= one - 1;
        bool may_round_down = rest < (mantissa == hidden ? above / 2 : above);
        bool may_round_up = rest + above > one;
        if (may_round_down && may_round_up) may_round_up = 2 * rest + (digit & 1) > one;
        put_byte(out, '0' + digit + may_round_up);
        if (may_round_down || may_round_up) return true;
    }
}

bool put_float(Out *out, float number) {
    int exponent;
    double exact = fabs(number), mantissa = frexp(exact, &exponent), scale = 1;
    if (!isfinite(exact) || exponent < -16 || exponent > 23) return false;
    if (mantissa <= 0.5) return exponent > -6 && put_double(out, number); /* It has few digits. */
    double half_gap = ldexp(0.5, exponent - 24), digits = floor(exact + 0.5);
    while (fabs(digits / scale - exact) >= half_gap) {
        scale *= 10;
        digits = floor(exact * scale + 0.5);
    }
    return put_double(out, copysign(digits / scale, number));
}

bool put_date(Out *out, int64_t days) {
    if (days < 0 || days > LAST_DAY) return false;
    int day = (days + 719468) % 146097;
    int year = (day - day / 1460 + day / 36524 - day / 146096) / 365;
    day -= 365 * year + year / 4 - year / 100;
    int month = (5 * day + 2) / 153;
    put_digits(out, year + (days + 719468) / 146097 * 400 + (month >= 10), 4);
    put_byte(out, '-');
    put_digits(out, (month + 2) % 12 + 1, 2);
    put_byte(out, '-');
    put_digits(out, day - (153 * month + 2) / 5 + 1, 2);
    return true;
}

void put_clock(Out *out, int64_t seconds, int64_t nanoseconds) {
    put_digits(out, seconds / 3600, 2);
    put_byte(out, ':');
    put_digits(out, seconds / 60 % 60, 2);
    put_byte(out, ':');
    put_digits(out, seconds % 60, 2);
    put_byte(out, '.');
    int digits = 9;
    for (; digits > 3 && nanoseconds % 1000 == 0; digits -= 3) nanoseconds /= 1000;
    put_digits(out, nanoseconds, digits);
}
