#include "daemon/sound_levels.h"

#include "core/decibel.h"
#include "daemon/level_review.h"

/* In dB. */
static const double rounding = 0.02;

/* In the unit of level_predict: the level, a sine with the highest peak, and the loudest
 * GUARD_SECONDS. Each is -INFINITY for silence. */
typedef struct {
    double level, peak, swing;
} summed_level;

/* Of its loudest input, in dB; NaN if none counts. */
static double source_gain(const run_state *state, const cue *played, bool counts_muted)
{
    double gain = NAN;
    for (size_t k = 0; k < sound_channels(played->samples); k++) {
        const source_state *source = &state->sources[played->first_input + k];
        if (counts_muted || !source->muted)
            gain = fmax(gain, source->gain);
    }
    return gain;
}

double sound_level(const run_state *state, size_t stimulus, const loaded_sound *file, double gain)
{
    return loaded_sound_level(file, state->loaded, stimulus, state->condition) + state->gain +
           source_gain(state, loaded_sound_cue(file, state->loaded, stimulus), true) + gain;
}

static void add_power(summed_level *powers, const cue *played, double level, double copies)
{
    const double power = copies * pow(10, level / 10);
    if (!(power > 0))
        return;
    powers->level += power;
    powers->peak += power * pow(10, played->crest / 10);
    powers->swing += power * pow(10, played->swing / 10);
}

/* Those that sound at `moment`: of each stimulus, the one that began last. */
static size_t find_sounding(const sound_state *sounds, double moment,
                            const voice_state *found[MAX_VOICES])
{
    size_t count = 0;
    for (size_t i = 0; i < sounds->voice_count; i++) {
        const voice_state *voice = &sounds->voices[i];
        if (!voice->is_used || voice->start > moment || voice->end <= moment)
            continue;
        size_t k = 0;
        while (k < count && found[k]->stimulus != voice->stimulus)
            k++;
        if (k == count || found[k]->start <= voice->start)
            found[k] = voice;
        count += k == count;
    }
    return count;
}

/* Powers add, except that the same samples with the same onset and input add in amplitude. */
static summed_level powers_at(const run_state *state, double moment)
{
    const loaded_scene *loaded = state->loaded;
    const voice_state *found[MAX_VOICES];
    const size_t count = find_sounding(&state->sounds, moment, found);
    summed_level powers = {0};
    for (size_t i = 0; i < count; i++) {
        const voice_state *voice = found[i];
        const cue *played = loaded_sound_cue(voice->file, loaded, voice->stimulus);
        double copies = 0;
        for (size_t k = 0; k < count; k++) {
            const cue *other = loaded_sound_cue(found[k]->file, loaded, found[k]->stimulus);
            if (other->samples == played->samples && other->first_input == played->first_input &&
                found[k]->start == voice->start)
                copies +=
                    gain_from_decibels(found[k]->gain - voice->gain) * other->gain / played->gain;
        }
        if (!isnan(source_gain(state, played, false)))
            add_power(&powers, played,
                      sound_level(state, voice->stimulus, voice->file, voice->gain), copies);
    }
    if (count > 0 && state->stimulus && state->transport == TRANSPORT_PLAYING)
        add_power(&powers, &loaded->stimuli[state->stimulus - 1],
                  level_predict(level_setting_of(state)), 1);
    return powers;
}

/* The highest from frame `now` on. A sum rises only at an onset. */
static summed_level highest_sum(const run_state *state, double now)
{
    summed_level most = {0};
    bool has_present = false;
    for (size_t i = 0; i < state->sounds.voice_count; i++) {
        const voice_state *voice = &state->sounds.voices[i];
        if (!voice->is_used || (voice->start <= now && has_present))
            continue;
        has_present |= voice->start <= now;
        const summed_level sum = powers_at(state, fmax(voice->start, now));
        most = (summed_level){fmax(most.level, sum.level), fmax(most.peak, sum.peak),
                              fmax(most.swing, sum.swing)};
    }
    return (summed_level){10 * log10(most.level), 10 * log10(most.peak), 10 * log10(most.swing)};
}

static bool rises_above(double before, double after, double limit)
{
    return after > limit + rounding && !(after <= before);
}

/* `max-level` has to hold wherever the listener walks. */
static double nearest_level(const run_state *state, double level)
{
    return level + (state->loaded ? state->loaded->conditions[state->condition].rise : 0);
}

static double level_as_set(const run_state *state, size_t stimulus)
{
    const sound_setting *chosen = &state->sounds.settings[stimulus];
    return nearest_level(state, sound_level(state, stimulus, chosen->file, chosen->gain));
}

/* So that a file or a gain is refused when it is given, and not only when it is to play. */
static bool review_settings(const transaction *next, vahd_error *error)
{
    const scene *description = next->state.loaded->description;
    for (const event *item = next->actions; item < next->actions + next->count; item++) {
        if (item->kind != ACTION_SOUND_GAIN && item->kind != ACTION_SOUND_LOAD)
            continue;
        const double level = level_as_set(&next->state, item->index);
        const double before = item->kind == ACTION_SOUND_LOAD
                                  ? -INFINITY
                                  : level_as_set(next->target->state, item->index);
        if (rises_above(before, level, description->max_level))
            return fail_input(error, "'%s' would play at %.1f %s, above max-level %g; lower a gain",
                              description->stimuli[item->index].name, level,
                              level_unit(description), description->max_level);
    }
    return true;
}

static void warn_of_sum(const run_state *now, summed_level before, summed_level after,
                        warning_sink *sink)
{
    const scene *description = now->loaded->description;
    const double ceiling =
        description->ceiling +
        level_offset(description, description->conditions[now->condition].speakers.count > 0);
    if (isnan(description->max_level) && !isnan(description->calibration) &&
        rises_above(before.level, after.level, SAFE_LEVEL))
        level_warn(sink,
                   "the sounds together play at %.1f dB SPL, which can harm hearing; lower a gain, "
                   "and set max-level",
                   after.level);
    if (rises_above(before.peak, after.peak, ceiling))
        level_warn(sink,
                   "the sounds together would reach the limiter, by about %.1f dB; lower a gain",
                   after.peak - ceiling);
    if (rises_above(before.swing, after.swing, description->max_level + GUARD_MARGIN))
        level_warn(
            sink,
            "the loudest part of the sounds is %.1f dB above max-level, which would mute them",
            after.swing - description->max_level);
}

bool sound_levels_review(const transaction *next, warning_sink *sink, vahd_error *error)
{
    const run_state *was = next->target->state, *now = &next->state;
    const scene *description = now->loaded->description;
    const double frame = (double)next->target->report.mixing.frame;
    if (!review_settings(next, error))
        return false;
    const summed_level before = highest_sum(was, frame), after = highest_sum(now, frame);
    if (rises_above(nearest_level(was, before.level), nearest_level(now, after.level),
                    description->max_level))
        return fail_input(error,
                          "the sounds together would play at %.1f %s, above max-level %g; lower a "
                          "gain, or stop one",
                          nearest_level(now, after.level), level_unit(description),
                          description->max_level);
    warn_of_sum(now, before, after, sink);
    /* Out of silence, the selected stimulus stands for what the listener is used to. */
    const double usual = fmax(before.level, level_predict(level_setting_of(was)));
    if (isfinite(usual) && after.level > usual + SUDDEN_RISE + rounding)
        level_warn(sink, "the level rises by %.1f dB, to %.1f %s for the sounds together",
                   after.level - usual, after.level, level_unit(description));
    return true;
}
