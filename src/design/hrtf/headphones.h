/* A headphone's equaliser from repeated measurements. See docs/sets/measuring.md. */
#pragma once

#include "core/response_set.h"

typedef enum {
    COMBINE_MEAN,      /* of the powers, so that differing delays cancel nothing */
    COMBINE_SHALLOWEST /* the one whose dips at 8 to 12 kHz are least deep (Fallahi, appendix A) */
} headphone_combination;

typedef enum {
    PHASE_MINIMUM,
    PHASE_LINEAR /* delays by taps / 2 */
} headphone_phase;

typedef enum {
    NORMALISE_OFF,
    NORMALISE_MID, /* to 0 dB in the mid band, 200 Hz to 5 kHz */
    NORMALISE_PEAK
} headphone_normalisation;

typedef struct {
    double low, high; /* Hz */
} frequency_band;

typedef struct {
    headphone_combination combination;
    headphone_phase phase;
    headphone_normalisation normalisation;
    size_t taps;
    double max_boost;  /* dB above the mid-band gain */
    double resolution; /* octaves of smoothing */
    frequency_band band;
} headphone_options;

/* Gains are those of the finished filter, in dB. */
typedef struct {
    size_t chosen;         /* under COMBINE_SHALLOWEST, from 0 */
    double dip;            /* its deepest, in dB below its mid band */
    double mid_gain;       /* undoes the mid-band level, averaged over both ears */
    double peak_gain;      /* of either ear */
    double peak_frequency; /* Hz */
} headphone_report;

/* `measured` has a source for each measurement and the two ears as receivers. The result has one
 * source. */
response_set *headphone_filter_design(const response_set *measured,
                                      const headphone_options *options, headphone_report *report,
                                      vahd_error *error);
