/* How well HRIR sets fit a traced pinna, after Geronazzo et al. as Tissieres (2018, 2.2.4) gives
 * it: the pinna's echo, inverted, cuts a notch at c / 2d, for a contour at d from the ear canal. */
#pragma once

#include "design/hrtf/notch_track.h"
#include "formats/pinna_file.h"

typedef enum {
    BY_MISMATCH, /* the mean of equation 2.12 over the estimates */
    BY_RANK,     /* the mean place among the sets */
    BY_TOP,      /* how many estimates put the set among the first M */
    RANKINGS
} ranking;

typedef struct {
    const char *path;
    notch_track tracks[EARS]; /* empty for an ear that was not traced */
    double *mismatches;       /* [estimates]; release with free() */
    double scores[RANKINGS];
    size_t places[RANKINGS]; /* from 1; equal scores are told apart by the mismatch */
} pinna_match;

/* Refuses contours that no ear has, such as those with a wrong scale or a mirrored axis. */
bool pinna_traces_check(const pinna_traces *traces, vahd_error *error);
/* Fills `tracks` and `mismatches` of a zeroed match. Failing, it leaves nothing to release. */
bool pinna_match_measure(pinna_match *match, const filter_set *set, const pinna_traces *traces,
                         vahd_error *error);
/* Fills `scores` and `places`, and sorts by one ranking. `top` is M. */
void pinna_matches_rank(pinna_match *matches, size_t count, size_t estimates, size_t top,
                        ranking order);
