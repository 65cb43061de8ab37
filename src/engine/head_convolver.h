/* Selects filters by the pose, and convolves an FDL with their uniformly partitioned heads. */
#pragma once

#include "engine/fdl_set.h"

enum {
    MAX_FADE = 1 << 20 /* frames */
};

#define MAX_POSITION_HYSTERESIS 10.0 /* metres */

typedef struct {
    size_t fade;                   /* frames */
    double hysteresis;             /* degrees */
    const vahd_direction *sources; /* free-field sets only; none means one in front */
    size_t source_count;
    const kernel *kernel;
    size_t first_input;         /* of the FDL */
    double position_hysteresis; /* metres */
} head_convolver_config;

typedef struct head_convolver head_convolver;

/* `filters` must outlive it. */
head_convolver *head_convolver_create(const filter_spectra *filters,
                                      const head_convolver_config *config, vahd_error *error);
void head_convolver_free(head_convolver *self);
size_t head_convolver_inputs(const head_convolver *self);

/* The rest is for the audio thread. */

/* `pose` is canonical. out: [EARS][block]. */
void head_convolver_render(head_convolver *self, const fdl_set *input, angles pose,
                           float *const *out);
/* The next block starts on its filter, without a fade. */
void head_convolver_restart(head_convolver *self);
/* In metres; NaN stands for the set's first place. */
void head_convolver_set_listener(head_convolver *self, vector3 listener);
/* NaN leaves that angle as it is. */
void head_convolver_move_source(head_convolver *self, size_t input, vahd_direction direction);
/* The position in the grid that an input plays, or is fading to. */
size_t head_convolver_position(const head_convolver *self, size_t input);
