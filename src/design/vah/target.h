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

/* `hrirs` is a free-field set at the array's rate. It must outlive the result. */
target *target_create(const filter_set *hrirs, target_options options, vahd_error *error);
/* Accepts NULL. */
void target_free(target *self);

/* Fills spectra[size / 2 + 1][directions of the array], at the frequencies k rate / size. `size` is
 * even; all sizes sample the same function. */
bool target_spectra(const target *self, const steering *array, angles head, size_t ear, size_t size,
                    double complex *spectra, vahd_error *error);

/* A direction along the array's axes as the head sees it. Both are unit vectors. */
vector3 target_direction(const target *self, angles head, vector3 towards);

/* The HRIRs as they were given, without smoothing. */
const filter_set *target_hrirs(const target *self);

/* What the ears receive at one frequency from a diffuse field of unit power. */
typedef struct {
    double power[EARS];
    double coherence; /* the real part of the interaural coherence */
} diffuse_response;

/* Whether the HRIRs cover enough of the sphere for target_diffuse(). */
bool target_covers_sphere(const target *self);
/* Fills responses[size / 2 + 1] from the unsmoothed HRIRs, on the frequencies of target_spectra().
 * Turning the head does not change them. */
bool target_diffuse(const target *self, size_t size, diffuse_response *responses,
                    vahd_error *error);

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

target_match target_describe(const target *self, const steering *array, const angles *heads,
                             size_t count);
