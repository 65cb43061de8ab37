/* Threads of ours and of a host plan at once. The host takes no lock and knows nothing of ours. */
#include "dsp/fft_plan.h"
#include "support/unit.h"

#include <complex.h>
#include <fftw3.h>
#include <math.h>
#include <pthread.h>

enum {
    THREADS = 4,
    LARGEST = 300
};

typedef struct {
    bool is_host;
    double worst_error;
} planner;

/* An impulse at sample 1 has the spectrum exp(-2 pi i k / size). */
static void *plan_every_size(void *context)
{
    planner *self = context;
    for (int size = 4; size <= LARGEST; size++) {
        float time[LARGEST] = {0, 1};
        double precise_time[LARGEST] = {0, 1};
        float complex bins[LARGEST];
        double complex precise_bins[LARGEST];
        fft_plan plan = self->is_host ? fftwf_plan_dft_r2c_1d(size, time, bins, FFTW_ESTIMATE)
                                      : fft_plan_real((size_t)size, time, bins, FFT_FORWARD, NULL);
        fft_double_plan precise =
            self->is_host
                ? fftw_plan_dft_r2c_1d(size, precise_time, precise_bins, FFTW_ESTIMATE)
                : fft_plan_real_double((size_t)size, precise_time, precise_bins, FFT_FORWARD, NULL);
        fftwf_execute(plan);
        fftw_execute(precise);
        for (int k = 0; k <= size / 2; k++) {
            const double complex expected = cexp(-2 * M_PI * I * k / size);
            const double error = cabs(bins[k] - expected) + cabs(precise_bins[k] - expected);
            self->worst_error = fmax(self->worst_error, isnan(error) ? INFINITY : error);
        }
        (self->is_host ? fftwf_destroy_plan : fft_plan_free)(plan);
        (self->is_host ? fftw_destroy_plan : fft_plan_free_double)(precise);
    }
    return NULL;
}

TEST(plans_made_beside_those_of_a_host_are_right)
{
    pthread_t threads[THREADS];
    planner planners[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        planners[i] = (planner){.is_host = i % 2 == 0};
        assert_int_equal(pthread_create(&threads[i], NULL, plan_every_size, &planners[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < THREADS; i++)
        assert_true(planners[i].worst_error < 1e-5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plans_made_beside_those_of_a_host_are_right)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
