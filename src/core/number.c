#include "core/number.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Returns the text after the number and its blanks, or NULL. */
static const char *parse_prefix(const char *text, double *value)
{
    text += strspn(text, " \t");
    const size_t length = strspn(text, "0123456789+-.eE");
    /* glibc hands out the C locale without allocating. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    char *end = NULL;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    if (length == 0 || end != text + length || !isfinite(*value))
        return NULL;
    return end + strspn(end, " \t");
}

bool number_parse(const char *text, double *value)
{
    const char *rest = parse_prefix(text, value);
    return rest && *rest == '\0';
}

size_t number_parse_list(const char *text, char separator, double *values, size_t capacity)
{
    for (size_t count = 0; count < capacity; text++) {
        text = parse_prefix(text, &values[count++]);
        if (!text || *text != separator)
            return text && *text == '\0' ? count : 0;
    }
    return 0;
}

static int compare_doubles(const void *first, const void *second)
{
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

void numbers_sort(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
}
