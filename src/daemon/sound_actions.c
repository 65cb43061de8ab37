#include "daemon/sound_actions.h"

#include "daemon/level_review.h"
#include "daemon/sound_levels.h"

#include <stdio.h>
#include <string.h>

static const char *name_of(const run_state *state, size_t stimulus)
{
    return state->loaded->description->stimuli[stimulus].name;
}

static event action_on(const transaction *next, event_kind kind, size_t stimulus)
{
    event action = note_with_text(kind, name_of(&next->state, stimulus));
    action.index = stimulus;
    return action;
}

static bool check_playable(const run_state *state, size_t stimulus, vahd_error *error)
{
    const sound_state *sounds = &state->sounds;
    if (state->phase != SERVER_RUNNING)
        return fail_input(error, "the audio server is away, so no sound can start on time");
    if (state->old)
        return fail_input(error, "the scene is changing; wait for its /vahd/ack");
    if (sounds->settings[stimulus].has_lost_file)
        return fail_input(error,
                          "the file that '%s' was given went with the scene that was loaded then; "
                          "send /vahd/sound/load again",
                          name_of(state, stimulus));
    return sound_state_is_active(sounds, stimulus) || sound_state_count(sounds) < MAX_SOUNDS ||
           fail_input(error, "%d sounds are playing or waiting already; stop one", MAX_SOUNDS);
}

bool sound_actions_play(transaction *next, size_t stimulus, uint64_t due, double seconds,
                        vahd_error *error)
{
    const loaded_scene *loaded = next->state.loaded;
    sound_state *sounds = &next->state.sounds;
    size_t slot = 0;
    while (slot < MAX_VOICES && sounds->voices[slot].is_used)
        slot++;
    if (!check_playable(&next->state, stimulus, error))
        return false;
    if (slot == MAX_VOICES)
        return fail_input(error, "%d onsets are waiting or sounding already; send the rest later",
                          MAX_VOICES);
    const sound_setting chosen = sounds->settings[stimulus];
    const double delay = round(seconds * loaded->rate);
    event action = action_on(next, ACTION_SOUND_PLAY, stimulus);
    action.frame = due ? due + (uint64_t)delay : 0;
    action.file = chosen.file;
    action.values[PLAY_DELAY] = delay;
    action.values[PLAY_VOICE] = (double)slot + 1;
    action.values[PLAY_GAIN] = fmin(chosen.gain, MAX_GAIN);
    action.values[PLAY_FILE] = chosen.file ? (double)chosen.file->number : 0;
    transaction_add(next, action);

    const size_t frames = sound_frames(loaded_sound_cue(chosen.file, loaded, stimulus)->samples);
    voice_state *voice = &sounds->voices[slot];
    voice->has_time_tag = due != 0;
    voice->start = (double)(due ? due : next->target->report.mixing.frame) + delay;
    voice->end =
        loaded->description->stimuli[stimulus].loop ? INFINITY : voice->start + (double)frames;
    return true;
}

void sound_actions_stop(transaction *next, size_t stimulus, uint64_t due)
{
    sound_state *sounds = &next->state.sounds;
    event action = action_on(next, ACTION_SOUND_STOP, stimulus);
    action.frame = due;
    transaction_add(next, action);
    for (size_t i = 0; i < sounds->voice_count; i++)
        if (sounds->voices[i].stimulus == stimulus)
            sounds->voices[i].end = fmin(sounds->voices[i].end, (double)due);
}

static bool add_gain(transaction *next, size_t stimulus, const loaded_sound *file, double value,
                     bool is_level, vahd_error *error)
{
    const char *name = name_of(&next->state, stimulus);
    const double gain = value - (is_level ? sound_level(&next->state, stimulus, file, 0) : 0);
    if (!isfinite(gain))
        return fail_input(error, "'%s' is silent in this condition, so it has no level", name);
    if (gain < MIN_GAIN || gain > MAX_GAIN)
        return fail_input(error, "'%s' would have a gain of %.1f dB; the range is %g to %g", name,
                          gain, (double)MIN_GAIN, (double)MAX_GAIN);
    /* Half is left for the other commands of a bundle. */
    if (next->count > MAX_TRANSACTION / 2)
        return fail_input(error, "the bundle changes too much at once; split it");
    event action = action_on(next, ACTION_SOUND_GAIN, stimulus);
    action.values[0] = gain;
    action.values[1] = file ? (double)file->number : 0;
    transaction_add(next, action);
    return true;
}

bool sound_actions_set(transaction *next, size_t stimulus, double value, bool is_level,
                       vahd_error *error)
{
    sound_state *sounds = &next->state.sounds;
    sound_setting *chosen = &sounds->settings[stimulus];
    chosen->keeps_level = is_level;
    /* An earlier file that still sounds needs another gain for the same level. */
    for (size_t i = 0; i < sounds->voice_count; i++) {
        const voice_state *voice = &sounds->voices[i];
        if (voice->is_used && !voice->is_stopped && voice->stimulus == stimulus &&
            voice->file != chosen->file &&
            !add_gain(next, stimulus, voice->file, value, is_level, error))
            return false;
    }
    return add_gain(next, stimulus, chosen->file, value, is_level, error);
}

bool sound_actions_load(transaction *next, const loaded_sound *file, const char *path,
                        vahd_error *error)
{
    const size_t stimulus = file->source.number - 1;
    const sound_setting was = next->state.sounds.settings[stimulus];
    const double level = sound_level(&next->state, stimulus, was.file, was.gain);
    event action = note_with_text(ACTION_SOUND_LOAD, path);
    action.index = stimulus;
    action.values[0] = (double)file->number;
    action.file = file;
    transaction_add(next, action);
    return !was.keeps_level || !isfinite(level) ||
           add_gain(next, stimulus, file, level, true, error);
}

/* Its gain is then that for the scene's own file at the same level, if it keeps a level. */
static sound_setting without_file(const run_state *state, size_t stimulus)
{
    sound_setting chosen = state->sounds.settings[stimulus];
    const double step =
        sound_level(state, stimulus, chosen.file, 0) - sound_level(state, stimulus, NULL, 0);
    if (chosen.keeps_level && isfinite(step))
        chosen.gain += (float)step;
    chosen.has_lost_file |= chosen.file != NULL;
    chosen.file = NULL;
    return chosen;
}

static bool is_looping(const run_state *state, size_t stimulus)
{
    return state->loaded->description->stimuli[stimulus].loop &&
           sound_state_is_active(&state->sounds, stimulus);
}

void sound_actions_change_scene(transaction *next, bool is_reload)
{
    const run_state *was = next->target->state;
    const scene *old = was->loaded->description, *now = next->state.loaded->description;
    sound_setting *settings = next->state.sounds.settings;
    memset(settings, 0, sizeof next->state.sounds.settings);
    for (size_t k = 0; is_reload && k < old->stimulus_count; k++) {
        sound_setting kept = without_file(was, k);
        kept.resumes = is_looping(was, k);
        const bool is_set =
            kept.gain != 0 || kept.keeps_level || kept.has_lost_file || kept.resumes;
        for (size_t i = 0; is_set && i < now->stimulus_count; i++)
            if (strcmp(now->stimuli[i].name, old->stimuli[k].name) == 0) {
                settings[i] = kept;
                settings[i].resumes &= now->stimuli[i].loop;
            }
    }
}

void sound_actions_cut(controller *target)
{
    const run_state *was = target->state;
    if (was->sounds.voice_count == 0)
        return;
    transaction next = transaction_begin(target);
    for (size_t i = 0; i < was->loaded->description->stimulus_count; i++)
        next.state.sounds.settings[i].resumes |= is_looping(was, i);
    transaction_add(&next, (event){.kind = ACTION_SOUNDS_CUT});
    transaction_commit(&next, NULL);
}

void sound_actions_drop_files(transaction *next)
{
    const run_state *was = next->target->state;
    for (size_t i = 0; i < was->loaded->description->stimulus_count; i++)
        next->state.sounds.settings[i] = without_file(was, i);
}

void sound_actions_resume(controller *target)
{
    const run_state *state = target->state;
    if (state->phase != SERVER_RUNNING)
        return;
    for (size_t i = 0; i < state->loaded->description->stimulus_count; i++) {
        if (!state->sounds.settings[i].resumes)
            continue;
        vahd_error cause;
        transaction next = transaction_begin(target);
        if (sound_actions_play(&next, i, 0, 0, &cause) && level_review(&next, &cause) &&
            transaction_commit(&next, &cause))
            continue;
        error_prefix(&cause, "'%.50s' stays stopped", name_of(state, i));
        next = transaction_begin(target);
        next.state.sounds.settings[i].resumes = false;
        transaction_add(&next, note_with_text(NOTE_WARNING, cause.message));
        transaction_commit(&next, NULL);
    }
}
