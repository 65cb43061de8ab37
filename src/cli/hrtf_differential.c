#include "cli/hrtf_job.h"
#include "core/decibel.h"
#include "design/hrtf/differential.h"

#include <stdint.h>
#include <stdio.h>

/* Seconds: 512 and 64 frames at 48 kHz. */
static const double default_length = 512 / 48000.0, default_delay = 64 / 48000.0;
/* The far ear's own delay must fit after the common one. */
static const double longest_itd = 0.001;
/* dB; a far ear that peaks above this earns a warning. */
static const double loud = 6;

typedef struct {
    differential_options filter;
    double rate, peak;
} request;

static const setting settings[] = {
    {"reduction", "none|limit|low-pass|moving-average",
     "against bands in which the far ear is louder; the last two limit first (default "
     "moving-average)",
     parse_choice, .offset = offsetof(request, filter.reduction),
     .choices = (const char *const[]){"none", "limit", "low-pass", "moving-average", NULL}},
    {"width", "HZ", "of the smoothing (default 400)", parse_number,
     .offset = offsetof(request, filter.width), .minimum = 10, .maximum = 4000},
    {"taps", "N", "the length of the result (default: 10.7 ms)", parse_count,
     .offset = offsetof(request, filter.taps), .minimum = 16, .maximum = 65536},
    {"delay", "N", "frames by which both ears wait, since the ratio starts early (default: 1.3 ms)",
     parse_count, .offset = offsetof(request, filter.delay), .maximum = 65536},
    {0},
};

static filter_set *make(const filter_set *hrirs, void *options, progress *listener,
                        vahd_error *error)
{
    request *self = options;
    differential_options *filter = &self->filter;
    self->rate = hrirs->shape.rate;
    if (!filter->taps)
        filter->taps = (size_t)round(default_length * self->rate);
    if (filter->delay == SIZE_MAX)
        filter->delay = (size_t)round(default_delay * self->rate);
    const size_t least = filter->delay + (size_t)ceil(2 * longest_itd * self->rate);
    if (filter->taps >= least)
        return differential_set(hrirs, filter, &self->peak, listener, error);
    error_set(error, VAHD_BAD_INPUT,
              "%zu taps leave no room for the ITD after a delay of %zu; give --taps %zu or more, "
              "or a shorter --delay",
              filter->taps, filter->delay, least);
    return NULL;
}

bool command_hrtf_differential(int argc, char **argv, vahd_error *error)
{
    request self = {.filter = {REDUCTION_MOVING_AVERAGE, .width = 400, .delay = SIZE_MAX}};
    hrtf_job job = {.title = "Differential HRIRs", .make = make, .options = &self};
    const usage spec = {
        .name = "vahd hrtf differential",
        .synopsis = "--hrir H.sofa --output D.sofa [OPTIONS]",
        .description = "Makes a set that leaves the near ear untouched and filters the far ear by "
                       "the ratio of the pair. It keeps the ILD and ITD, and no other cue.",
        .example = "vahd hrtf differential --hrir kemar.sofa --output differential.sofa",
        .groups = (const setting_group[]){{hrtf_job_settings, &job}, {settings, &self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) || !hrtf_job_run(&job, &spec, argc, argv, error))
        return false;
    const double peak = decibels_from_gain(self.peak);
    printf("latency       %zu frames (%.1f ms)\n", self.filter.delay,
           1e3 * (double)self.filter.delay / self.rate);
    printf("far-ear peak  %+.1f dB\n", peak);
    if (peak > loud)
        fprintf(stderr,
                "vahd: warning: %s amplifies narrow bands by up to %.1f dB, which can hurt; lower "
                "the playback level, or use the default --reduction\n",
                job.output, peak);
    return true;
}
