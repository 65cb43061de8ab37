/* Commands about what is heard: conditions, levels, sources, the transport and the sounds beside
 * it. */
#include "daemon/command_table.h"
#include "design/room/live_room.h"

#include "core/nearest_name.h"
#include "daemon/sound_actions.h"
#include "mixer/calibration_tone.h"

#include <stdio.h>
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

static bool set_distance(packet_trial *next, const message *request, vahd_error *error)
{
    size_t input = 0;
    if (!find_source(next, request, &input, error) ||
        !argument_in_range(&request->arguments[1], 0, LIVE_ROOM_REACH, "metres", error))
        return false;
    if (!loaded_scene_has_distance(next->change.state.loaded, input))
        return fail_input(
            error,
            "source %zu has no distance in any condition; give it one, as in 'source = 30,0,2'",
            input + 1);
    transaction_add(&next->change, (event){ACTION_SOURCE_DISTANCE, .index = input,
                                           .values = {request->arguments[1].number}});
    return true;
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
    const run_state *state = &next->change.state;
    if (plays && state->stimulus && state->sounds.settings[state->stimulus - 1].file)
        transaction_add(&next->change,
                        note_with_text(NOTE_WARNING,
                                       "/vahd/play plays the scene's own file; /vahd/sound/play "
                                       "plays the one that was loaded"));
    const event_kind halt = pauses ? ACTION_PAUSE : ACTION_STOP;
    transaction_add(&next->change, (event){.kind = plays ? ACTION_PLAY : halt});
    return true;
}

static bool is_in_stimulus(const packet_trial *next, const argument *time, vahd_error *error)
{
    const loaded_scene *loaded = next->change.state.loaded;
    if (next->change.state.stimulus == 0)
        return fail_input(error, "the live inputs are playing; choose a stimulus first");
    const size_t frames = sound_frames(loaded->stimuli[next->change.state.stimulus - 1].samples);
    return argument_in_range(time, 0, (double)frames / loaded->rate, "seconds", error);
}

static bool set_region(packet_trial *next, const message *request, vahd_error *error)
{
    static const double shortest = 0.02; /* seconds: its two fades */
    const argument *from = &request->arguments[0], *to = &request->arguments[1];
    if (!is_in_stimulus(next, from, error) || !is_in_stimulus(next, to, error))
        return false;
    if (to->number - from->number < shortest && (from->number != 0 || to->number != 0))
        return fail_input(error, "must end at least %g s after its start; 0 0 is no region",
                          shortest);
    transaction_add(&next->change, (event){ACTION_REGION, .values = {from->number, to->number}});
    return true;
}

static bool seek(packet_trial *next, const message *request, vahd_error *error)
{
    if (!is_in_stimulus(next, request->arguments, error))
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

static bool find_sound(const packet_trial *next, const message *request, size_t *index,
                       vahd_error *error)
{
    const scene *description = next->change.state.loaded->description;
    return find_named(request->arguments, description, stimulus_name, description->stimulus_count,
                      "stimulus", index, error);
}

static uint64_t due_frame(const packet_trial *next)
{
    return next->reply.time_tag ? controller_frame_at(next->change.target, next->reply.time_tag)
                                : 0;
}

static bool play_sound(packet_trial *next, const message *request, vahd_error *error)
{
    static const double longest_delay = 3600; /* seconds */
    const sound_requests *loads = &next->change.target->loads;
    const argument delay = request->count > 1 ? request->arguments[1] : NUMBER(0);
    size_t index = 0;
    if (!find_sound(next, request, &index, error) ||
        !argument_in_range(&delay, 0, longest_delay, "seconds", error))
        return false;
    for (size_t i = 0; i < loads->count + next->loads; i++)
        if (loads->waiting[i].stimulus == index)
            return fail_input(
                error, "its file is still loading; wait for the /vahd/ack of /vahd/sound/load");
    return sound_actions_play(&next->change, index, due_frame(next), delay.number, error);
}

static bool stop_sound(packet_trial *next, const message *request, vahd_error *error)
{
    size_t index = 0;
    if (!find_sound(next, request, &index, error))
        return false;
    sound_actions_stop(&next->change, index, due_frame(next));
    return true;
}

static bool set_sound(packet_trial *next, const message *request, vahd_error *error)
{
    const bool is_level = strcmp(request->address, "/vahd/sound/level") == 0;
    size_t index = 0;
    if (is_level && next->change.state.old)
        return fail_input(error, "the scene is changing; wait for its /vahd/ack");
    return find_sound(next, request, &index, error) &&
           sound_actions_set(&next->change, index, request->arguments[1].number, is_level, error);
}

static bool check_load(packet_trial *next, const message *request, vahd_error *error)
{
    controller *target = next->change.target;
    if (next->changes_scene || target->request.is_open)
        return fail_input(error, "a scene is still loading; wait for its /vahd/ack");
    if (target->loads.count + next->loads == MAX_SOUNDS)
        return fail_input(error, "%d files are loading already; wait for a /vahd/ack", MAX_SOUNDS);
    sound_request *wanted = &target->loads.waiting[target->loads.count + next->loads++];
    snprintf(wanted->path, sizeof wanted->path, "%s", request->arguments[1].text);
    return find_sound(next, request, &wanted->stimulus, error);
}

static void load_sound(controller *target, const message *request, const replier *sender,
                       const replier *reply)
{
    (void)request, (void)reply;
    target->loads.waiting[target->loads.count++].sender = *sender;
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
    {"/vahd/source/distance", "nn", "a source and a distance in metres", .prepare = set_distance},
    {"/vahd/source/direction", "nnn", "a source, an azimuth and an elevation",
     .prepare = set_direction},
    {"/vahd/stimulus", "x", "a name or a number", .prepare = set_stimulus},
    {"/vahd/sound/play", "x|n", "a stimulus and perhaps a delay in seconds", .prepare = play_sound},
    {"/vahd/sound/stop", "x", "a stimulus", .prepare = stop_sound},
    {"/vahd/sound/gain", "xn", "a stimulus and a gain in dB", .prepare = set_sound},
    {"/vahd/sound/level", "xn", "a stimulus and a level", .prepare = set_sound},
    {"/vahd/sound/load", "xs", "a stimulus and a path", check_load, load_sound,
     .manner = COMMAND_SLOW},
    {"/vahd/live", "", "nothing", .prepare = go_live},
    {"/vahd/play", "", "nothing", .prepare = move_transport},
    {"/vahd/pause", "", "nothing", .prepare = move_transport},
    {"/vahd/stop", "", "nothing", .prepare = move_transport},
    {"/vahd/seek", "n", "a time in seconds", .prepare = seek},
    {"/vahd/loop", "n", "0 or 1", .prepare = set_loop},
    {"/vahd/region", "nn", "a start and an end in seconds", .prepare = set_region},
    {"/vahd/calibrate", "x", "left, right, both, off or a loudspeaker's number",
     .prepare = calibrate},
    {0},
};
