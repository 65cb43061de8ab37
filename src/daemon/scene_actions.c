#include "daemon/scene_actions.h"

#include <string.h>

static void add(transaction *next, event_kind kind, size_t index, double value)
{
    transaction_add(next, (event){kind, .index = index, .values = {value}});
}

static void add_first_stimulus(transaction *next)
{
    const scene *now = next->state.loaded->description;
    const size_t first = now->first_stimulus;
    transaction_add(next, action_stimulus(now, first, false));
    add(next, ACTION_LOOP, 0, first && now->stimuli[first - 1].loop);
}

static bool starts_playing(const scene *description)
{
    return description->autoplay || description->first_stimulus == 0;
}

static void keep_gains(transaction *next, const run_state *was)
{
    add(next, ACTION_GAIN, 0, was->gain);
    if (was->muted)
        add(next, ACTION_MUTE, 0, 1);
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (was->sources[i].gain != 0)
            add(next, ACTION_SOURCE_GAIN, i, was->sources[i].gain);
        if (was->sources[i].muted)
            add(next, ACTION_SOURCE_MUTE, i, 1);
    }
}

/* The gains come before the stimulus, so a log that has that row has all of them. */
void scene_actions_start(transaction *next, loaded_scene *first, const run_state *gains)
{
    transaction_add(next, (event){REPORT_START, .scene = first});
    transaction_add(next, action_condition(first->description, 0, 0));
    if (gains)
        keep_gains(next, gains);
    else
        add(next, ACTION_GAIN, 0, first->description->master_gain);
    add_first_stimulus(next);
    if (starts_playing(first->description))
        add(next, ACTION_PLAY, 0, 0);
}

/* From 1; 0 if `now` has no condition of that name. */
static size_t same_condition(const run_state *was, size_t index, const scene *now)
{
    for (size_t i = 0; i < now->condition_count; i++)
        if (strcmp(now->conditions[i].name, was->loaded->description->conditions[index].name) == 0)
            return i + 1;
    return 0;
}

/* If the button has led to a condition that is gone, a reload goes on with the one it came from. */
static event keep_condition(const run_state *was, const scene *now)
{
    const size_t same = same_condition(was, was->condition, now);
    const size_t home = was->home ? same_condition(was, was->home - 1, now) : 0;
    return same ? action_condition(now, same - 1, home)
                : action_condition(now, home ? home - 1 : 0, 0);
}

/* Both scenes are fed the same signal during a change, and each has its gains set for its own
 * stimulus. So only a signal that both were made for may sound. `stimulus` is as in run_state. */
static bool may_sound_through(const run_state *was, const loaded_scene *loaded, size_t stimulus)
{
    if (was->stimulus == 0 || stimulus == 0)
        return was->stimulus == stimulus;
    const cue *old = &was->loaded->stimuli[was->stimulus - 1];
    const cue *now = &loaded->stimuli[stimulus - 1];
    return now->samples == old->samples && now->first_input == old->first_input &&
           now->gain <= old->gain;
}

static void keep_stimulus(transaction *next, const run_state *was)
{
    const scene *now = next->state.loaded->description;
    if (was->stimulus == 0)
        return;
    const scene_stimulus *old = &was->loaded->description->stimuli[was->stimulus - 1];
    size_t i = 0;
    while (i < now->stimulus_count && strcmp(now->stimuli[i].name, old->name) != 0)
        i++;
    if (i == now->stimulus_count) {
        add(next, ACTION_STOP, 0, 0);
        add_first_stimulus(next);
        return;
    }
    if (was->transport == TRANSPORT_PLAYING && !may_sound_through(was, next->state.loaded, i + 1)) {
        add(next, ACTION_PAUSE, 0, 0);
        next->state.deferred.play = true;
    }
    transaction_add(next, action_stimulus(now, i + 1, true));
    if (now->stimuli[i].loop != old->loop)
        add(next, ACTION_LOOP, 0, now->stimuli[i].loop);
}

static void begin_stimulus(transaction *next, const run_state *was)
{
    const scene *now = next->state.loaded->description;
    const bool goes_on = starts_playing(now) && was->transport == TRANSPORT_PLAYING &&
                         may_sound_through(was, next->state.loaded, now->first_stimulus);
    if (!goes_on)
        add(next, ACTION_STOP, 0, 0);
    add_first_stimulus(next);
    if (goes_on)
        add(next, ACTION_PLAY, 0, 0);
    next->state.deferred.play = starts_playing(now) && !goes_on;
}

static void keep_directions(transaction *next, const run_state *was)
{
    for (size_t i = 0; i < next->state.loaded->inputs; i++) {
        if (was->sources[i].has_azimuth)
            add(next, ACTION_SOURCE_AZIMUTH, i, was->sources[i].direction.azimuth);
        if (was->sources[i].has_elevation)
            add(next, ACTION_SOURCE_ELEVATION, i, was->sources[i].direction.elevation);
        if (was->sources[i].has_distance)
            add(next, ACTION_SOURCE_DISTANCE, i, was->sources[i].distance);
    }
}

void scene_actions_resume(transaction *next, loaded_scene *loaded, size_t index)
{
    const run_state *was = next->target->state;
    transaction_add(next, (event){REPORT_START, .index = index, .scene = loaded});
    add(next, ACTION_FADE_IN, 0, 0);
    transaction_add(next, action_condition(loaded->description, was->condition, was->home));
    keep_gains(next, was);
    if (was->head_delay > 0)
        add(next, ACTION_HEAD_DELAY, 0, was->head_delay);
    if (was->calibrated.count)
        add(next, ACTION_CALIBRATE, was->calibrated.first, (double)was->calibrated.count);
    keep_directions(next, was);
    transaction_add(next, action_stimulus(loaded->description, was->stimulus, false));
    add(next, ACTION_LOOP, 0, was->loop);
    if (was->region[1] > 0)
        transaction_add(next, (event){ACTION_REGION, .values = {was->region[0], was->region[1]}});
    if (was->stimulus)
        add(next, ACTION_SEEK, 0, next->target->report.mixing.place);
    if (was->transport == TRANSPORT_PLAYING)
        add(next, ACTION_PLAY, 0, 0);
    next->state.deferred = was->deferred;
}

void scene_actions_change(transaction *next, loaded_scene *loaded, size_t index, bool is_reload)
{
    const run_state *was = next->target->state;
    const scene *now = loaded->description;
    event change = note_with_text(ACTION_SCENE, now->path ? now->path : "");
    change.index = index;
    change.scene = loaded;
    transaction_add(next, change);
    transaction_add(next, is_reload ? keep_condition(was, now) : action_condition(now, 0, 0));
    if (!is_reload || now->master_gain != was->loaded->description->master_gain) {
        next->state.deferred.gain = now->master_gain > was->gain;
        if (!next->state.deferred.gain)
            add(next, ACTION_GAIN, 0, now->master_gain);
    }
    if (is_reload) {
        keep_stimulus(next, was);
        keep_directions(next, was);
        return;
    }
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (was->sources[i].gain > 0)
            add(next, ACTION_SOURCE_GAIN, i, 0);
        next->state.deferred.source_gains[i] = was->sources[i].gain < 0;
        next->state.deferred.source_mutes[i] = was->sources[i].muted;
    }
    begin_stimulus(next, was);
}

void scene_actions_deferred(transaction *next)
{
    if (next->state.deferred.gain)
        add(next, ACTION_GAIN, 0, next->state.loaded->description->master_gain);
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (next->state.deferred.source_gains[i])
            add(next, ACTION_SOURCE_GAIN, i, 0);
        if (next->state.deferred.source_mutes[i])
            add(next, ACTION_SOURCE_MUTE, i, 0);
    }
    if (next->state.deferred.play)
        add(next, ACTION_PLAY, 0, 0);
}
