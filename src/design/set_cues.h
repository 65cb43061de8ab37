/* The figures behind a plot of a set. */
#pragma once

#include "dsp/set_measures.h"

enum {
    DECAY_POINTS = 400
};

/* The energy that is still to come (Schroeder 1965), for the position nearest to the front. */
typedef struct {
    size_t position, points;
    double step;                       /* seconds between points */
    double levels[EARS][DECAY_POINTS]; /* dB */
} energy_decay;

energy_decay set_energy_decay(const filter_set *set, size_t input);
/* In dB, of the mean energy of the two ears. */
double filter_level(const filter_measures *measures);
