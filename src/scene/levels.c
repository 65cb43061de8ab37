#include "scene/levels.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "scene/level_energy.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In dB. Below this, a level is the rounding of the transforms and not sound. */
static const double silence = -140;
/* In dB. A wider gap is a broken file, and closing it would tempt one to turn everything up. */
static const double widest_match = 60;
/* In dB, for the same reason. */
static const double highest_level_gain = 60;

typedef struct {
    const loaded_scene *loaded;
    size_t conditions, stimuli;
    /* [conditions][stimuli], without the condition's gains: powers while they are summed, then dB
     * with NaN where nothing is heard. */
    double *plain, *weighted;
    double *pink; /* [conditions], as `weighted` */
} levels;

static bool is_on_headphones(const loaded_scene *loaded, size_t index)
{
    return loaded->description->conditions[index].speakers.count == 0;
}

static double level_of(double power)
{
    const double level = power > 0 ? 10 * log10(power) : NAN;
    return isfinite(level) && level > silence ? level : NAN;
}

/* The gaps between noise bursts do not count: a level is that of the bursts. */
static double sounding_frames(const loaded_scene *loaded, size_t stimulus)
{
    const scene_stimulus *description = &loaded->description->stimuli[stimulus];
    const double frames = (double)sound_span(loaded->stimuli[stimulus].samples);
    return !scene_stimulus_is_bursts(description)
               ? frames
               : frames * description->burst / (description->burst + description->gap);
}

static bool measure_stimuli(levels *self, const level_transfer *transfers, size_t count,
                            level_grid *grid, progress *listener, vahd_error *error)
{
    ear_energy *energies = allocate(count, sizeof *energies, error);
    bool good = energies != NULL;
    for (size_t stimulus = 0; good && stimulus < self->stimuli; stimulus++) {
        const cue *played = &self->loaded->stimuli[stimulus];
        good = level_energy_measure(played, transfers, count, grid, energies, error);
        /* The mean of two ears, over the power 1/2 of a full-scale sine, is their sum. */
        const double scale = played->gain * played->gain / sounding_frames(self->loaded, stimulus);
        for (size_t i = 0; good && i < count; i++) {
            const size_t pair = transfers[i].condition * self->stimuli + stimulus;
            self->plain[pair] += energies[i].plain * scale;
            self->weighted[pair] += energies[i].weighted * scale;
        }
        progress_report(listener, "measuring levels", stimulus + 1, self->stimuli);
        good = good && progress_may_go_on(listener, error);
    }
    free(energies);
    return good;
}

static size_t taps_of(const loaded_scene *loaded, size_t index)
{
    return route_taps(loaded->conditions[index].routes);
}

/* Of the transform that measures it. */
static size_t grid_size_of(const loaded_scene *loaded, size_t index)
{
    return level_grid_size(taps_of(loaded, index), loaded->rate);
}

/* Conditions of like length go together, so that one long room does not slow down all others. */
static bool measure_group(levels *self, size_t size, progress *listener, vahd_error *error)
{
    const loaded_scene *loaded = self->loaded;
    size_t taps = 0, routes = 0, count = 0;
    for (size_t i = 0; i < self->conditions; i++)
        if (grid_size_of(loaded, i) == size) {
            taps = size_max(taps, taps_of(loaded, i));
            routes += loaded->conditions[i].route_count;
        }
    if (taps == 0)
        return true;
    level_grid grid = {0};
    level_transfer *transfers = allocate(routes, sizeof *transfers, error);
    bool good = transfers && level_grid_init(&grid, taps, loaded->rate, error);
    for (size_t i = 0; good && i < self->conditions; i++) {
        const loaded_condition *ready = &loaded->conditions[i];
        for (size_t k = 0; good && k < ready->route_count && grid_size_of(loaded, i) == size; k++) {
            level_transfer *next = &transfers[count++];
            if ((good = level_transfer_measure(next, loaded, i, &ready->routes[k], &grid, error)))
                self->pink[i] += level_transfer_pink_loudness(next, &grid);
        }
    }
    good = good && measure_stimuli(self, transfers, count, &grid, listener, error);
    for (size_t i = 0; i < count; i++)
        free(transfers[i].spectra);
    free(transfers);
    level_grid_release(&grid);
    return good;
}

static bool measure(levels *self, progress *listener, vahd_error *error)
{
    const size_t pairs = self->conditions * self->stimuli;
    if (!(self->plain = allocate(pairs + 1, sizeof(double), error)) ||
        !(self->weighted = allocate(pairs + 1, sizeof(double), error)) ||
        !(self->pink = allocate(self->conditions, sizeof(double), error)))
        return false;
    size_t largest = 0;
    for (size_t i = 0; i < self->conditions; i++)
        largest = size_max(largest, grid_size_of(self->loaded, i));
    for (size_t size = largest; size > 0; size /= 2)
        if (!measure_group(self, size, listener, error))
            return false;
    for (size_t pair = 0; pair < pairs; pair++) {
        self->plain[pair] = level_of(self->plain[pair]);
        self->weighted[pair] = level_of(self->weighted[pair]);
    }
    for (size_t i = 0; i < self->conditions; i++)
        self->pink[i] = level_of(self->pink[i]);
    return true;
}

/* From the dry samples: filters change both figures, but mostly by little. */
static bool measure_dynamics(loaded_scene *loaded, size_t index, vahd_error *error)
{
    enum {
        STEPS = 5 /* in which the window moves on by its own length */
    };
    cue *played = &loaded->stimuli[index];
    const size_t channels = sound_channels(played->samples), frames = sound_span(played->samples);
    const size_t step = size_max(1, (size_t)(GUARD_SECONDS * loaded->rate / STEPS));
    float *samples = allocate(step * channels, sizeof *samples, error);
    double energies[MAX_INPUTS] = {0}, steps[STEPS] = {0}, peak = 0, loudest = 0, total = 0;
    bool good = samples != NULL;
    for (size_t first = 0; good && first < frames; first += step) {
        const size_t count = size_min(step, frames - first);
        good = sound_read(played->samples, first, count, samples, error);
        double sum = 0, window = 0;
        for (size_t n = 0; n < count; n++)
            for (size_t channel = 0; channel < channels; channel++) {
                const double power = pow(samples[n * channels + channel], 2);
                energies[channel] += power;
                sum += power;
                peak = power > peak ? power : peak;
            }
        total += steps[first / step % STEPS] = sum;
        for (size_t k = 0; k < STEPS; k++)
            window += steps[k];
        loudest = fmax(loudest, window / (double)(STEPS * step));
    }
    free(samples);
    double strongest = 0;
    for (size_t channel = 0; channel < channels; channel++)
        strongest = fmax(strongest, energies[channel]);
    played->crest = 10 * log10(peak / 2 * sounding_frames(loaded, index) / strongest);
    played->swing = 10 * log10(loudest * sounding_frames(loaded, index) / total);
    return good;
}

static bool is_heard_in_all(const levels *self, size_t stimulus)
{
    for (size_t i = 0; i < self->conditions; i++)
        if (is_on_headphones(self->loaded, i) &&
            isnan(self->weighted[i * self->stimuli + stimulus]))
            return false;
    return true;
}

/* loudness: [conditions] of zeros, which become dB on a common scale. Returns how many stimuli
 * that rests on; pink noise stands in for none. */
static size_t find_loudness(const levels *self, double *loudness)
{
    size_t used = 0;
    for (size_t stimulus = 0; stimulus < self->stimuli; stimulus++) {
        if (!is_heard_in_all(self, stimulus))
            continue;
        used++;
        for (size_t i = 0; i < self->conditions; i++)
            loudness[i] += self->weighted[i * self->stimuli + stimulus];
    }
    const scene *description = self->loaded->description;
    for (size_t i = 0; i < self->conditions; i++) {
        const char *own = description->conditions[i].match_on;
        if (own)
            loudness[i] =
                self->weighted[i * self->stimuli + scene_stimulus_index(description, own)];
        else
            loudness[i] = used ? loudness[i] / (double)used : self->pink[i];
    }
    return used;
}

static bool share_group(const scene_condition *a, const scene_condition *b)
{
    return strcmp(a->match_group ? a->match_group : "", b->match_group ? b->match_group : "") == 0;
}

static bool match_to_quietest(levels *self, loaded_scene *loaded, const double *loudness,
                              vahd_error *error)
{
    const scene *description = loaded->description;
    for (size_t i = 0; i < self->conditions; i++) {
        if (!is_on_headphones(loaded, i))
            continue;
        double lowest = INFINITY, highest = -INFINITY;
        for (size_t k = 0; k < self->conditions; k++)
            if (is_on_headphones(loaded, k) &&
                share_group(&description->conditions[i], &description->conditions[k])) {
                lowest = fmin(lowest, loudness[k]);
                highest = fmax(highest, loudness[k]);
            }
        if (!(highest - loudness[i] <= widest_match))
            return fail_ini(error, description->text, description->conditions[i].line,
                            "[condition %s] is silent, or more than %g dB below the loudest; check "
                            "its filters, or turn %s off",
                            description->conditions[i].name, widest_match,
                            description->match_within_items ? "match-within-items"
                                                            : "match-loudness");
        /* Rounded, so that the reported gain is the one applied, on any processor. */
        const double gain = (double)lround(100 * (lowest - loudness[i])) / 100;
        loaded->conditions[i].match_gain = gain;
        snprintf(loaded->notes[loaded->note_count++], sizeof *loaded->notes,
                 "matching gain of %s: %.2f dB", description->conditions[i].name, gain);
    }
    return true;
}

static bool match(levels *self, loaded_scene *loaded, vahd_error *error)
{
    double *loudness = allocate(self->conditions, sizeof *loudness, error);
    if (!loudness)
        return false;
    const size_t used = find_loudness(self, loudness);
    char *heading = loaded->notes[loaded->note_count++];
    if (loaded->description->match_within_items)
        snprintf(heading, sizeof *loaded->notes, "loudness is matched within each item");
    else if (used)
        snprintf(heading, sizeof *loaded->notes, "loudness is matched on %zu of %zu stimuli", used,
                 self->stimuli);
    else
        snprintf(heading, sizeof *loaded->notes, "loudness is matched on pink noise");
    const bool matched = match_to_quietest(self, loaded, loudness, error);
    free(loudness);
    return matched;
}

static bool find_level_gain(const levels *self, loaded_scene *loaded, vahd_error *error)
{
    const scene *description = loaded->description;
    const size_t line = ini_section_find(ini_file_find(description->text, "scene"), "level")->line;
    size_t first = 0;
    while (first < self->conditions && !is_on_headphones(loaded, first))
        first++;
    if (first == self->conditions || !self->stimuli || isnan(self->plain[first * self->stimuli]))
        return fail_ini(error, description->text, line,
                        "'level' needs a first stimulus that is heard through the first headphone "
                        "condition; add one, or use master-gain");
    const double present = self->plain[first * self->stimuli] +
                           description->conditions[first].rendering.gain +
                           loaded->conditions[first].match_gain +
                           (isnan(description->calibration) ? 0 : description->calibration);
    /* Rounded like the matching gains. */
    loaded->level_gain = (double)lround(100 * (description->level - present)) / 100;
    if (loaded->level_gain > highest_level_gain)
        return fail_ini(error, description->text, line,
                        "level %g needs a gain of %.0f dB, and the limit is %g; check the first "
                        "stimulus, the filters and the calibration",
                        description->level, loaded->level_gain, highest_level_gain);
    snprintf(loaded->notes[loaded->note_count++], sizeof *loaded->notes,
             "headphone gain for level %g: %.2f dB", description->level, loaded->level_gain);
    return true;
}

/* In dB. */
static double gain_of(const loaded_scene *loaded, size_t index)
{
    return loaded->description->conditions[index].rendering.gain +
           loaded->conditions[index].match_gain +
           (is_on_headphones(loaded, index) ? loaded->level_gain : 0);
}

static bool store(const levels *self, loaded_scene *loaded, vahd_error *error)
{
    for (size_t i = 0; i < self->conditions; i++) {
        loaded_condition *ready = &loaded->conditions[i];
        if (!(ready->levels = allocate(self->stimuli + 1, sizeof(double), error)))
            return false;
        const double gain = gain_of(loaded, i);
        ready->gain = (float)gain_from_decibels(gain);
        ready->pink_level = self->pink[i] + gain;
        for (size_t k = 0; k < self->stimuli; k++)
            ready->levels[k] = self->plain[i * self->stimuli + k] + gain;
    }
    return true;
}

bool levels_measure(loaded_scene *loaded, progress *listener, vahd_error *error)
{
    const scene *description = loaded->description;
    levels self = {loaded, description->condition_count, .stimuli = description->stimulus_count};
    bool good = (loaded->notes = allocate(self.conditions + 2, sizeof *loaded->notes, error)) &&
                measure(&self, listener, error) &&
                (!description->match_loudness || match(&self, loaded, error)) &&
                (isnan(description->level) || find_level_gain(&self, loaded, error)) &&
                store(&self, loaded, error);
    for (size_t i = 0; good && i < self.stimuli; i++)
        good = measure_dynamics(loaded, i, error);
    free(self.plain);
    free(self.weighted);
    free(self.pink);
    return good;
}

bool levels_measure_file(const loaded_scene *loaded, cue *played, const char *path, double *found,
                         progress *listener, vahd_error *error)
{
    /* A view of the scene in which the file is the only stimulus. */
    scene description = *loaded->description;
    scene_stimulus entry = {.name = path, .file = path};
    description.stimuli = &entry;
    description.stimulus_count = 1;
    loaded_scene view = *loaded;
    view.description = &description;
    view.stimuli = played;
    levels self = {&view, description.condition_count, .stimuli = 1};
    const bool good = measure(&self, listener, error) && measure_dynamics(&view, 0, error);
    for (size_t i = 0; good && i < self.conditions; i++)
        found[i] = self.plain[i] + gain_of(loaded, i);
    free(self.plain);
    free(self.weighted);
    free(self.pink);
    return good;
}
