/* A condition: one way to render the inputs, as a scene or a command line gives it. */
#pragma once

#include "api/assembly.h"

/* Of every gain that a user sets, in dB. */
enum {
    MIN_GAIN = -200,
    MAX_GAIN = 40
};

typedef struct {
    set_request set;
    const char *headphones; /* path, or NULL */
    direction_list sources;
    int interpolation;          /* an interpolation_mode */
    double interpolation_step;  /* degrees; 0 until given */
    double gain;                /* dB */
    size_t fade;                /* frames */
    double hysteresis;          /* degrees */
    double position_hysteresis; /* metres */
    int partitions;             /* a partition_mode */
    double early;               /* ms */
    size_t workers;             /* or WORKERS_AUTO */
} condition_options;

#define CONDITION_OPTIONS_INIT                                                                     \
    ((condition_options){.fade = 256, .early = DEFAULT_EARLY, .workers = WORKERS_AUTO})

/* For a condition_options, whose member `set` takes set_request_settings. The first table is what
 * tells conditions apart; the second is what those of a scene can have in common. */
extern const setting condition_settings[], rendering_settings[];

/* The same choices as the library takes them. It points into `options`, and leaves out the gain. */
vahd_renderer_options condition_renderer_options(const condition_options *options, size_t block);

/* Whether a source has a distance. Such a condition plays through a room_stage. */
bool condition_has_distances(const condition_options *options);
/* Fails if a step is given that would do nothing. */
bool condition_check_interpolation(const condition_options *options, vahd_error *error);
/* Fails, naming both sides, unless the sound file `sound` has one channel per input. */
bool condition_check_channels(const filter_spectra *filters, const condition_options *options,
                              const char *sound, size_t channels, vahd_error *error);
