/* The keys of a condition whose sources stand at a distance: in a live room, or in the free field.
 */
#pragma once

#include "design/room/room_settings.h"
#include "scene/condition.h"
#include "text/ini_file.h"

typedef struct {
    vector3 size;     /* metres; zeros for the free field */
    vector3 position; /* of the listener at the start, from where the sources are seen */
    surface_settings surfaces;
    double min_distance; /* metres */
    const char *hrir;
} room_keys;

#define ROOM_KEYS_INIT ((room_keys){.position.x = NAN, .min_distance = 0.5})

/* For a room_keys, and for the condition's direction_list. */
extern const setting room_key_settings[], source_position_settings[];

static inline bool room_keys_have_walls(const room_keys *self)
{
    return self->size.x > 0;
}

/* After the section's keys were read: checks them, fills in the defaults, and leaves the HRIRs and
 * all sources in `rendering`. */
bool room_keys_finish(room_keys *self, condition_options *rendering, const ini_file *file,
                      const ini_section *section, vahd_error *error);
