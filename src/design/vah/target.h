/* What the array should deliver: a person's HRTF for each calibration direction as a turned head
 * sees it. The HRIRs' common delay is taken out, so that it refers to the centre, like steering. */
#pragma once

#include "core/filter_set.h"
#include "design/vah/steering.h"

typedef enum {
    TURN_RIGID, /* a rotation */
    TURN_SHIFT  /* yaw and pitch are subtracted from azimuth and elevation (Fallahi 2021, ch. 4) */
} head_turn;

typedef struct {
    bool smoothing;
    head_turn turn;
} target_options;

/* Constant once made: any thread may use it. */
typedef struct target target;

/* `hrirs` is a free-field set at the array's rate. It and `array` must outlive the result. */
target *target_create(const filter_set *hrirs, const steering *array, target_options options,
                      vahd_error *error);
/* Accepts NULL. */
void target_free(target *self);

/* Fills spectra[size / 2 + 1][directions], at the frequencies k rate / size. `size` is even; all
 * sizes sample the same function. */
bool target_spectra(const target *self, angles head, size_t ear, size_t size,
                    double complex *spectra, vahd_error *error);

/* A calibration direction as the head sees it, as a unit vector. */
vector3 target_direction(const target *self, angles head, size_t direction);

/* Degrees. HRIRs that leave a larger gap cannot make a design. */
#define TARGET_USELESS_GAP 60.0

/* How the HRIRs' grid served. Each (orientation, direction) is counted once. */
typedef struct {
    size_t matched;        /* a measured direction was used as it is */
    size_t interpolated;   /* between measured ones */
    size_t distant;        /* none was near: the nearest part of the grid stands in */
    double largest_gap;    /* degrees to the nearest measured direction */
    double delay;          /* the common delay, in samples */
    char description[400]; /* all this in a sentence or two */
} target_match;

target_match target_describe(const target *self, const angles *heads, size_t count);
