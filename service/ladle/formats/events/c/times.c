/* Times from 1970 on, as a count since the epoch or in the common form of ISO 8601. */

#include "kernel.h"

#define MICROSECOND_DIGITS 6
#define SECOND 1000000

/* The first `wanted` decimals as a whole number, and 0 if there is no fraction. */
static bool take_fraction(Span *text, size_t wanted, uint64_t *fraction) {
    *fraction = 0;
    if (!take(text, '.')) return true;
    size_t count = take_digits(text, fraction);
    if (!count || count > MAX_DIGITS) return false;
    if (count > wanted) *fraction /= power_of_ten(count - wanted);
    else *fraction *= power_of_ten(wanted - count);
    return true;
}

/* The number's size tells its unit. One of eight digits might be a date. */
static bool read_since_epoch(uint64_t whole, Span rest, int64_t *microseconds) {
    size_t finer = whole < 100000000000 ? 6 : whole < 100000000000000 ? 3 : 0;
    uint64_t fraction;
    if (whole < 100000000 || !take_fraction(&rest, finer, &fraction) || length(rest)) return false;
    bool in_nanoseconds = whole >= 100000000000000000;
    *microseconds = in_nanoseconds ? whole / 1000 : whole * power_of_ten(finer) + fraction;
    return true;
}

/* Two digits that spell a number below `limit`. */
static bool take_pair(Span *text, int limit, int *number) {
    if (length(*text) < 2 || !is_digit(text->at[0]) || !is_digit(text->at[1])) return false;
    *number = (text->at[0] - '0') * 10 + text->at[1] - '0';
    text->at += 2;
    return *number < limit;
}

static int leap_days_before(int year) {
    return (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
}

/* In days since the epoch. Month 13 is the next January. */
static int first_day(int year, int month) {
    static const int starts[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int leap_days = leap_days_before(year + (month > 2)) - leap_days_before(1970);
    return (year - 1970) * 365 + leap_days + starts[month - 1];
}

/* "-MM-DD", as days since the epoch. */
static bool take_date(Span *text, int year, int64_t *days) {
    int month, day;
    if (!take(text, '-') || !take_pair(text, 13, &month) || !month || !take(text, '-') ||
        !take_pair(text, 32, &day) || !day)
        return false;
    *days = first_day(year, month) + day - 1;
    return *days < first_day(year, month + 1);
}

/* "HH:MM", in minutes. */
static bool take_clock(Span *text, int *minutes) {
    int hours;
    if (!take_pair(text, 24, &hours) || !take(text, ':') || !take_pair(text, 60, minutes))
        return false;
    *minutes += hours * 60;
    return true;
}

/* What follows the year in "2026-03-01T12:00:00.5+01:00". Fraction and zone may be left out. */
static bool read_iso_8601(int year, Span text, int64_t *microseconds) {
    int64_t days;
    uint64_t fraction;
    int minutes, seconds, zone = 0;
    if (!take_date(&text, year, &days) || !(take(&text, 'T') || take(&text, ' ')) ||
        !take_clock(&text, &minutes) || !take(&text, ':') || !take_pair(&text, 60, &seconds) ||
        !take_fraction(&text, MICROSECOND_DIGITS, &fraction))
        return false;
    int sign = take(&text, '+') ? 1 : take(&text, '-') ? -1 : 0;
    if (!sign) take(&text, 'Z');
    else if (!take_clock(&text, &zone)) return false;
    minutes -= sign * zone;
    *microseconds = ((days * 24 * 60 + minutes) * 60 + seconds) * SECOND + (int64_t)fraction;
    return !length(text);
}

bool read_time(Span text, int64_t *microseconds) {
    uint64_t number = 0;
    size_t digits = take_digits(&text, &number);
    if (digits == 4)
        return number >= 1970 && number < 9999 && read_iso_8601((int)number, text, microseconds);
    return digits <= MAX_DIGITS && read_since_epoch(number, text, microseconds);
}
