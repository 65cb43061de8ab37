/* Pinna contours and ear canal entrances, traced on a photograph. See docs/sets/hrtfs.md. */
#pragma once

#include "core/filter_set.h"

enum {
    PINNA_MAX_TRACES = 100 /* contours of one ear, and as many entrances */
};

typedef struct {
    double front, up; /* metres, from any origin */
} pinna_point;

/* One estimate of the ear's shape: a contour, seen from an entrance. */
typedef struct {
    size_t ear;
    pinna_point canal;
    const pinna_point *contour; /* [length], in the order traced */
    size_t length;
    size_t canal_line, contour_line; /* for messages */
} pinna_estimate;

typedef struct {
    size_t count;
    pinna_estimate *estimates; /* every contour with every entrance of the same ear */
    pinna_point *points;       /* what they point into */
} pinna_traces;

pinna_traces *pinna_file_load(const char *path, vahd_error *error);
/* Accepts NULL. */
void pinna_traces_free(pinna_traces *self);
