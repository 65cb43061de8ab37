#include "cli/hrtf_job.h"
#include "design/hrtf/differential.h"

enum {
    RING_DIRECTIONS = 360,
    DEFAULT_RATE = 48000
};

static const setting settings[] = {
    {"rate", "HZ", "the sample rate (default: that of --hrir, or 48000)", parse_count,
     .minimum = 8000, .maximum = 192000},
    {0},
};

static filter_set *make(const filter_set *hrirs, void *options, progress *listener,
                        vahd_error *error)
{
    (void)listener;
    const size_t *rate = options;
    set_shape shape =
        hrirs ? hrirs->shape : (set_shape){SET_FREE_FIELD, DEFAULT_RATE, RING_DIRECTIONS, 1, 1};
    shape.taps = 1;
    if (*rate)
        shape.rate = (double)*rate;
    filter_set *set = filter_set_create(shape, error);
    if (!set)
        return NULL;
    for (size_t i = 0; i < shape.positions; i++)
        set->grid[i] = hrirs ? hrirs->grid[i] : (angles){wrap_degrees((double)i), 0, 0};
    sine_law_fill(set);
    return set;
}

bool command_hrtf_pan(int argc, char **argv, vahd_error *error)
{
    size_t rate = 0;
    hrtf_job job = {.title = "Sine-law panning", .make = make, .options = &rate};
    const usage spec = {
        .name = "vahd hrtf pan",
        .synopsis = "--output PAN.sofa [OPTIONS]",
        .description = "Makes a set that pans by the sine law at constant power, as an anchor: on "
                       "the directions of --hrir, or else at every degree of azimuth.",
        .example = "vahd hrtf pan --rate 44100 --output pan.sofa",
        .groups = (const setting_group[]){{hrtf_job_settings, &job}, {settings, &rate}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, job.output, "--output", error))
        return false;
    return job.hrir ? hrtf_job_run(&job, &spec, argc, argv, error)
                    : hrtf_job_write(&job, NULL, argc, argv, error);
}
