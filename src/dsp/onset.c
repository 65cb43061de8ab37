#include "dsp/onset.h"

#include <math.h>
#include <stdbool.h>

#define ACCURATE_SHARE 0.85
/* The weight of errors above the accurate band. Less would buy accuracy with a boost up there.
 * A narrow band leaves more room for the error, so the weight falls with it. */
#define OUTSIDE_WEIGHT 5e-3
#define LEAST_WEIGHT 1e-6
/* The same for ONSET_FOLDED, whose weight is that of any band. */
#define FOLDED_SHARE 0.9
#define FOLDED_WEIGHT 1e-2

static onset_method method_in_use = ONSET_LEVELLED;

void onset_set_method(onset_method method)
{
    method_in_use = method;
}

onset_method onset_get_method(void)
{
    return method_in_use;
}

/* The best feedback is the linear predictor of a signal whose spectrum is the error's weight; it
 * comes from the Levinson-Durbin recursion. */
onset_folder onset_folder_design(double band)
{
    const bool is_levelled = method_in_use == ONSET_LEVELLED;
    const double edge = (is_levelled ? ACCURATE_SHARE : FOLDED_SHARE) * band;
    const double weight =
        is_levelled ? fmax(OUTSIDE_WEIGHT * pow(band, 6), LEAST_WEIGHT) : FOLDED_WEIGHT;
    double correlation[ONSET_SPAN + 1] = {edge + weight};
    for (int lag = 1; lag <= ONSET_SPAN; lag++)
        correlation[lag] = sin(M_PI * edge * lag) / (M_PI * lag);

    onset_folder folder = {{0}};
    double residual = correlation[0];
    for (int order = 0; order < ONSET_SPAN; order++) {
        const onset_folder previous = folder;
        double reflection = correlation[order + 1];
        for (int i = 0; i < order; i++)
            reflection -= previous.feedback[i] * correlation[order - i];
        reflection /= residual;
        for (int i = 0; i < order; i++)
            folder.feedback[i] -= reflection * previous.feedback[order - 1 - i];
        folder.feedback[order] = reflection;
        residual *= 1 - reflection * reflection;
    }
    return folder;
}

void onset_fold(const onset_folder *folder, float *samples, size_t lead)
{
    for (size_t n = 0; n < lead; n++) {
        const double early = samples[n];
        for (size_t i = 0; i < ONSET_SPAN; i++)
            samples[n + 1 + i] += (float)(early * folder->feedback[i]);
    }
}
