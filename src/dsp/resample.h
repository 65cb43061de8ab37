/* Sample-rate conversion, on libsoxr. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

/* Fails for a rate that no audio has, such as one given in kHz. */
bool resample_check_rate(double rate, vahd_error *error);

/* The same frequency responses, gain and delay included, at `rate`. Always frees `set`, unless it
 * returns it because the rate is the same. */
filter_set *resample_set(filter_set *set, double rate, progress *listener, vahd_error *error);

/* The ends of a signal that is too long for memory. Both take interleaved frames, in order. */
typedef struct signal_pipe {
    bool (*read)(struct signal_pipe *self, float *interleaved, size_t frames, vahd_error *error);
    bool (*write)(struct signal_pipe *self, const float *interleaved, size_t frames,
                  vahd_error *error);
    size_t channels, from_frames, to_frames;
    double from_rate, to_rate;
} signal_pipe;

/* Keeps the amplitude and adds no delay. Reads all `from_frames`, writes exactly `to_frames`. */
bool resample_pipe(signal_pipe *ends, vahd_error *error);
