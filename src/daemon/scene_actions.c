#include "daemon/scene_actions.h"

#include <string.h>

static void add(action_list *actions, event item)
{
    actions->items[actions->count++] = item;
}

static void add_first_stimulus(const scene *plan, action_list *actions)
{
    const size_t first = plan->first_stimulus;
    add(actions, action_stimulus(plan, first, false));
    add(actions, (event){ACTION_LOOP, .values = {first && plan->stimuli[first - 1].loop}});
}

static bool starts_playing(const scene *plan)
{
    return plan->autoplay || plan->first_stimulus == 0;
}

void scene_actions_start(const scene *plan, action_list *actions)
{
    actions->count = 0;
    add(actions, action_condition(plan, 0));
    add(actions, (event){ACTION_GAIN, .values = {plan->master_gain}});
    add_first_stimulus(plan, actions);
    if (starts_playing(plan))
        add(actions, (event){.kind = ACTION_PLAY});
}

/* From 1; 0 if `plan` has no condition of that name. */
static size_t same_condition(const scene *was, size_t index, const scene *plan)
{
    for (size_t i = 0; i < plan->condition_count; i++)
        if (strcmp(plan->conditions[i].name, was->conditions[index].name) == 0)
            return i + 1;
    return 0;
}

size_t scene_actions_kept_home(const controls *present, const scene *plan)
{
    const scene *was = present->loaded->description;
    const run_state *state = &present->state;
    return state->home && same_condition(was, state->condition, plan)
               ? same_condition(was, state->home - 1, plan)
               : 0;
}

/* The condition that a reload goes on with. If the button has led to one that is gone, that is the
 * one it came from. */
static size_t kept_condition(const controls *present, const scene *plan)
{
    const scene *was = present->loaded->description;
    const run_state *state = &present->state;
    size_t kept = same_condition(was, state->condition, plan);
    if (!kept && state->home)
        kept = same_condition(was, state->home - 1, plan);
    return kept ? kept - 1 : 0;
}

/* Both scenes are fed the same signal during a change, and each has its gains set for its own
 * stimulus. So only a signal that both were made for may sound. `stimulus` is as in run_state. */
static bool may_sound_through(const controls *present, const loaded_scene *next, size_t stimulus)
{
    if (present->state.stimulus == 0 || stimulus == 0)
        return present->state.stimulus == stimulus;
    const cue *was = &present->loaded->stimuli[present->state.stimulus - 1];
    const cue *now = &next->stimuli[stimulus - 1];
    return now->samples == was->samples && now->first_input == was->first_input &&
           now->gain <= was->gain;
}

static void keep_stimulus(const controls *present, const loaded_scene *next, action_list *actions,
                          action_list *later)
{
    const scene *plan = next->description;
    const size_t playing = present->state.stimulus;
    if (playing == 0)
        return;
    const scene_stimulus *was = &present->loaded->description->stimuli[playing - 1];
    size_t i = 0;
    while (i < plan->stimulus_count && strcmp(plan->stimuli[i].name, was->name) != 0)
        i++;
    if (i == plan->stimulus_count) {
        add(actions, (event){.kind = ACTION_STOP});
        add_first_stimulus(plan, actions);
        return;
    }
    if (present->state.transport == TRANSPORT_PLAYING && !may_sound_through(present, next, i + 1)) {
        add(actions, (event){.kind = ACTION_PAUSE});
        add(later, (event){.kind = ACTION_PLAY});
    }
    add(actions, action_stimulus(plan, i + 1, true));
    if (plan->stimuli[i].loop != was->loop)
        add(actions, (event){ACTION_LOOP, .values = {plan->stimuli[i].loop}});
}

static void begin_stimulus(const controls *present, const loaded_scene *next, action_list *actions,
                           action_list *later)
{
    const scene *plan = next->description;
    const bool goes_on = starts_playing(plan) && present->state.transport == TRANSPORT_PLAYING &&
                         may_sound_through(present, next, plan->first_stimulus);
    if (!goes_on)
        add(actions, (event){.kind = ACTION_STOP});
    add_first_stimulus(plan, actions);
    if (starts_playing(plan))
        add(goes_on ? actions : later, (event){.kind = ACTION_PLAY});
}

static void keep_directions(const source_state *sources, size_t inputs, action_list *actions)
{
    for (size_t i = 0; i < inputs; i++) {
        const vahd_direction place = sources[i].direction;
        if (sources[i].has_azimuth)
            add(actions, (event){ACTION_SOURCE_AZIMUTH, .index = i, .values = {place.azimuth}});
        if (sources[i].has_elevation)
            add(actions, (event){ACTION_SOURCE_ELEVATION, .index = i, .values = {place.elevation}});
    }
}

void scene_actions_resume(const controls *present, action_list *actions)
{
    const scene *plan = present->loaded->description;
    const run_state *state = &present->state;
    actions->count = 0;
    add(actions, (event){.kind = ACTION_FADE_IN});
    add(actions, action_condition(plan, state->condition));
    add(actions, (event){ACTION_GAIN, .values = {state->gain}});
    add(actions, (event){ACTION_MUTE, .values = {state->muted}});
    if (state->is_calibrating)
        add(actions, present->calibration);
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        const source_state *source = &present->sources[i];
        if (source->gain != 0)
            add(actions, (event){ACTION_SOURCE_GAIN, .index = i, .values = {source->gain}});
        if (source->muted)
            add(actions, (event){ACTION_SOURCE_MUTE, .index = i, .values = {1}});
    }
    keep_directions(present->sources, present->loaded->inputs, actions);
    add(actions, action_stimulus(plan, state->stimulus, false));
    add(actions, (event){ACTION_LOOP, .values = {state->loop}});
    if (state->stimulus)
        add(actions, (event){ACTION_SEEK, .values = {present->report.mixing.place}});
    if (state->transport == TRANSPORT_PLAYING)
        add(actions, (event){.kind = ACTION_PLAY});
}

static void reset_sources(const source_state *sources, action_list *actions, action_list *later)
{
    for (size_t i = 0; i < MAX_INPUTS; i++) {
        if (sources[i].gain != 0)
            add(sources[i].gain > 0 ? actions : later, (event){ACTION_SOURCE_GAIN, .index = i});
        if (sources[i].muted)
            add(later, (event){ACTION_SOURCE_MUTE, .index = i});
    }
}

void scene_actions_change(const controls *present, loaded_scene *next, size_t index, bool is_reload,
                          action_list *actions, action_list *later)
{
    const scene *was = present->loaded->description, *plan = next->description;
    const run_state *state = &present->state;
    actions->count = later->count = 0;
    add(actions, note_with_text(ACTION_SCENE, plan->path ? plan->path : ""));
    actions->items->index = index;
    actions->items->scene = next;
    add(actions, action_condition(plan, is_reload ? kept_condition(present, plan) : 0));
    if (!is_reload || plan->master_gain != was->master_gain)
        add(plan->master_gain > state->gain ? later : actions,
            (event){ACTION_GAIN, .values = {plan->master_gain}});
    if (is_reload) {
        keep_stimulus(present, next, actions, later);
        keep_directions(present->sources, next->inputs, actions);
        return;
    }
    reset_sources(present->sources, actions, later);
    begin_stimulus(present, next, actions, later);
}
