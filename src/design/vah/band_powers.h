/* The powers in ERB-wide bands that plane waves give at the ears, through the array and through
 * the head. band_measures.c makes its figures from them. */
#pragma once

#include "design/vah/band_measures.h"

/* Band i averages the bins from first[i] up to, but without, end[i]. */
typedef struct {
    size_t size; /* of the transform */
    size_t count, first[ERB_BANDS], end[ERB_BANDS];
    double centres[ERB_BANDS]; /* Hz */
} erb_bands;

/* Leaves out the bands that hold no bin. */
erb_bands erb_bands_choose(size_t size, double rate);

typedef struct {
    double ears[EARS][ERB_BANDS];
} band_power;

/* One direction of the ring at one orientation. */
typedef struct {
    band_power head, played, mismatched;
    /* With the neighbouring orientation: the mean of the two powers, and the power of the mean. */
    band_power fade_ends[GRID_AXES], fade_middle[GRID_AXES];
    double head_itd, played_itd; /* of the envelopes, in seconds */
} ring_powers;

typedef struct {
    band_power power;
    double cross[ERB_BANDS]; /* the real part of the interaural cross-spectrum */
} diffuse_powers;

typedef struct {
    bool has_neighbour[GRID_AXES];
    band_power noise;       /* from uncorrelated noise of unit power at each microphone */
    diffuse_powers diffuse; /* the mean over the sphere */
    ring_powers *ring;      /* [directions of the ring] */
} orientation_powers;

typedef struct {
    const filter_set *filters;
    const target *head;
    const steering *ring, *sphere; /* the sphere may be NULL */
    erb_bands bands;
    size_t count;
    const size_t *positions; /* [count], at most MOST_JUDGED */
} band_setup;

/* Fills powers[setup->count], which start zeroed but for their `ring`. The result does not depend
 * on the number of threads. */
bool band_powers_compute(const band_setup *setup, orientation_powers *powers, progress *listener,
                         vahd_error *error);
/* The same as `diffuse` for the head itself. */
bool band_powers_of_diffuse_head(const band_setup *setup, diffuse_powers *powers,
                                 vahd_error *error);

/* A view of `count` directions from `first` on. It owns nothing, and points to `responses`. */
steering steering_part(const steering *whole, size_t first, size_t count, response_set *responses);
