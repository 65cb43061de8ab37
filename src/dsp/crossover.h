/* Causal filters that split a signal into the octave bands: Linkwitz-Riley crossovers of the fourth
 * order. All bands have the same phase, and their sum is an all-pass. */
#pragma once

#include "dsp/octave_bands.h"

enum {
    CROSSOVER_SECTIONS = 2 * (OCTAVE_BANDS - 1)
};

/* A second-order section for each band, in the transposed direct form II. */
typedef struct {
    band_vector b0, b1, b2, a1, a2, first, second;
} band_section;

typedef struct {
    band_section sections[CROSSOVER_SECTIONS];
} crossover;

/* Silent. `rate` is in Hz. */
void crossover_init(crossover *self, double rate);

__attribute__((always_inline)) static inline void crossover_split(crossover *self, float sample,
                                                                  band_vector *bands)
{
    band_vector in = (band_vector){0} + sample;
    for (band_section *s = self->sections; s < self->sections + CROSSOVER_SECTIONS; s++) {
        const band_vector out = s->b0 * in + s->first;
        s->first = s->b1 * in + s->second - s->a1 * out;
        s->second = s->b2 * in - s->a2 * out;
        in = out;
    }
    *bands = in;
}
