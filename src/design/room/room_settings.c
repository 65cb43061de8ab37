#include "design/room/room_settings.h"

#include "core/memory.h"
#include "core/number.h"
#include "design/room/materials.h"

#include <string.h>

static const char *const surface_names[] = {"back",  "front",   "right", "left",
                                            "floor", "ceiling", NULL};
/* Of the lecture room in Fallahi's thesis, and its listener. */
static const double lecture_time = 0.58, ear_height = 1.3;

bool parse_point(const setting *self, const char *text, void *field, vahd_error *error)
{
    double v[3] = {0};
    if (number_parse_list(text, ',', v, 3) != 3 || fmin(v[0], fmin(v[1], v[2])) < self->minimum ||
        fmax(v[0], fmax(v[1], v[2])) > self->maximum)
        return fail_input(error, "'%s' is not X,Y,Z in metres, each from %g to %g", text,
                          self->minimum, self->maximum);
    *(vector3 *)field = (vector3){v[0], v[1], v[2]};
    return true;
}

static bool check_unset(const per_band *bands, vahd_error *error)
{
    return !bands->given || fail_input(error, "given twice for the same surfaces; keep one");
}

bool parse_bands(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = field;
    if (!check_unset(bands, error))
        return false;
    const size_t count = number_parse_list(text, ',', bands->values, OCTAVE_BANDS);
    bands->given = count == 1 || count == OCTAVE_BANDS;
    for (size_t band = 0; bands->given && band < OCTAVE_BANDS; band++) {
        const double value = bands->values[band] = bands->values[band % count];
        bands->given = value >= self->minimum && value <= self->maximum;
    }
    return bands->given ||
           fail_input(error,
                      "'%s' is not one number from %g to %g, or seven for the octaves from "
                      "125 Hz to 8 kHz",
                      text, self->minimum, self->maximum);
}

/* The entry of `all` that "[SURFACE:]" picks, which is taken off the text; or NULL. */
static per_band *take_surface(const char **text, per_band *all, vahd_error *error)
{
    int side = SURFACES;
    const char *colon = strchr(*text, ':');
    if (colon) {
        char name[32] = "";
        memcpy(name, *text, size_min((size_t)(colon - *text), sizeof name - 1));
        if (!parse_choice(&(setting){.choices = surface_names}, name, &side, error))
            return NULL;
        *text = colon + 1;
    }
    return all + side;
}

bool parse_absorption(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = take_surface(&text, field, error);
    return bands && parse_bands(self, text, bands, error);
}

bool parse_material(const setting *self, const char *text, void *field, vahd_error *error)
{
    per_band *bands = take_surface(&text, field, error);
    int material = 0;
    if (!bands || !check_unset(bands, error) || !parse_choice(self, text, &material, error))
        return false;
    memcpy(bands->values, material_absorption[material], sizeof bands->values);
    bands->given = true;
    return true;
}

bool surface_settings_apply(const surface_settings *self, const char *dashes, shoebox *room,
                            double times[OCTAVE_BANDS], vahd_error *error)
{
    bool any = false;
    for (size_t side = 0; side <= SURFACES; side++)
        any = any || self->absorption[side].given;
    if (any && self->time.given)
        return fail_input(error,
                          "%sreverberation-time sets the decay, and so does %sabsorption or "
                          "%smaterial; keep one",
                          dashes, dashes, dashes);
    for (size_t band = 0; !any && band < OCTAVE_BANDS; band++)
        times[band] = self->time.given ? self->time.values[band] : lecture_time;
    for (size_t side = 0; any && side < SURFACES; side++) {
        const per_band *own = &self->absorption[self->absorption[side].given ? side : SURFACES];
        if (!own->given)
            return fail_input(error,
                              "the surface '%s' has no absorption; add %sabsorption or "
                              "%smaterial without a surface, for all the others",
                              surface_names[side], dashes, dashes);
        memcpy(room->absorption[side], own->values, sizeof own->values);
    }
    return true;
}

vector3 room_default_position(vector3 size)
{
    return (vector3){0.41 * size.x, 0.46 * size.y, fmin(ear_height, 0.44 * size.z)};
}
