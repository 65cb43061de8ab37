#include "scene/loaded_sound.h"

#include "core/memory.h"
#include "scene/level_limits.h"
#include "scene/levels.h"

#include <stdlib.h>

static bool check_channels(const loaded_scene *loaded, const cue *played, const char *path,
                           vahd_error *error)
{
    const scene_stimulus *entry = &loaded->description->stimuli[played->number - 1];
    const size_t channels = sound_channels(played->samples);
    const size_t room = loaded->inputs - played->first_input;
    return channels == room || (entry->first_input && channels < room) ||
           fail_input(error, "%s: has %zu channel%s, but '%s' takes %s%zu", path, channels,
                      channels == 1 ? "" : "s", entry->name, entry->first_input ? "at most " : "",
                      room);
}

loaded_sound *loaded_sound_open(const loaded_scene *loaded, size_t stimulus, const char *path,
                                progress *listener, vahd_error *error)
{
    const cue *own = &loaded->stimuli[stimulus];
    loaded_sound *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->source = (cue){sound_open(path, loaded->rate, listener, error), own->first_input,
                         own->gain, own->ramp, .number = own->number};
    if (self->source.samples && check_channels(loaded, &self->source, path, error) &&
        (self->levels = allocate(loaded->description->condition_count, sizeof(double), error)) &&
        levels_measure_file(loaded, &self->source, path, self->levels, listener, error))
        return self;
    loaded_sound_free(self);
    return NULL;
}

void loaded_sound_free(loaded_sound *self)
{
    if (!self)
        return;
    sound_close(self->source.samples);
    free(self->levels);
    free(self);
}

const cue *loaded_sound_cue(const loaded_sound *file, const loaded_scene *loaded, size_t stimulus)
{
    return file ? &file->source : &loaded->stimuli[stimulus];
}

double loaded_sound_level(const loaded_sound *file, const loaded_scene *loaded, size_t stimulus,
                          size_t condition)
{
    const scene *description = loaded->description;
    return (file ? file->levels[condition] : loaded->conditions[condition].levels[stimulus]) +
           level_offset(description, description->conditions[condition].speakers.count > 0);
}
