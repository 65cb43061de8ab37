/* A Blackman-windowed sinc, centred on time 0 and applied by overlap-save. */
#include "scene/low_pass.h"

#include "core/memory.h"
#include "dsp/real_fft.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double stop_ratio = 8.0 / 7;
/* The window's transition band, in units of the rate over its length. */
static const double transition_width = 6;

typedef struct {
    sound *original;
    bool is_periodic;
    size_t reach; /* taps on each side of the centre */
    real_fft *fft;
    double *gains; /* [bins] */
    float *piece;  /* [fft->size][channels] */
} filtering;

/* `cutoff` is in cycles per frame. */
static void design(filtering *self, double cutoff)
{
    real_fft *fft = self->fft;
    memset(fft->time, 0, fft->size * sizeof *fft->time);
    fft->time[0] = 2 * cutoff;
    for (size_t n = 1; n <= self->reach; n++) {
        const double angle = M_PI * (double)n, phase = angle / (double)self->reach;
        const double window = 0.42 + 0.5 * cos(phase) + 0.08 * cos(2 * phase);
        fft->time[n] = fft->time[fft->size - n] = window * sin(2 * cutoff * angle) / angle;
    }
    real_fft_forward(fft);
    for (size_t k = 0; k < fft->bins; k++)
        self->gains[k] = creal(fft->spectrum[k]);
}

/* From `reach` frames before `first`. */
static bool read_piece(filtering *self, size_t first, vahd_error *error)
{
    const size_t period = sound_period(self->original), channels = sound_channels(self->original);
    const size_t lead = divide_up(self->reach, period) * period; /* keeps the places positive */
    for (size_t done = 0, count = 0; done < self->fft->size; done += count) {
        const size_t place = lead + first + done - self->reach;
        float *to = self->piece + done * channels;
        count = size_min(self->fft->size - done, period - place % period);
        if (!self->is_periodic && place / period != lead / period)
            memset(to, 0, count * channels * sizeof *to);
        else if (!sound_read(self->original, place % period, count, to, error))
            return false;
    }
    return true;
}

static void filter_piece(filtering *self)
{
    real_fft *fft = self->fft;
    const size_t channels = sound_channels(self->original);
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t n = 0; n < fft->size; n++)
            fft->time[n] = self->piece[n * channels + channel];
        real_fft_forward(fft);
        for (size_t k = 0; k < fft->bins; k++)
            fft->spectrum[k] *= self->gains[k];
        real_fft_inverse(fft);
        for (size_t n = 0; n < fft->size; n++)
            self->piece[n * channels + channel] = (float)fft->time[n];
    }
}

static bool filter_all(filtering *self, sound *made, progress *listener, vahd_error *error)
{
    const size_t period = sound_period(made), hop = self->fft->size - 2 * self->reach;
    for (size_t first = 0; first < period; first += hop) {
        if (!progress_may_go_on(listener, error) || !read_piece(self, first, error))
            return false;
        filter_piece(self);
        if (!sound_write(made, first, size_min(hop, period - first),
                         self->piece + self->reach * sound_channels(made), error))
            return false;
    }
    return true;
}

sound *low_pass_sound(sound *original, double edge, bool is_periodic, double rate,
                      progress *listener, vahd_error *error)
{
    const double stop = stop_ratio * edge;
    if (stop > rate / 2) {
        error_set(error, VAHD_BAD_INPUT,
                  "a low-pass at %g Hz needs a sampling rate of %g Hz or more; raise the rate",
                  edge, ceil(2 * stop));
        return NULL;
    }
    filtering self = {original, is_periodic,
                      .reach = (size_t)ceil(transition_width / 2 * rate / (stop - edge))};
    sound *made = NULL;
    bool good = (self.fft = real_fft_create(real_fft_good_size(8 * self.reach), error)) &&
                (self.gains = allocate(self.fft->bins, sizeof *self.gains, error)) &&
                (self.piece = allocate(self.fft->size * sound_channels(original),
                                       sizeof *self.piece, error)) &&
                (made = sound_create_like(original, rate, error));
    if (good) {
        design(&self, (edge + stop) / 2 / rate);
        good = filter_all(&self, made, listener, error);
    }
    real_fft_free(self.fft);
    free(self.gains);
    free(self.piece);
    if (good)
        return made;
    sound_close(made);
    return NULL;
}
