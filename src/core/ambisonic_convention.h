/* The orders and scalings in which Ambisonic channels come. vahd computes in AmbiX. */
#pragma once

#include "core/error.h"

typedef enum {
    AMBISONICS_UNSTATED, /* taken as AmbiX, unless a file's header says FuMa */
    AMBISONICS_AMBIX,
    AMBISONICS_FUMA,
    AMBISONICS_N3D
} ambisonic_convention;

/* For parse_choice. */
extern const char *const ambisonic_convention_names[];

/* AmbiX channel `acn` is `gain` times the channel in question. Both are of the same order. */
typedef struct {
    size_t acn;
    double gain;
} ambix_channel;

/* Fails if the convention is not defined up to `order`. */
bool ambisonic_convention_check(ambisonic_convention convention, size_t order, vahd_error *error);
ambix_channel ambisonic_to_ambix(ambisonic_convention convention, size_t channel);

/* `length` is that of the three first-order channels over W, which for a plane wave is 1 in AmbiX.
 * Returns a warning if it is that of another convention; else NULL. */
const char *ambisonic_convention_doubt(double length);
