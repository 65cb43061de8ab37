/* FIR weights that give a microphone array the directivity of a person's ears: Fallahi (2021),
 * chapters 2 and 3 and appendix B, and Rasumow et al. (2013). See docs/sets/vah-method.md. */
#pragma once

#include "core/progress.h"
#include "core/setting.h"
#include "design/vah/target.h"

/* Hz. The temporal distortion is bounded up to here. */
#define WEIGHTS_TD_LIMIT 2000.0

typedef enum {
    METHOD_CONSTRAINED, /* bounds on WNG, TD and SD, in this order of priority */
    METHOD_LS,          /* least squares under the WNG bound */
    METHOD_MIXED        /* a blend of logarithmic and squared error under the WNG bound */
} weights_method;

/* What the constrained method fits. */
typedef enum {
    /* Also between the calibration directions, in a diffuse field, and from one orientation to the
     * next. */
    PROBLEM_EXTENDED,
    PROBLEM_THESIS /* the calibration directions, for each orientation apart */
} weights_problem;

/* What gives way, step by step, at a frequency where the SD bounds cannot be met. */
typedef enum {
    RELAX_NONE,
    RELAX_CONTRALATERAL, /* the lower SD bound on the far side of the head */
    RELAX_WNG,           /* the WNG bound, by up to 13 dB */
    RELAX_WNG_DIRECTIONS /* the same, and every second direction is left out throughout */
} weights_relaxation;

typedef struct {
    weights_method method;
    weights_problem problem;
    size_t taps;
    double wng;            /* dB: the least mean white noise gain */
    double max_td;         /* microseconds; INFINITY when off */
    double min_sd, max_sd; /* dB */
    double alpha;          /* mixed: the share of the logarithmic cost */
    weights_relaxation relax;
} weights_options;

extern const weights_options weights_defaults;
extern const setting weights_settings[];
/* Indexed by the enums above. */
extern const char *const weights_method_names[], *const weights_problem_names[],
                                                     *const weights_relaxation_names[];

/* The other methods always solve the thesis's problem. */
static inline bool weights_are_extended(const weights_options *options)
{
    return options->method == METHOD_CONSTRAINED && options->problem == PROBLEM_EXTENDED;
}

/* Refuses settings that contradict each other. weights_design() calls it too. */
bool weights_options_check(const weights_options *options, vahd_error *error);

/* The bounds that the design ended with at one frequency. */
typedef struct {
    float wng;           /* dB; also lower than asked where the array cannot reach that */
    float contralateral; /* Fallahi's alpha_R, from 0 to 0.6: see weights_min_sd() */
} relaxed_bounds;

typedef struct {
    /* One position per head, one input per microphone. Summed over the microphones, a filter's
     * spectrum times the steering spectrum is the target's, `delay` samples late. */
    filter_set *filters;
    size_t delay;           /* the modelling delay, in samples */
    size_t bins;            /* of the design, evenly from 0 Hz to half the rate */
    relaxed_bounds *bounds; /* [positions][EARS][bins] */
} weights;

/* Uses all cores; the result does not depend on their number. `listener` may be NULL. */
weights *weights_design(const steering *array, const target *wanted, const angles *heads,
                        size_t head_count, const weights_options *options, progress *listener,
                        vahd_error *error);
/* Frees the filters too. Accepts NULL. */
void weights_free(weights *self);

/* The lower SD bound in dB (Fallahi's equation B.1) for a direction that the head sees at `seen`
 * and where the target lies `depth` dB below its largest value at that frequency. */
double weights_min_sd(const weights_options *options, relaxed_bounds bounds, vector3 seen,
                      size_t ear, double depth);
/* False for a calibration direction that the relaxation leaves out. */
bool weights_use_direction(const weights_options *options, size_t direction);
