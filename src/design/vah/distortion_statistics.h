/* Counts and extremes of distortion. A cell is one (orientation, ear, direction, frequency); a bin
 * is one (orientation, ear, frequency), with all its directions. */
#pragma once

#include "design/vah/distortion.h"

#include <stdint.h>

typedef struct {
    double least_wng;       /* dB */
    double sd_low, sd_high; /* dB */
    double max_td;          /* seconds; INFINITY for none */
} report_bounds;

/* A white noise gain that misses its bound by less than this many dB is "near". */
#define WNG_NEAR 0.5

/* Sums are integers, so that the order in which threads add them changes nothing. */
typedef struct {
    uint64_t cells, cells_sd, cells_all; /* all; those inside the SD bounds; inside every bound */
    uint64_t timed_cells, cells_td;
    uint64_t bins, bins_wng, bins_wng_near, bins_sd, bins_all;
    uint64_t timed_bins, bins_td;
    uint64_t sd_sum, ild_sum; /* of magnitudes, in microdecibels; ILD once for both ears */
    uint64_t td_sum, itd_sum; /* the same in nanoseconds */
    float least_wng, least_sd, most_sd, worst_ild; /* dB */
    float worst_td, worst_itd;                     /* seconds */
} distortion_statistics;

#define STATISTICS_EMPTY                                                                           \
    ((distortion_statistics){.least_wng = INFINITY, .least_sd = INFINITY, .most_sd = -INFINITY})

/* Both ears at one frequency. */
distortion_statistics statistics_of_bin(const distortion *measured, const distortion_setup *setup,
                                        const report_bounds *bounds, size_t bin);
void statistics_add(distortion_statistics *sum, const distortion_statistics *part);
