/* The first pinna notch of an HRIR set, followed over elevation in the frontal median plane. */
#pragma once

#include "core/filter_set.h"

enum {
    TRACK_REACH = 45, /* degrees above and below the horizon */
    TRACK_MAX_POINTS = 48
};

typedef struct {
    size_t count;
    double elevations[TRACK_MAX_POINTS];  /* degrees, rising; those where the notch shows */
    double frequencies[TRACK_MAX_POINTS]; /* Hz */
} notch_track;

/* Fails for a set that is no free-field set, lacks the directions, or has no such notch. */
bool notch_track_find(const filter_set *set, size_t ear, notch_track *track, vahd_error *error);
