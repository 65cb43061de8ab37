#include "checks/inspection.h"
#include "core/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

__attribute__((format(printf, 4, 0))) static void
add(findings *found, bool is_warning, const char *code, const char *format, va_list values)
{
    if (found->count == MAX_FINDINGS)
        return;
    finding *item = &found->items[found->count++];
    *item = (finding){.is_warning = is_warning, .code = code};
    vsnprintf(item->text, sizeof item->text, format, values);
}

void add_warning(const inspection *self, const char *code, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    add(self->found, true, code, format, values);
    va_end(values);
}

void add_note(const inspection *self, const char *code, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    add(self->found, false, code, format, values);
    va_end(values);
}

place_name name_position(set_kind kind, angles position)
{
    place_name name;
    /* Adding 0 turns the -0 of a mirrored grid into 0. */
    const int length =
        snprintf(name.text, sizeof name.text,
                 kind == SET_FREE_FIELD ? "azimuth %g, elevation %g" : "yaw %g, pitch %g",
                 position.yaw + 0.0, position.pitch + 0.0);
    if (position.roll != 0)
        snprintf(name.text + length, sizeof name.text - (size_t)length, ", roll %g", position.roll);
    return name;
}

place_name name_in_set(const filter_set *set, size_t position)
{
    place_name name = name_position(set->shape.kind, set->grid[position]);
    const size_t length = strlen(name.text);
    if (set->places)
        snprintf(name.text + length, sizeof name.text - length, " (listener at %.4g, %.4g, %.4g m)",
                 set->places[position].x, set->places[position].y, set->places[position].z);
    return name;
}

place_name name_filter(const filter_set *set, size_t position, size_t input)
{
    const place_name where = name_in_set(set, position);
    place_name name;
    snprintf(name.text, sizeof name.text, "%.96s of input %zu", where.text, input + 1);
    return set->shape.inputs > 1 ? name : where;
}

double median_of(double *values, size_t count)
{
    numbers_sort(values, count);
    return values[count / 2];
}
