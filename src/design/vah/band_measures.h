/* What a listener meets beyond the calibration directions, judged from the FIR filters in ERB-wide
 * bands against the unsmoothed HRIRs. docs/sets/vah.md defines the measures. */
#pragma once

#include "core/progress.h"
#include "design/vah/target.h"

enum {
    ERB_BANDS = 34, /* with centres from 200 Hz to 16 kHz */
    BAND_RANGES = 4,
    MOST_JUDGED = 16 /* orientations */
};

/* The most by which a microphone differs from the steering, in the check of robustness. */
#define MISMATCH_DB 0.5
#define MISMATCH_METRES 0.001 /* along each axis */

/* In Hz. A band belongs to the range that holds its centre. */
extern const double band_range_edges[BAND_RANGES + 1];

/* All in dB, but for the coherence. */
typedef enum {
    MEASURE_YAW_DIP,
    MEASURE_PITCH_DIP,
    MEASURE_DIFFUSE_LEVEL,
    MEASURE_DIFFUSE_COHERENCE,
    MEASURE_LEVEL_WORST,
    MEASURE_LEVEL_RMS,
    MEASURE_MISMATCH_WORST,
    MEASURE_MISMATCH_RMS,
    MEASURE_NOISE,
    MEASURE_NOISE_CHANGE,
    BAND_MEASURES
} band_measure;

/* A value that cannot be had is NaN. */
typedef struct {
    size_t judged_count, judged[MOST_JUDGED]; /* positions of the filters */
    size_t directions;                        /* of the ring */
    double elevation;                         /* of the ring, in degrees */
    size_t band_count;                        /* fewer than ERB_BANDS at a low rate */
    double centres[ERB_BANDS];                /* Hz */
    double bands[BAND_MEASURES][ERB_BANDS], ranges[BAND_MEASURES][BAND_RANGES];
    const char *missing[BAND_MEASURES];      /* why a measure cannot be had; or NULL */
    double envelope_itd, envelope_itd_error; /* RMS, in seconds: the head's own, and the error */
} band_measures;

/* `size` is the transform's, and at least twice the filters' taps. `listener` may be NULL. */
bool band_measures_take(band_measures *result, const filter_set *filters, const steering *array,
                        const target *wanted, size_t size, progress *listener, vahd_error *error);
