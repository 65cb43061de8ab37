/* Filter sets from files of any kind that we read. */
#pragma once

#include "formats/set_request.h"

/* Resamples to `rate` in Hz, unless that is 0. Every sample of the result is finite. */
filter_set *set_file_load(const set_request *request, double rate, progress *listener,
                          vahd_error *error);

/* Fails if `output` is the set at `path`, or one of the files that it names if it is a list. */
bool set_file_check_output(const char *output, const char *path, vahd_error *error);

/* set_file_load at the file's own rate. */
filter_set *set_file_inspect(const set_request *request, set_origin *origin, progress *listener,
                             vahd_error *error);

/* The rest of set_file_load. It takes over `set`, which may be NULL, and its errors name `path`. */
filter_set *set_file_resample(filter_set *set, double rate, const char *path, progress *listener,
                              vahd_error *error);

/* A headphone filter as an orientation set of one position and one input. A mono file serves both
 * ears. */
filter_set *headphone_file_load(const char *path, double rate, vahd_error *error);
