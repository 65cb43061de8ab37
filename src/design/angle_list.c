#include "design/angle_list.h"

#include "core/memory.h"
#include "core/number.h"

/* A repeat, such as 180 after -180, is left out. */
static void add_angle(angle_list *list, double angle)
{
    for (size_t i = 0; i < list->count; i++)
        if (degrees_apart(list->values[i], angle) < SAME_ANGLE_DOUBLE)
            return;
    list->values[list->count++] = round(angle * 1e9) / 1e9 + 0.0;
}

bool range_expand(const char *text, const double range[3], double *values, size_t *count,
                  vahd_error *error)
{
    const double from = range[0], step = range[1], to = range[2];
    const double steps = from == to ? 0 : (to - from) / step;
    if (!isfinite(steps) || steps < 0 || (from != to && steps < 1 - SAME_ANGLE_DOUBLE))
        return fail_input(error, "'%s': steps of %g do not lead from %g to %g; give FROM:STEP:TO",
                          text, step, from, to);
    if (steps + SAME_ANGLE_DOUBLE >= MAX_ANGLES)
        return fail_input(error, "'%s' has more than %d values; take a larger step", text,
                          MAX_ANGLES);
    *count = (size_t)(steps + SAME_ANGLE_DOUBLE) + 1;
    for (size_t i = 0; i < *count; i++)
        values[i] = from + (double)i * step;
    return true;
}

bool parse_angle_list(const setting *self, const char *text, void *field, vahd_error *error)
{
    double values[MAX_ANGLES], range[3];
    size_t count = number_parse_list(text, ',', values, MAX_ANGLES);
    if (!count && number_parse_list(text, ':', range, 3) != 3)
        return fail_input(error,
                          "'%s' is not FROM:STEP:TO, one angle or a list, such as -15:7.5:15 or "
                          "-20,0,20",
                          text);
    if (!count && !range_expand(text, range, values, &count, error))
        return false;
    angle_list *list = field;
    list->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (fabs(values[i]) > self->maximum + SAME_ANGLE_DOUBLE)
            return fail_input(error, "%g is not an angle from %g to %g degrees", values[i],
                              -self->maximum, self->maximum);
        add_angle(list, values[i]);
    }
    return true;
}

const setting head_grid_settings[] = {
    {"yaw", "FROM:STEP:TO", "the head's yaws; also one angle, or a list (default -90:5:90)",
     parse_angle_list, .offset = offsetof(head_grid, yaws), .maximum = 360},
    {"pitch", "FROM:STEP:TO", "its pitches, likewise (default -15:7.5:15)", parse_angle_list,
     .offset = offsetof(head_grid, pitches), .maximum = 90},
    {0},
};

angles *head_grid_list(head_grid grid, size_t *count, vahd_error *error)
{
    angle_list *yaws = &grid.yaws, *pitches = &grid.pitches;
    if (!yaws->count)
        for (int yaw = -90; yaw <= 90; yaw += 5)
            add_angle(yaws, yaw);
    if (!pitches->count)
        for (int step = -2; step <= 2; step++)
            add_angle(pitches, 7.5 * step);
    *count = yaws->count * pitches->count;
    angles *heads = allocate(*count, sizeof *heads, error);
    for (size_t i = 0; heads && i < *count; i++)
        heads[i] = angles_canonical(
            (angles){yaws->values[i % yaws->count], pitches->values[i / yaws->count], 0});
    return heads;
}

angles *direction_rings(const angle_list *elevations, size_t azimuths, size_t *count,
                        vahd_error *error)
{
    const size_t rings = size_max(elevations->count, 1);
    angles *directions = allocate(rings * azimuths, sizeof *directions, error);
    *count = 0;
    for (size_t ring = 0; directions && ring < rings; ring++) {
        const double elevation = elevations->count ? elevations->values[ring] : 0;
        for (size_t i = 0; i < (fabs(elevation) >= 90 ? 1 : azimuths); i++)
            directions[(*count)++] =
                (angles){wrap_degrees(360 * (double)i / (double)azimuths), elevation, 0};
    }
    return directions;
}
