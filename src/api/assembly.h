/* The one way from files to a renderer: read, check, resample, interpolate, transform, connect.
 * api/renderer.c takes these steps for one renderer. A scene takes them one by one, because its
 * conditions share spectra and delay lines. */
#pragma once

#include "checks/set_check.h"
#include "engine/renderer.h"

/* Degrees between interpolated directions. */
#define MIN_INTERPOLATION_STEP 0.25
#define MAX_INTERPOLATION_STEP 30.0

typedef struct {
    const filter_set *set;   /* stays the caller's; if NULL, `file` is read */
    const set_request *file; /* or NULL */
    double rate;             /* Hz, at which the renderer runs */
    progress *listener;      /* or NULL */
} filter_source;

/* Reads and checks a set, and resamples it to `rate` in Hz unless that is 0. `found` may be NULL.
 */
filter_set *assembly_read_set(const set_request *request, double rate, findings *found,
                              progress *listener, vahd_error *error);

filter_spectra *assembly_filters(const filter_source *source, const vahd_renderer_options *options,
                                 vahd_error *error);
/* Reads the file that `options` names, at `rate` in Hz. */
filter_spectra *assembly_headphones(const vahd_renderer_options *options, double rate,
                                    vahd_error *error);
/* The spectra must outlive the engine. `headphones` and `shared` may be NULL; see renderer_config.
 */
renderer *assembly_engine(const filter_spectra *filters, const filter_spectra *headphones,
                          const vahd_renderer_options *options, const fdl_set *shared,
                          size_t first_input, vahd_error *error);
