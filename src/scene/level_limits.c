#include "scene/level_limits.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* In dB. */
static const double rounding = 0.02;

typedef enum {
    RISK_LEVEL,
    RISK_LIMITER,
    RISK_GUARD,
    RISKS
} risk;

void level_warn(warning_sink *sink, const char *format, ...)
{
    char text[400];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    sink->warn(sink, text);
}

const char *level_unit(const scene *description)
{
    return isnan(description->calibration) ? "dBFS" : "dB SPL";
}

double level_offset(const scene *description, bool on_loudspeakers)
{
    if (isnan(description->calibration))
        return 0;
    return on_loudspeakers ? description->speaker_calibration : description->calibration;
}

static double offset_of(level_setting playing)
{
    const scene *description = playing.loaded->description;
    return level_offset(description, description->conditions[playing.condition].speakers.count > 0);
}

/* In dB re a full-scale sine; for the live inputs, on the scale of `pink_level`. */
static double digital_level(level_setting playing)
{
    const loaded_condition *heard = &playing.loaded->conditions[playing.condition];
    return playing.gain +
           (playing.stimulus ? heard->levels[playing.stimulus - 1] : heard->pink_level);
}

double level_predict(level_setting playing)
{
    return playing.stimulus ? digital_level(playing) + offset_of(playing) : NAN;
}

double level_predict_nearest(level_setting playing)
{
    return level_predict(playing) + playing.loaded->conditions[playing.condition].rise;
}

level_setting level_setting_at_start(const loaded_scene *loaded)
{
    return (level_setting){loaded, 0, loaded->description->first_stimulus,
                           loaded->description->master_gain};
}

typedef struct {
    char text[120];
} label;

static label label_of(level_setting playing)
{
    const scene *description = playing.loaded->description;
    label made;
    snprintf(made.text, sizeof made.text, "'%.50s' through '%.50s'",
             playing.stimulus ? description->stimuli[playing.stimulus - 1].name : "live",
             description->conditions[playing.condition].name);
    return made;
}

static const char *where_loudest(level_setting playing)
{
    return playing.loaded->conditions[playing.condition].rise > 0 ? " at min-distance" : "";
}

bool level_check(level_setting playing, vahd_error *error)
{
    const scene *description = playing.loaded->description;
    const double level = level_predict_nearest(playing);
    return !(level > description->max_level + rounding) ||
           fail_input(error, "%s would play at %.1f %s%s, above max-level %g; lower a gain",
                      label_of(playing).text, level, level_unit(description),
                      where_loudest(playing), description->max_level);
}

/* In dB above what is harmless; NaN where that is not known. */
static double excess_of(level_setting playing, risk kind)
{
    const scene *description = playing.loaded->description;
    const double level = level_predict_nearest(playing), limit = description->max_level;
    if (!playing.stimulus)
        return NAN;
    const cue *played = &playing.loaded->stimuli[playing.stimulus - 1];
    if (kind == RISK_LIMITER)
        return digital_level(playing) + played->crest - description->ceiling;
    if (kind == RISK_GUARD)
        return level > limit + rounding ? NAN : level + played->swing - limit - GUARD_MARGIN;
    return level - (isnan(limit) && !isnan(description->calibration) ? SAFE_LEVEL : limit);
}

static void warn_of_risk(level_setting playing, risk kind, warning_sink *sink)
{
    const scene *description = playing.loaded->description;
    const double excess = excess_of(playing, kind);
    if (!(excess > rounding))
        return;
    const label what = label_of(playing);
    if (kind == RISK_LIMITER)
        level_warn(sink, "%s would reach the limiter, by about %.1f dB; lower a gain", what.text,
                   excess);
    else if (kind == RISK_GUARD)
        level_warn(sink, "the loudest part of %s is %.1f dB above max-level, which would mute it",
                   what.text, excess + GUARD_MARGIN);
    else if (isnan(description->max_level))
        level_warn(sink,
                   "%s plays at %.1f dB SPL%s, which can harm hearing; lower a gain, and set "
                   "max-level",
                   what.text, level_predict_nearest(playing), where_loudest(playing));
    else
        level_warn(sink, "%s would play at %.1f %s%s, so max-level will refuse it at this gain",
                   what.text, level_predict_nearest(playing), level_unit(description),
                   where_loudest(playing));
}

/* No signal is louder than a square wave at the ceiling. */
static double limited_level(level_setting playing)
{
    const double level = digital_level(playing), most = playing.loaded->description->ceiling + 3;
    return playing.stimulus && level > most ? most : level;
}

static void warn_of_rise(level_setting before, level_setting after, warning_sink *sink)
{
    double rise = limited_level(after) - limited_level(before);
    /* A new calibration changes no sound, but loudspeakers and headphones differ. */
    if (before.loaded == after.loaded)
        rise += offset_of(after) - offset_of(before);
    if (!before.stimulus != !after.stimulus)
        rise = after.gain - before.gain;
    /* The limiter may have been all that held the live inputs down. */
    if (!after.stimulus)
        rise = fmax(rise, after.loaded->description->ceiling - before.loaded->description->ceiling);
    if (rise > SUDDEN_RISE + rounding && after.stimulus)
        level_warn(sink, "the level rises by %.1f dB, to %.1f %s for %s", rise,
                   level_predict(after), level_unit(after.loaded->description),
                   label_of(after).text);
    else if (rise > SUDDEN_RISE + rounding)
        level_warn(sink, "the level rises by up to %.1f dB for %s", rise, label_of(after).text);
}

void level_warn_of_change(level_setting before, level_setting after, warning_sink *sink)
{
    warn_of_rise(before, after, sink);
    for (risk kind = 0; before.loaded == after.loaded && kind < RISKS; kind++)
        if (!(excess_of(after, kind) <= excess_of(before, kind) + rounding))
            warn_of_risk(after, kind, sink);
}

void level_warn_of_scene(const loaded_scene *loaded, double gain, warning_sink *sink)
{
    const scene *description = loaded->description;
    level_setting start = level_setting_at_start(loaded), loudest = {loaded, 0, 0, gain};
    start.gain = gain;
    for (risk kind = 0; kind < RISKS; kind++) {
        level_setting worst = {loaded, 0, 0, gain}, each = worst;
        for (each.condition = 0; each.condition < description->condition_count; each.condition++)
            for (each.stimulus = 1; each.stimulus <= description->stimulus_count; each.stimulus++) {
                if (excess_of(each, kind) > fmax(0, excess_of(worst, kind)))
                    worst = each;
                if (level_predict(each) > fmax(-INFINITY, level_predict(loudest)))
                    loudest = each;
            }
        warn_of_risk(worst, kind, sink);
    }
    const double rise = level_predict(loudest) - level_predict(start);
    if (rise > SUDDEN_RISE + rounding)
        level_warn(sink, "the level rises by %.1f dB from the start to %s", rise,
                   label_of(loudest).text);
    if (isnan(description->calibration) && description->max_level > GUARD_MARGIN)
        level_warn(sink,
                   "without a calibration, max-level is in dB re full scale, and %g protects "
                   "nobody; add the calibration",
                   description->max_level);
}
