/* Exponential sweeps (Farina, 2000), overlapped over loudspeakers (Majdak, Balazs and Laback,
 * 2007). A take is silence, then a sweep from each loudspeaker, `shift` apart, then the decay. */
#pragma once

#include "core/error.h"
#include "measure/plan.h"

typedef struct {
    double rate, low, high; /* Hz */
    double top;             /* Hz: where the sweep ends, above the band */
    double amplitude;       /* a factor of full scale */
    size_t speakers;
    size_t silence, length, shift, decay; /* frames */
} sweep_layout;

/* The amplitude is the level, or less where the sweeps that sound together would add up to more
 * than the ceiling. */
bool sweep_lay_out(sweep_layout *self, const sweep_options *options, size_t speakers, double rate,
                   vahd_error *error);
/* A brief version at a lower amplitude, in which no more sweeps sound together. */
sweep_layout sweep_for_level_check(const sweep_layout *self, double amplitude);
/* The most that sound at one time. */
size_t sweep_together(const sweep_layout *self);
/* [length]. Release it with free(). */
float *sweep_create(const sweep_layout *self, vahd_error *error);

static inline size_t sweep_start(const sweep_layout *self, size_t speaker)
{
    return self->silence + speaker * self->shift;
}

static inline size_t sweep_take_frames(const sweep_layout *self)
{
    return sweep_start(self, self->speakers - 1) + self->length + self->decay;
}

static inline bool sweep_is_full_band(const sweep_layout *self)
{
    return self->top >= self->rate / 2;
}
