/* Weights and caps without sign or spaces. */

#include <math.h>
#include <stdlib.h>

#include "kernel.h"

size_t take_digits(Span *text, uint64_t *number) {
    const uint8_t *start = text->at, *at = start;
    uint64_t value = *number;
    while (at < text->end && is_digit(*at)) value = value * 10 + (*at++ - '0');
    *number = value;
    text->at = at;
    return at - start;
}

uint64_t power_of_ten(size_t exponent) {
    static const uint64_t powers[MAX_DIGITS + 1] = {
        1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
        1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
    };
    return powers[exponent];
}

/* The quotient, rounded once, as float() rounds a decimal. */
static double divide(uint64_t digits, uint64_t power) {
    if (digits <= 1ull << 53) return (double)digits / (double)power; /* Both are exact. */
    /* Get 62 or 63 bits of it, with the last one set if any further one is. */
    int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(power);
    unsigned __int128 scaled = (unsigned __int128)digits << shift;
    uint64_t quotient = scaled / power;
    quotient |= (unsigned __int128)quotient * power != scaled;
    return ldexp((double)quotient, -shift);
}

/* Several times slower. In a locale with a decimal comma it stops short, and so declines. */
static bool read_any_decimal(Span text, double *number) {
    char copy[64];
    if (length(text) >= sizeof copy) return false;
    memcpy(copy, text.at, length(text));
    copy[length(text)] = '\0';
    char *end;
    if (strspn(copy, "0123456789.eE+-") != length(text)) return false; /* not hexadecimal */
    *number = strtod(copy, &end);
    return end == copy + length(text) && isfinite(*number);
}

bool read_weight(Span text, double *weight) {
    Span rest = text;
    uint64_t digits = 0;
    size_t whole = take_digits(&rest, &digits);
    if (!whole) return false;
    size_t decimals = take(&rest, '.') ? take_digits(&rest, &digits) : 0;
    if (length(rest) || whole + decimals > MAX_DIGITS) return read_any_decimal(text, weight);
    *weight = decimals ? divide(digits, power_of_ten(decimals)) : (double)digits;
    return true;
}

bool read_cap(Span text, int64_t most, int64_t *cap) {
    uint64_t number = 0;
    if (take_digits(&text, &number) > MAX_DIGITS || length(text) || !number) return false;
    *cap = number < (uint64_t)most ? (int64_t)number : most;
    return true;
}
