#include "latency/correlation.h"

#include "core/memory.h"
#include "dsp/fft_plan.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static double similarity_at(const float *sent, const float *heard, size_t frames, size_t lag)
{
    double product = 0, sent_energy = 0, heard_energy = 0;
    for (size_t n = 0; n < frames; n++) {
        const double x = sent[n], y = x != 0 && n + lag < frames ? heard[n + lag] : 0;
        product += x * y;
        sent_energy += x * x;
        heard_energy += y * y;
    }
    return heard_energy > 0 ? fabs(product) / sqrt(sent_energy * heard_energy) : 0;
}

bool correlation_find(const float *sent, const float *heard, size_t frames, correlation_peak *peak,
                      vahd_error *error)
{
    size_t size = 16;
    while (size < 2 * frames) /* so that no lag wraps around */
        size *= 2;
    const size_t bins = size / 2 + 1, stride = size / 2 + 8; /* keeps the alignment */
    fftwf_complex *first = allocate(2 * stride, sizeof *first, error);
    if (!first)
        return false;
    fftwf_complex *second = first + stride;
    float *samples = (float *)first;
    fft_plan forward = fft_plan_real(size, samples, first, FFT_FORWARD, error);
    fft_plan backward = fft_plan_real(size, samples, first, FFT_INVERSE, error);
    const bool ok = forward && backward;
    if (ok) {
        memcpy(first, heard, frames * sizeof *heard);
        memcpy(second, sent, frames * sizeof *sent);
        fftwf_execute(forward);
        fftwf_execute_dft_r2c(forward, (float *)second, second);
        for (size_t k = 0; k < bins; k++)
            first[k] *= conjf(second[k]);
        fftwf_execute(backward);
        size_t best = 0;
        for (size_t lag = 1; lag < frames; lag++)
            best = fabsf(samples[lag]) > fabsf(samples[best]) ? lag : best;
        *peak = (correlation_peak){best, similarity_at(sent, heard, frames, best)};
    }
    fft_plan_free(forward);
    fft_plan_free(backward);
    free(first);
    return ok;
}
