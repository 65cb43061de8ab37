/* A listener's spherical head put into a measured set, after Tissieres (2018): its ITD, and its
 * magnitude at low frequencies. Lengths are in metres. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"

/* Where the result has exactly the sphere's ITD. */
typedef enum {
    ITD_AT_ONSET,   /* the head's shadow then adds to it at low frequencies, as on a real head */
    ITD_IN_LOW_BAND /* as binaural_cues measures it */
} itd_match;

typedef struct {
    double radius;
    double ear_forward, ear_down; /* from the sphere's centre; together shorter than the radius */
    double gain; /* dB, of the model at 0 Hz; NaN for the level of the measured set */
    itd_match match;
} head_model;

typedef struct {
    double gain;               /* dB, as used */
    double itd_rms, itd_worst; /* seconds between the result's low-band ITD and the input's */
} personal_report;

/* Bahu and Romblom's regression. */
double head_radius(double width, double depth);

filter_set *personal_set(const filter_set *hrirs, const head_model *head, personal_report *report,
                         progress *listener, vahd_error *error);
