#include "dsp/fft_plan.h"

#include <fftw3.h>
#include <limits.h>

/* FFTW's own lock also covers a host's calls, which a mutex of ours would not. Switching it on is
 * unsafe while any thread plans, so that is done as the program or library is loaded. */
__attribute__((constructor)) static void lock_planners(void)
{
    fftwf_make_planner_thread_safe();
    fftw_make_planner_thread_safe();
}

static void *checked(void *plan, size_t size, vahd_error *error)
{
    if (!plan)
        error_set(error, VAHD_FAILURE, "FFTW has no plan for %zu points; use shorter signals",
                  size);
    return plan;
}

fft_plan fft_plan_complex(size_t size, void *from, void *to, fft_direction direction,
                          vahd_error *error)
{
    const unsigned flags =
        FFTW_ESTIMATE | FFTW_NO_BUFFERING; /* buffers are allocated at each run */
    return checked(size > INT_MAX ? NULL : fftwf_plan_dft_1d((int)size, from, to, direction, flags),
                   size, error);
}

fft_plan fft_plan_real(size_t size, float *time, void *spectrum, fft_direction direction,
                       vahd_error *error)
{
    fft_plan plan = NULL;
    if (size <= INT_MAX)
        plan = direction == FFT_FORWARD
                   ? fftwf_plan_dft_r2c_1d((int)size, time, spectrum, FFTW_ESTIMATE)
                   : fftwf_plan_dft_c2r_1d((int)size, spectrum, time, FFTW_ESTIMATE);
    return checked(plan, size, error);
}

fft_double_plan fft_plan_real_double(size_t size, double *time, void *spectrum,
                                     fft_direction direction, vahd_error *error)
{
    fft_double_plan plan = NULL;
    if (size <= INT_MAX)
        plan = direction == FFT_FORWARD
                   ? fftw_plan_dft_r2c_1d((int)size, time, spectrum, FFTW_ESTIMATE)
                   : fftw_plan_dft_c2r_1d((int)size, spectrum, time, FFTW_ESTIMATE);
    return checked(plan, size, error);
}

void fft_plan_free(fft_plan plan)
{
    if (plan)
        fftwf_destroy_plan(plan);
}

void fft_plan_free_double(fft_double_plan plan)
{
    if (plan)
        fftw_destroy_plan(plan);
}
