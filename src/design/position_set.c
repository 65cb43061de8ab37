#include "design/position_set.h"

#include "core/memory.h"
#include "core/number.h"
#include "design/angle_list.h"
#include "formats/listener_places.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

static const double farthest = 1000; /* metres */

typedef struct {
    size_t count;
    double values[MAX_ANGLES];
} axis_values;

/* Takes one number or range off `text`, up to `end`, which is a comma or the text's end. */
static bool take_axis(const char **text, char end, axis_values *axis, vahd_error *error)
{
    char word[128];
    const size_t length = strcspn(*text, ",");
    snprintf(word, sizeof word, "%.*s", (int)length, *text);
    double range[3] = {0};
    axis->count = number_parse_list(word, ':', range, 3);
    if ((*text)[length] != end || length >= sizeof word || (axis->count != 1 && axis->count != 3) ||
        fmax(fabs(range[0]), fabs(range[2])) > farthest)
        return fail_input(error,
                          "is not X,Y,Z in metres, each a number up to %g or FROM:STEP:TO, such as "
                          "2:0.5:4,3,1.3",
                          farthest);
    *text += length + 1;
    axis->values[0] = range[0];
    return axis->count == 1 || range_expand(word, range, axis->values, &axis->count, error);
}

bool parse_position_list(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    position_list *list = field;
    axis_values x, y, z;
    const char *rest = text;
    if (!take_axis(&rest, ',', &x, error) || !take_axis(&rest, ',', &y, error) ||
        !take_axis(&rest, '\0', &z, error))
        return fail_within(error, "'%s'", text);
    const size_t count = x.count * y.count * z.count;
    if (list->count + count > MAX_POSITIONS)
        return fail_input(error, "%zu positions are more than %d; take a larger step",
                          list->count + count, MAX_POSITIONS);
    for (size_t i = 0; i < count; i++)
        list->places[list->count++] =
            (vector3){x.values[i % x.count], y.values[i / x.count % y.count],
                      z.values[i / x.count / y.count]};
    return true;
}

bool position_list_check(const position_list *list, vahd_error *error)
{
    for (size_t i = 1; i < list->count; i++)
        for (size_t j = 0; j < i; j++) {
            const vector3 a = list->places[j], b = list->places[i];
            if (vector_length(vector_subtract(a, b)) <= LISTENER_SWAY + 1e-6)
                return fail_input(error,
                                  "the positions %g,%g,%g and %g,%g,%g would count as one; keep "
                                  "more than %g m between them",
                                  a.x, a.y, a.z, b.x, b.y, b.z, LISTENER_SWAY);
        }
    return true;
}

static filter_set *create_whole(set_shape shape, size_t count, vahd_error *error)
{
    shape.positions *= count;
    filter_set *whole = filter_set_create(shape, error);
    if (whole && (whole->places = allocate(shape.positions, sizeof *whole->places, error)))
        return whole;
    filter_set_free(whole);
    return NULL;
}

static void copy_part(filter_set *whole, const filter_set *part, size_t index, vector3 place)
{
    const set_shape shape = part->shape;
    const size_t first = index * shape.positions;
    assert(shape.inputs == whole->shape.inputs && shape.taps == whole->shape.taps);
    assert(first + shape.positions <= whole->shape.positions);
    memcpy(filter_set_response(whole, first, 0, EAR_LEFT), part->samples,
           shape.positions * shape.inputs * EARS * shape.taps * sizeof *part->samples);
    for (size_t i = 0; i < shape.positions; i++) {
        whole->grid[first + i] = part->grid[i];
        whole->places[first + i] = place;
    }
}

filter_set *position_set_make(const position_list *list, position_maker *make, void *context,
                              vahd_error *error)
{
    if (list->count <= 1)
        return make(context, 0, error);
    filter_set *whole = NULL;
    for (size_t i = 0; i < list->count; i++) {
        filter_set *part = make(context, i, error);
        const bool ok = part && (whole || (whole = create_whole(part->shape, list->count, error)));
        if (ok)
            copy_part(whole, part, i, list->places[i]);
        filter_set_free(part);
        if (!ok) {
            filter_set_free(whole);
            return NULL;
        }
    }
    return whole;
}
