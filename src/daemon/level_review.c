#include "daemon/level_review.h"

#include "daemon/sound_levels.h"

#include <math.h>

typedef struct {
    warning_sink sink; /* first, so that it leads back here */
    transaction *next;
} review;

static void add_warning(warning_sink *sink, const char *text)
{
    transaction_add(((review *)sink)->next, note_with_text(NOTE_WARNING, text));
}

level_setting level_setting_of(const run_state *state)
{
    const loaded_scene *loaded = state->loaded;
    const cue *played = state->stimulus ? &loaded->stimuli[state->stimulus - 1] : NULL;
    const size_t first = played ? played->first_input : 0;
    const size_t end = first + (played ? sound_channels(played->samples) : loaded->inputs);
    double source_gain = NAN;
    for (size_t i = first; i < end; i++)
        if (!state->sources[i].muted || state->deferred.source_mutes[i])
            source_gain =
                fmax(source_gain, state->deferred.source_gains[i] ? 0 : state->sources[i].gain);
    const double gain = state->deferred.gain ? loaded->description->master_gain : state->gain;
    return (level_setting){loaded, state->condition, state->stimulus, gain + source_gain};
}

/* NaN while it is off. */
static double tone_level(const run_state *state)
{
    const double offset = level_offset(state->loaded->description, state->calibrated.first >= EARS);
    return state->calibrated.count ? CALIBRATION_TONE_LEVEL + offset : NAN;
}

static bool review_tone(const run_state *was, const run_state *now, warning_sink *sink,
                        vahd_error *error)
{
    const scene *description = now->loaded->description;
    const double level = tone_level(now), rise = level - level_predict(level_setting_of(was));
    if (isnan(level) || (was->loaded == now->loaded && level <= tone_level(was)))
        return true;
    if (level > description->max_level)
        return fail_input(error,
                          "the calibration tone would play at %.1f %s, above max-level %g; take "
                          "the headphones off the listener, and start with a higher --max-level",
                          level, level_unit(description), description->max_level);
    const bool is_unsafe = isnan(description->max_level) && level > SAFE_LEVEL;
    if (is_unsafe || rise > SUDDEN_RISE)
        level_warn(sink,
                   "the calibration tone plays at %.1f %s; take the headphones off the "
                   "listener",
                   level, level_unit(description));
    return true;
}

/* A scene without `max-level` is still judged by that of the scene which it replaces. */
static bool review_lost_limit(level_setting before, level_setting after, warning_sink *sink,
                              vahd_error *error)
{
    const scene *was = before.loaded->description, *now = after.loaded->description;
    if (isnan(was->max_level) || !isnan(now->max_level))
        return true;
    const bool on_speakers = now->conditions[after.condition].speakers.count > 0;
    const double level =
        level_predict(after) - level_offset(now, on_speakers) + level_offset(was, on_speakers);
    if (level > was->max_level)
        return fail_input(error,
                          "the new scene has no max-level, and would play at %.1f %s, above the "
                          "present %g; give it one",
                          level, level_unit(was), was->max_level);
    level_warn(sink, "the new scene has no max-level, so nothing limits the level any more");
    return true;
}

bool level_review(transaction *next, vahd_error *error)
{
    const run_state *was = next->target->state, *now = &next->state;
    review self = {{add_warning}, next};
    const level_setting after = level_setting_of(now);
    if (was->loaded != now->loaded) {
        if (!level_check(after, error))
            return false;
        const double gain = now->deferred.gain ? now->loaded->description->master_gain : now->gain;
        level_warn_of_scene(now->loaded, gain, &self.sink);
    }
    if (!was->loaded)
        return true;
    const level_setting before = level_setting_of(was);
    const bool is_no_louder = level_predict_nearest(after) <= level_predict_nearest(before) &&
                              (now->muted || !was->muted);
    if ((!is_no_louder && !level_check(after, error)) ||
        !review_lost_limit(before, after, &self.sink, error) ||
        !sound_levels_review(next, &self.sink, error) || !review_tone(was, now, &self.sink, error))
        return false;
    level_warn_of_change(before, after, &self.sink);
    return true;
}
