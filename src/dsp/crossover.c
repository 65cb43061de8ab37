#include "dsp/crossover.h"

#include <math.h>

static void set_lane(band_section *section, size_t band, const double b[3], const double a[3])
{
    section->b0[band] = (float)(b[0] / a[0]);
    section->b1[band] = (float)(b[1] / a[0]);
    section->b2[band] = (float)(b[2] / a[0]);
    section->a1[band] = (float)(a[1] / a[0]);
    section->a2[band] = (float)(a[2] / a[0]);
}

/* A band is high-passed at every edge below it and low-passed at its upper edge. At the edges
 * further up it takes the all-pass that the two sides of that crossover add up to. */
void crossover_init(crossover *self, double rate)
{
    *self = (crossover){0};
    for (size_t edge = 0; edge + 1 < OCTAVE_BANDS; edge++) {
        const double k = tan(M_PI * fmin(octave_band_upper_edge(edge) / rate, 0.49));
        const double poles[] = {1 + M_SQRT2 * k + k * k, 2 * (k * k - 1), 1 - M_SQRT2 * k + k * k};
        const double low[] = {k * k, 2 * k * k, k * k}, high[] = {1, -2, 1};
        const double all[] = {poles[2], poles[1], poles[0]}, none[] = {1, 0, 0};
        band_section *pair = &self->sections[2 * edge];
        for (size_t band = 0; band < OCTAVE_BANDS; band++) {
            const double *zeros = band > edge ? high : band == edge ? low : all;
            set_lane(&pair[0], band, zeros, poles);
            set_lane(&pair[1], band, band < edge ? none : zeros, band < edge ? none : poles);
        }
    }
}
