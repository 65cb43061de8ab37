#include "scene/room_keys.h"

#include "core/memory.h"
#include "design/room/live_room.h"
#include "design/room/materials.h"

#include <string.h>

#define FIELD(name) .offset = offsetof(room_keys, name)

const setting room_key_settings[] = {
    {"room", "X,Y,Z", "a live room's length, width and height in metres", parse_point, FIELD(size),
     .minimum = 1, .maximum = LIVE_ROOM_REACH},
    {"hrir", "SET", "its free-field HRIRs, in place of 'filters'", parse_path, FIELD(hrir)},
    {"position", "X,Y,Z", "where the listener starts (near the middle, 1.3 m up)", parse_point,
     FIELD(position), .minimum = -LIVE_ROOM_REACH, .maximum = LIVE_ROOM_REACH},
    {"reverberation-time", "SECONDS", "T30: one value, or seven (0.58)", parse_bands,
     FIELD(surfaces.time), .minimum = 0.05, .maximum = 20},
    {"absorption", "[SURFACE:]SHARE", "instead, the energy absorbed", parse_absorption,
     FIELD(surfaces.absorption), .maximum = 1, .repeatable = true},
    {"material", "[SURFACE:]NAME", "the same by name", parse_material, FIELD(surfaces.absorption),
     .choices = material_names, .repeatable = true},
    {"min-distance", "M", "a source that is nearer grows no louder (0.5)", parse_number,
     FIELD(min_distance), .minimum = 0.1, .maximum = LIVE_ROOM_REACH},
    {0},
};

/* Holds the source's turn, until the listener's place is known. */
static bool reserve_source(const setting *self, const char *text, void *field, vahd_error *error)
{
    return parse_point(self, text, &(vector3){0}, error) &&
           parse_direction(self, "0", field, error);
}

const setting source_position_settings[] = {
    {"source-position", "X,Y,Z", "the next input by its place in the room", reserve_source,
     .minimum = -LIVE_ROOM_REACH, .maximum = LIVE_ROOM_REACH, .repeatable = true},
    {0},
};

static bool is_inside(const room_keys *self, vector3 point, double clearance)
{
    const vector3 held = live_room_hold_inside(&(shoebox){.size = self->size}, point, clearance);
    return !room_keys_have_walls(self) || vector_length(vector_subtract(held, point)) < 1e-9;
}

static bool check_source(const room_keys *self, const direction_list *sources, size_t index,
                         vahd_error *error)
{
    const double distance = sources->distances[index];
    const vahd_direction way = sources->directions[index];
    const vector3 at = vector_add(
        self->position, vector_scale(vector_from_direction(way.azimuth, way.elevation), distance));
    if (!(distance > self->min_distance - 1e-9 && distance <= LIVE_ROOM_REACH))
        return fail_input(error,
                          "source %zu is %g m from the listener; keep it between min-distance "
                          "(%g m) and %g m",
                          index + 1, distance, self->min_distance, LIVE_ROOM_REACH);
    return is_inside(self, at, SDN_CLEARANCE) ||
           fail_input(error,
                      "source %zu is at %.2f,%.2f,%.2f; keep it %g m inside the room of %g x %g x "
                      "%g m",
                      index + 1, at.x, at.y, at.z, SDN_CLEARANCE, self->size.x, self->size.y,
                      self->size.z);
}

static bool place_source(const room_keys *self, const ini_entry *entry, direction_list *sources,
                         size_t index, vahd_error *error)
{
    vector3 point = {0};
    if (entry && strcmp(entry->key, "source-position") == 0 &&
        parse_point(source_position_settings, entry->value, &point, NULL)) {
        const vector3 ray = vector_subtract(point, self->position);
        const angles seen = vector_direction(ray);
        sources->directions[index] = (vahd_direction){seen.yaw, seen.pitch};
        sources->distances[index] = vector_length(ray);
    } else if (sources->distances[index] == 0) {
        if (!room_keys_have_walls(self))
            return fail_input(error, "source %zu has no distance, as another has; give each one",
                              index + 1);
        sources->distances[index] = DEFAULT_SOURCE_DISTANCE;
    }
    return check_source(self, sources, index, error);
}

static bool place_sources(const room_keys *self, direction_list *sources, const ini_file *file,
                          const ini_section *section, vahd_error *error)
{
    size_t index = 0;
    for (const ini_entry *each = section->entries; each < section->entries + section->count; each++)
        if ((strcmp(each->key, "source") == 0 || strcmp(each->key, "source-position") == 0) &&
            !place_source(self, each, sources, index++, error))
            return fail_in_ini(error, file, each->line);
    sources->count = size_max(index, 1);
    return index > 0 || place_source(self, NULL, sources, 0, error) ||
           fail_in_ini(error, file, section->line);
}

/* Those that need a room, or at least a source with a distance. */
static bool refuse_idle_keys(bool has_distances, const ini_file *file, const ini_section *section,
                             vahd_error *error)
{
    for (const setting *key = room_key_settings; key->name; key++) {
        const ini_entry *entry = ini_section_find(section, key->name);
        const bool needs_room = key->offset != offsetof(room_keys, position) &&
                                key->offset != offsetof(room_keys, min_distance);
        if (entry && (needs_room || !has_distances))
            return fail_ini(error, file, entry->line, "'%s' has no effect without 'room = X,Y,Z'%s",
                            key->name,
                            needs_room ? "; add that, or remove it"
                                       : " or a source with a distance; add one, or remove it");
    }
    return true;
}

bool room_keys_finish(room_keys *self, condition_options *rendering, const ini_file *file,
                      const ini_section *section, vahd_error *error)
{
    if (room_keys_have_walls(self)) {
        if (!self->hrir || rendering->set.path)
            return fail_ini(error, file, section->line,
                            "[condition %s] is a live room; give it free-field HRIRs as 'hrir', "
                            "and no 'filters'",
                            section->name);
        rendering->set.path = self->hrir;
    } else {
        const bool has_distances =
            condition_has_distances(rendering) || ini_section_find(section, "source-position");
        if (!refuse_idle_keys(has_distances, file, section, error))
            return false;
        if (!has_distances)
            return true;
    }
    if (isnan(self->position.x))
        self->position = room_default_position(self->size);
    if (!is_inside(self, self->position, LISTENER_CLEARANCE))
        return fail_ini(error, file, ini_section_find(section, "position")->line,
                        "keep the listener %g m inside the room of %g x %g x %g m",
                        LISTENER_CLEARANCE, self->size.x, self->size.y, self->size.z);
    return place_sources(self, &rendering->sources, file, section, error);
}
