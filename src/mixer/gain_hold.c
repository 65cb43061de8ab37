#include "mixer/gain_hold.h"

#include "core/decibel.h"
#include "scene/level_limits.h"

/* Seconds for which a stimulus or its gain is still fading. */
static const double fade_seconds = 0.02;
/* In dB a second: quickly down, and smoothly up. */
static const double attack = 40000, release = 2000;
/* In dB. A level that was set to the limit itself is not held. */
static const double tolerance = 0.1;

/* 1 once the responses have died away. */
static double decay_of(size_t age, const loaded_scene *loaded)
{
    return fmax(0, (double)age - fade_seconds * loaded->rate) /
           (double)(loaded->settling_frames + 1);
}

static double recent_sum(const gain_hold *self, const loaded_scene *loaded)
{
    const double decayed = decay_of(self->sum_age, loaded);
    return self->has_sum && decayed < 1 ? self->sum - 60 * decayed : -INFINITY;
}

static double level_of(const struct recent_stimulus *item, const switcher *switching)
{
    const loaded_scene *loaded = switching->loaded;
    const double decayed = decay_of(item->age, loaded);
    if (!item->number || decayed >= 1)
        return -INFINITY;
    level_setting playing = {loaded, switching->active, item->number, item->gain - 60 * decayed};
    const double active = level_predict(playing);
    playing.condition = switching->is_switching ? switching->previous : switching->active;
    return fmax(-INFINITY, fmax(active, level_predict(playing)));
}

float gain_hold_limit(gain_hold *self, const switcher *switching, size_t stimulus,
                      double source_gain, double others)
{
    const loaded_scene *loaded = switching->loaded;
    struct recent_stimulus *place = self->recent;
    const double earlier_sum = recent_sum(self, loaded);
    double loudest = earlier_sum, softest = INFINITY;
    for (struct recent_stimulus *item = self->recent; item < self->recent + REMEMBERED_STIMULI;
         item++) {
        const bool is_same = item->number == stimulus && item->gain == source_gain;
        const double level = level_of(item, switching), rank = is_same ? NAN : level;
        loudest = fmax(loudest, level);
        if (item->age < SIZE_MAX / 2)
            item->age += loaded->block;
        if (is_same || rank < softest) {
            place = item;
            softest = rank;
        }
    }
    /* Out of silence the gain can jump. */
    if (isinf(loudest))
        self->gain = 0;
    if (stimulus) {
        *place = (struct recent_stimulus){stimulus, source_gain, 0};
        loudest = fmax(loudest, level_of(place, switching));
    }
    self->has_sum = isfinite(earlier_sum);
    self->sum_age += loaded->block;
    if (others > 0) {
        const double sum =
            10 * log10(others + (stimulus ? pow(10, level_of(place, switching) / 10) : 0));
        loudest = fmax(loudest, sum);
        if (sum >= earlier_sum) {
            self->sum = sum;
            self->sum_age = 0;
            self->has_sum = true;
        }
    }
    return (float)gain_from_decibels(loaded->description->max_level + tolerance - loudest);
}

float gain_hold_apply(gain_hold *self, ramp *master, float limit, float *gains, float *const *out,
                      size_t outputs, const loaded_scene *loaded)
{
    const float down = (float)gain_from_decibels(-attack / loaded->rate);
    const float up = (float)gain_from_decibels(release / loaded->rate);
    float lowest = 1;
    for (size_t n = 0; n < loaded->block; n++)
        gains[n] = 1;
    ramp_apply(master, &gains, 1, loaded->block);
    for (size_t n = 0; n < loaded->block; n++) {
        float most = limit > self->gain * down ? limit : self->gain * down;
        if (self->is_holding && self->gain > 0 && most > self->gain * up)
            most = self->gain * up;
        if ((self->is_holding = gains[n] > most)) {
            lowest = fminf(lowest, most / gains[n]);
            gains[n] = most;
        }
        self->gain = gains[n];
    }
    for (size_t output = 0; output < outputs; output++)
        for (size_t n = 0; n < loaded->block; n++)
            out[output][n] *= gains[n];
    return lowest;
}
