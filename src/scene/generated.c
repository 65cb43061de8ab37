#include "scene/generated.h"

#include "core/memory.h"
#include "dsp/fade.h"
#include "dsp/real_fft.h"
#include "scene/scene_keys.h"

#include <stdlib.h>

static const double rms = 0.05;
/* Seconds. */
static const double burst_ramp = 0.01, spectrum_window = 0.17, least_fresh_noise = 40;

static size_t frames_in(double seconds, double rate)
{
    return size_max((size_t)lround(seconds * rate), 1);
}

static size_t power_of_two_from(size_t least)
{
    size_t size = 1;
    while (size < least)
        size *= 2;
    return size;
}

static sound *make_bursts(const scene_stimulus *stimulus, double rate, vahd_error *error)
{
    const size_t length = frames_in(stimulus->burst, rate);
    const size_t period = length + (size_t)lround(stimulus->gap * rate);
    const size_t ramp = size_min(frames_in(burst_ramp, rate), length / 2);
    const noise_recipe pink = {AUDIO_BAND, true, .seed = {1, 2, 3}};
    float *samples = NULL;
    sound *made =
        sound_create((sound_plan){period * stimulus->bursts, period, ramp, false}, &samples, error);
    if (!made || !noise_fill(samples, length, power_of_two_from(size_max(length, 1 << 15)), pink,
                             rate, rms, error)) {
        sound_close(made);
        return NULL;
    }
    for (size_t n = 0; n < ramp; n++) {
        const float gain = (float)fade_gain(n, ramp);
        samples[n] *= gain;
        samples[length - 1 - n] *= gain;
    }
    return made;
}

/* The frames, from one to two seconds, that come closest to holding whole cycles. */
static size_t tone_period(double frequency, double rate)
{
    const size_t second = frames_in(1, rate);
    size_t best = second;
    double least = INFINITY;
    for (size_t period = second; period < 2 * second; period++) {
        const double miss = fabs(remainder(frequency * (double)period, rate)) / (double)period;
        if (miss < least) {
            least = miss;
            best = period;
        }
    }
    return best;
}

static sound *make_tone(const scene_stimulus *stimulus, double rate, vahd_error *error)
{
    const size_t period = tone_period(stimulus->tone, rate);
    const double cycles = round(stimulus->tone * (double)period / rate);
    float *samples = NULL;
    sound *made = sound_create((sound_plan){frames_in(stimulus->duration, rate), period, 0, false},
                               &samples, error);
    for (size_t n = 0; made && n < period; n++)
        samples[n] = (float)(M_SQRT2 * rms * sin(2 * M_PI * cycles * (double)n / (double)period));
    return made;
}

/* Welch's method, summed over the channels. The squares of windows that overlap by half add up to
 * 1, and they reach past both ends, so every sample has the same weight. window: [fft->size]. */
static bool add_spectrum(double *power, sound *model, real_fft *fft, const double *window,
                         vahd_error *error)
{
    const size_t channels = sound_channels(model), frames = sound_frames(model);
    const size_t hop = fft->size / 2;
    float *piece = allocate(fft->size * channels, sizeof *piece, error);
    bool good = piece != NULL;
    for (size_t centre = 0; good && centre < frames + hop; centre += hop) {
        const size_t first = centre ? centre - hop : 0, skipped = centre ? 0 : hop;
        const size_t count = size_min(centre + hop, frames) - first;
        good = sound_read(model, first, count, piece, error);
        for (size_t channel = 0; channel < channels; channel++) {
            for (size_t n = 0; n < fft->size; n++)
                fft->time[n] = n >= skipped && n - skipped < count
                                   ? window[n] * piece[(n - skipped) * channels + channel]
                                   : 0;
            real_fft_forward(fft);
            for (size_t k = 0; k < fft->bins; k++)
                power[k] += pow(creal(fft->spectrum[k]), 2) + pow(cimag(fft->spectrum[k]), 2);
        }
    }
    free(piece);
    return good;
}

/* Returns [*bins], to be released with free(). */
static double *long_term_spectrum(sound *const *models, size_t count, double rate, size_t *bins,
                                  progress *listener, vahd_error *error)
{
    real_fft *fft = real_fft_create(real_fft_good_size(frames_in(spectrum_window, rate)), error);
    double *window = fft ? allocate(fft->size, sizeof *window, error) : NULL;
    double *power = window ? allocate(*bins = fft->bins, sizeof *power, error) : NULL;
    for (size_t n = 0; power && n < fft->size; n++)
        window[n] = sin(M_PI / 2 * pow(sin(M_PI * ((double)n + 0.5) / (double)fft->size), 2));
    for (size_t i = 0; power && i < count; i++) {
        progress_report(listener, "measuring the spectrum", i + 1, count);
        if (!progress_may_go_on(listener, error) ||
            !add_spectrum(power, models[i], fft, window, error)) {
            free(power);
            power = NULL;
        }
    }
    free(window);
    real_fft_free(fft);
    return power;
}

/* Mixed as in SplitMix64, since erand48 gives related numbers for neighbouring seeds. */
static void spread_seed(uint64_t seed, unsigned short state[3])
{
    seed += 0x9e3779b97f4a7c15;
    seed = (seed ^ seed >> 30) * 0xbf58476d1ce4e5b9;
    seed = (seed ^ seed >> 27) * 0x94d049bb133111eb;
    for (size_t i = 0; i < 3; i++)
        state[i] = (unsigned short)((seed ^ seed >> 31) >> 16 * i);
}

static bool check_not_silent(const float *samples, size_t frames, vahd_error *error)
{
    for (size_t n = 0; n < frames; n++)
        if (samples[n] != 0)
            return true;
    return fail_input(error, "the noise would be silent; widen its band, lengthen it, or check the "
                             "files of its spectrum");
}

static sound *make_noise(const scene_stimulus *stimulus, noise_recipe recipe, double rate,
                         vahd_error *error)
{
    const size_t frames = frames_in(stimulus->duration, rate);
    const size_t period =
        stimulus->is_fresh
            ? power_of_two_from(size_max(4 * frames, frames_in(least_fresh_noise, rate)))
            : frames;
    float *samples = NULL;
    sound *made =
        sound_create((sound_plan){frames, period, 0, stimulus->is_fresh}, &samples, error);
    spread_seed(stimulus->seed, recipe.seed);
    if (made && noise_fill(samples, period, period, recipe, rate, rms, error) &&
        check_not_silent(samples, period, error))
        return made;
    sound_close(made);
    return NULL;
}

sound *generated_sound(const scene_stimulus *stimulus, sound *const *models, size_t count,
                       double rate, progress *listener, vahd_error *error)
{
    if (scene_stimulus_is_bursts(stimulus))
        return make_bursts(stimulus, rate, error);
    if (stimulus->tone >= rate / 2 || stimulus->band.highest > rate / 2) {
        error_set(error, VAHD_BAD_INPUT, "%g Hz is too high for a rate of %g Hz; stay below %g Hz",
                  fmax(stimulus->tone, stimulus->band.highest), rate, rate / 2);
        return NULL;
    }
    if (stimulus->tone > 0)
        return make_tone(stimulus, rate, error);
    noise_recipe recipe = {stimulus->band.highest > 0 ? stimulus->band : AUDIO_BAND,
                           .is_pink = stimulus->noise == NOISE_PINK};
    double *power = NULL;
    if (count && !(power = long_term_spectrum(models, count, rate, &recipe.bins, listener, error)))
        return NULL;
    recipe.power = power;
    sound *made = make_noise(stimulus, recipe, rate, error);
    free(power);
    return made;
}

void generated_describe(const scene_stimulus *stimulus, char *text, size_t size)
{
    const frequency_band band = stimulus->band.highest > 0 ? stimulus->band : AUDIO_BAND;
    if (scene_stimulus_is_bursts(stimulus))
        snprintf(text, size, "pink noise bursts");
    else if (stimulus->tone > 0)
        snprintf(text, size, "tone of %.10g Hz", stimulus->tone);
    else
        snprintf(text, size, "%s %s noise from %g to %g Hz, seed %zu",
                 stimulus->is_fresh ? "fresh" : "frozen", noise_colours[stimulus->noise],
                 band.lowest, band.highest, stimulus->seed);
}
