/* Stored takes are deconvolved with the sweep made here: a change needs a new version of them. */
#include "measure/sweep.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/fade.h"

static const double silence_seconds = 0.1, fade_out_seconds = 0.002, rehearsal_seconds = 0.2;
static const double harmonic_margin_seconds = 0.02; /* for a harmonic's ringing ahead of its time */
static const double run_out = 1.26;                 /* a third of an octave */

/* The frames in which the frequency grows by the factor e. */
static double growth_frames(const sweep_layout *self)
{
    return (double)self->length / log(self->top / self->low);
}

size_t sweep_together(const sweep_layout *self)
{
    return size_min(self->speakers, divide_up(self->length, self->shift));
}

bool sweep_lay_out(sweep_layout *self, const sweep_options *options, size_t speakers, double rate,
                   vahd_error *error)
{
    const double high = options->high > 0 ? options->high : fmin(20000, 0.45 * rate);
    if (high > 0.475 * rate || high < 2 * options->low)
        return fail_input(error,
                          "--band: %g to %g Hz cannot be swept at %g Hz; give an octave or more, "
                          "up to %g Hz",
                          options->low, high, rate, 0.475 * rate);
    *self = (sweep_layout){.rate = rate,
                           .low = options->low,
                           .high = high,
                           .top = fmin(run_out * high, rate / 2),
                           .speakers = speakers,
                           .silence = (size_t)lround(silence_seconds * rate),
                           .length = (size_t)lround(options->seconds * rate),
                           .decay = (size_t)lround(options->decay * rate)};
    /* Harmonic k of a sweep is the same sweep, log(k) growth times earlier. */
    const double ahead =
        growth_frames(self) * log((double)options->harmonics) + harmonic_margin_seconds * rate;
    self->shift = self->decay +
                  (options->overlap ? size_min((size_t)ceil(ahead), self->length) : self->length);
    self->amplitude = fmin(gain_from_decibels(options->level),
                           gain_from_decibels(options->ceiling) / (double)sweep_together(self));
    return true;
}

sweep_layout sweep_for_level_check(const sweep_layout *self, double amplitude)
{
    sweep_layout brief = *self;
    brief.amplitude = amplitude;
    brief.length = (size_t)(rehearsal_seconds * self->rate);
    brief.decay = size_min(self->decay, brief.length);
    brief.shift = divide_up(brief.length, sweep_together(self));
    return brief;
}

float *sweep_create(const sweep_layout *self, vahd_error *error)
{
    /* A quarter of a cycle. A longer fade would leave nothing below the band to divide by, and a
     * response cut off there rings for longer than any window. */
    const size_t fade_in = (size_t)ceil(self->rate / self->low / 4);
    const size_t fade_out = (size_t)ceil(fade_out_seconds * self->rate);
    const double growth = growth_frames(self), scale = 2 * M_PI * self->low / self->rate * growth;
    float *samples = allocate(self->length, sizeof *samples, error);
    for (size_t n = 0; samples && n < self->length; n++)
        samples[n] = (float)(self->amplitude * sin(scale * expm1((double)n / growth)) *
                             fade_gain(n, fade_in) * fade_gain(self->length - 1 - n, fade_out));
    return samples;
}
