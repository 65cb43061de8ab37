/* Commands about what is heard: conditions, levels, sources and the transport. */
#include "daemon/command_table.h"

#include "core/nearest_name.h"
#include "mixer/calibration_tone.h"

#include <string.h>

typedef const char *name_getter(const scene *description, size_t index);

static const char *condition_name(const scene *description, size_t index)
{
    return description->conditions[index].name;
}

static const char *stimulus_name(const scene *description, size_t index)
{
    return description->stimuli[index].name;
}

static bool find_named(const argument *value, const scene *description, name_getter *name,
                       size_t count, const char *what, size_t *index, vahd_error *error)
{
    if (value->type != 's' || count == 0)
        return argument_index(value, count, what, index, error);
    for (*index = 0; *index < count; ++*index)
        if (strcmp(name(description, *index), value->text) == 0)
            return true;
    nearest_name nearest = {.typed = value->text};
    for (size_t i = 0; i < count; i++)
        nearest_name_offer(&nearest, name(description, i));
    return fail_input(error, "there is no %s '%.200s'; the nearest is '%s'", what, value->text,
                      nearest.name);
}

static bool set_condition(packet_trial *next, const message *request, vahd_error *error)
{
    const scene *description = next->change.state.loaded->description;
    size_t index = 0;
    if (!find_named(request->arguments, description, condition_name, description->condition_count,
                    "condition", &index, error))
        return false;
    transaction_add(&next->change, action_condition(description, index, 0));
    return true;
}

static bool add_gain(packet_trial *next, event_kind kind, size_t index, const argument *value,
                     vahd_error *error)
{
    if (!argument_in_range(value, MIN_GAIN, MAX_GAIN, "dB", error))
        return false;
    transaction_add(&next->change, (event){kind, .index = index, .values = {value->number}});
    return true;
}

static bool add_switch(packet_trial *next, event_kind kind, size_t index, const argument *value,
                       vahd_error *error)
{
    if (!argument_is_switch(value, error))
        return false;
    transaction_add(&next->change, (event){kind, .index = index, .values = {value->number}});
    return true;
}

static bool set_gain(packet_trial *next, const message *request, vahd_error *error)
{
    return add_gain(next, ACTION_GAIN, 0, request->arguments, error);
}

static bool set_level(packet_trial *next, const message *request, vahd_error *error)
{
    const double present = run_state_stimulus_level(&next->change.state);
    if (isnan(next->change.state.loaded->description->calibration))
        return fail_input(error, "the scene has no calibration; set one, or use /vahd/gain");
    if (!isfinite(present))
        return fail_input(error, "a level is known only for a stimulus that is heard through a "
                                 "headphone condition; use /vahd/gain");
    const double gain = next->change.state.gain + request->arguments->number - present;
    return add_gain(next, ACTION_GAIN, 0, &NUMBER(gain), error) ||
           fail_within(error, "the gain for %g dB SPL", request->arguments->number);
}

static bool set_mute(packet_trial *next, const message *request, vahd_error *error)
{
    return add_switch(next, ACTION_MUTE, 0, request->arguments, error);
}

static bool find_source(const packet_trial *next, const message *request, size_t *input,
                        vahd_error *error)
{
    return argument_index(request->arguments, next->change.state.loaded->inputs, "source", input,
                          error);
}

static bool set_source_gain(packet_trial *next, const message *request, vahd_error *error)
{
    size_t input = 0;
    return find_source(next, request, &input, error) &&
           add_gain(next, ACTION_SOURCE_GAIN, input, &request->arguments[1], error);
}

static bool set_source_mute(packet_trial *next, const message *request, vahd_error *error)
{
    size_t input = 0;
    return find_source(next, request, &input, error) &&
           add_switch(next, ACTION_SOURCE_MUTE, input, &request->arguments[1], error);
}

static bool move_source(packet_trial *next, const message *request, event_kind kind,
                        const argument *angle, vahd_error *error)
{
    size_t input = 0;
    if (!find_source(next, request, &input, error) ||
        (kind == ACTION_SOURCE_ELEVATION && !argument_in_range(angle, -90, 90, "degrees", error)))
        return false;
    if (!loaded_scene_can_move(next->change.state.loaded, input))
        return fail_input(error,
                          "source %zu is in no free-field condition; it stands where it "
                          "was measured",
                          input + 1);
    transaction_add(&next->change, (event){kind, .index = input, .values = {angle->number}});
    return true;
}

static bool set_azimuth(packet_trial *next, const message *request, vahd_error *error)
{
    return move_source(next, request, ACTION_SOURCE_AZIMUTH, &request->arguments[1], error);
}

static bool set_elevation(packet_trial *next, const message *request, vahd_error *error)
{
    return move_source(next, request, ACTION_SOURCE_ELEVATION, &request->arguments[1], error);
}

static bool set_direction(packet_trial *next, const message *request, vahd_error *error)
{
    return set_azimuth(next, request, error) &&
           move_source(next, request, ACTION_SOURCE_ELEVATION, &request->arguments[2], error);
}

static bool set_stimulus(packet_trial *next, const message *request, vahd_error *error)
{
    const scene *description = next->change.state.loaded->description;
    size_t index = 0;
    if (!find_named(request->arguments, description, stimulus_name, description->stimulus_count,
                    "stimulus", &index, error))
        return false;
    transaction_add(&next->change, action_stimulus(description, index + 1, false));
    transaction_add(&next->change,
                    (event){ACTION_LOOP, .values = {description->stimuli[index].loop}});
    return true;
}

static bool go_live(packet_trial *next, const message *request, vahd_error *error)
{
    (void)request, (void)error;
    transaction_add(&next->change, (event){.kind = ACTION_LIVE});
    transaction_add(&next->change, (event){.kind = ACTION_PLAY});
    return true;
}

static bool move_transport(packet_trial *next, const message *request, vahd_error *error)
{
    (void)error;
    const bool plays = strcmp(request->address, "/vahd/play") == 0;
    const bool pauses = strcmp(request->address, "/vahd/pause") == 0;
    const event_kind halt = pauses ? ACTION_PAUSE : ACTION_STOP;
    transaction_add(&next->change, (event){.kind = plays ? ACTION_PLAY : halt});
    return true;
}

static bool seek(packet_trial *next, const message *request, vahd_error *error)
{
    const loaded_scene *loaded = next->change.state.loaded;
    if (next->change.state.stimulus == 0)
        return fail_input(error, "the live inputs are playing; choose a stimulus first");
    const size_t frames = sound_frames(loaded->stimuli[next->change.state.stimulus - 1].samples);
    if (!argument_in_range(request->arguments, 0, (double)frames / loaded->rate, "seconds", error))
        return false;
    transaction_add(&next->change, (event){ACTION_SEEK, .values = {request->arguments->number}});
    return true;
}

static bool set_loop(packet_trial *next, const message *request, vahd_error *error)
{
    return add_switch(next, ACTION_LOOP, 0, request->arguments, error);
}

static bool calibrate(packet_trial *next, const message *request, vahd_error *error)
{
    static const struct {
        const char *name;
        size_t first, count;
    } targets[] = {{"off", 0, 0}, {"left", EAR_LEFT, 1}, {"right", EAR_RIGHT, 1}, {"both", 0, 2}};
    const argument *value = request->arguments;
    event action = {ACTION_CALIBRATE, .values = {1}};
    if (value->type == 's') {
        size_t i = 0;
        while (strcmp(value->text, targets[i].name) != 0)
            if (++i == sizeof targets / sizeof *targets)
                return fail_input(error, "takes left, right, both, off or a loudspeaker's number");
        action.index = targets[i].first;
        action.values[0] = (double)targets[i].count;
    } else if (argument_index(value, next->change.state.loaded->speakers, "loudspeaker",
                              &action.index, error)) {
        action.index += EARS;
    } else {
        return false;
    }
    if (action.values[0] > 0 &&
        next->change.state.loaded->description->ceiling < CALIBRATION_TONE_LEVEL)
        return fail_input(error, "the ceiling would lower the tone; raise it to %g dB or more",
                          CALIBRATION_TONE_LEVEL);
    transaction_add(&next->change, action);
    return true;
}

const command_entry sound_commands[] = {
    {"/vahd/condition", "x", "a name or a number", .prepare = set_condition},
    {"/vahd/gain", "n", "a gain in dB", .prepare = set_gain},
    {"/vahd/level", "n", "a level in dB SPL", .prepare = set_level},
    {"/vahd/mute", "n", "0 or 1", .prepare = set_mute},
    {"/vahd/source/gain", "nn", "a source and a gain in dB", .prepare = set_source_gain},
    {"/vahd/source/mute", "nn", "a source and 0 or 1", .prepare = set_source_mute},
    {"/vahd/source/azimuth", "nn", "a source and an angle", .prepare = set_azimuth},
    {"/vahd/source/elevation", "nn", "a source and an angle", .prepare = set_elevation},
    {"/vahd/source/direction", "nnn", "a source, an azimuth and an elevation",
     .prepare = set_direction},
    {"/vahd/stimulus", "x", "a name or a number", .prepare = set_stimulus},
    {"/vahd/live", "", "nothing", .prepare = go_live},
    {"/vahd/play", "", "nothing", .prepare = move_transport},
    {"/vahd/pause", "", "nothing", .prepare = move_transport},
    {"/vahd/stop", "", "nothing", .prepare = move_transport},
    {"/vahd/seek", "n", "a time in seconds", .prepare = seek},
    {"/vahd/loop", "n", "0 or 1", .prepare = set_loop},
    {"/vahd/calibrate", "x", "left, right, both, off or a loudspeaker's number",
     .prepare = calibrate},
    {0},
};
