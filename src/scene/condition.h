/* A condition: one way to render the inputs, from the settings that name it to a ready renderer. */
#pragma once

#include "engine/renderer.h"
#include "formats/set_file.h"

/* Of every gain that a user sets, in dB. */
enum {
    MIN_GAIN = -200,
    MAX_GAIN = 40
};

typedef struct {
    set_request set;
    const char *headphones; /* path, or NULL */
    direction_list sources;
    int interpolation;         /* an interpolation_mode */
    double interpolation_step; /* degrees; 0 until given */
    double gain;               /* dB */
    size_t fade;               /* frames */
    double hysteresis;         /* degrees */
    int partitions;            /* a partition_mode */
    double early;              /* ms */
    size_t workers;            /* or WORKERS_AUTO */
} condition_options;

#define CONDITION_OPTIONS_INIT                                                                     \
    ((condition_options){.fade = 256, .early = DEFAULT_EARLY, .workers = WORKERS_AUTO})

/* For a condition_options, whose member `set` takes set_request_settings. The first table is what
 * tells conditions apart; the second is what those of a scene can have in common. */
extern const setting condition_settings[], rendering_settings[];

partitioning condition_partitioning(const condition_options *options, size_t block);

/* Each reads its file, resamples it to `rate` in Hz and prepares it for `block` frames. */
filter_spectra *condition_load_filters(const condition_options *options, double rate, size_t block,
                                       progress *listener, vahd_error *error);
filter_spectra *condition_load_headphones(const condition_options *options, double rate,
                                          size_t block, vahd_error *error);
/* It points into `options`. The gain is left to the caller. */
renderer_config condition_renderer_config(const condition_options *options,
                                          const filter_spectra *headphones);

typedef struct {
    filter_spectra *filters, *headphones;
    renderer *engine;
} condition;

/* One condition on its own, outside a scene. */
condition *condition_load(const condition_options *options, double rate, size_t block,
                          progress *listener, vahd_error *error);
void condition_free(condition *self);

/* Fails, naming both sides, unless the sound file `sound` has one channel per input. */
bool condition_check_channels(const filter_spectra *filters, const condition_options *options,
                              const char *sound, size_t channels, vahd_error *error);
