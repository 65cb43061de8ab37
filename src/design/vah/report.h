/* Evaluates a design by its FIR filters as they will play, also between the design's own bins. */
#pragma once

#include "design/vah/band_measures.h"
#include "design/vah/distortion_statistics.h"
#include "design/vah/weights.h"

enum {
    REPORT_BANDS = 3,
    REPORT_MAX_DETAILS = 3
};

/* In Hz. A frequency on an inner edge belongs to the band below it. */
extern const double report_band_edges[REPORT_BANDS + 1];

typedef struct {
    const weights *design;
    const weights_options *options;
    const steering *array;
    const target *wanted;
} report_subject;

/* Where the design lowered a bound on purpose, counted in its own bins within the bands. */
typedef struct {
    uint64_t bins, wng_bins, contralateral_bins;
    relaxed_bounds loosest;
} report_relaxation;

typedef struct {
    distortion_statistics all,
        bands[REPORT_BANDS]; /* a band above half the sample rate has no bins */
} report_summary;

typedef struct {
    const char *reason; /* why this orientation: "front", "worst_sd" or "worst_td" */
    distortion *measured;
} report_detail;

typedef struct {
    report_subject subject;
    report_bounds bounds; /* as asked for: a relaxation makes no cell count as met */
    report_relaxation relaxation;
    evaluation_grid grid;
    target_match match;
    report_summary summary;
    report_summary *orientations;    /* [positions] */
    distortion_statistics *spectrum; /* [grid.bins], over all orientations */
    size_t detail_count;
    report_detail details[REPORT_MAX_DETAILS];
    band_measures in_bands;
} design_report;

/* What `subject` points to must outlive the result. `listener` may be NULL. */
design_report *design_report_create(const report_subject *subject, progress *listener,
                                    vahd_error *error);
/* Accepts NULL. */
void design_report_free(design_report *self);
