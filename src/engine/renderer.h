/* The engine: a prepared set, a pose and blocks of input in; two ears out. */
#pragma once

#include "core/setting.h"
#include "engine/convolver.h"

typedef struct {
    size_t fade;                   /* frames */
    double hysteresis;             /* degrees */
    double position_hysteresis;    /* metres */
    const vahd_direction *sources; /* free-field sets only; none means one in front */
    size_t source_count;
    const filter_spectra *headphones; /* from renderer_prepare_headphones; or NULL */
    const kernel *kernel;             /* NULL for kernel_choose */
    const fdl_set *shared; /* the caller's, for renderer_render; NULL for FDLs of its own */
    size_t first_input;    /* of `shared` */
    size_t workers;        /* threads that help with growing partitions; or WORKERS_AUTO */
} renderer_config;

typedef struct renderer renderer;

/* From a set of one position and one input, which it frees, also on failure. */
filter_spectra *renderer_prepare_headphones(filter_set *filter, partitioning cut,
                                            vahd_error *error);

/* The filter spectra fix the block size, and must outlive the renderer. */
renderer *renderer_create(const filter_spectra *filters, const renderer_config *config,
                          vahd_error *error);
void renderer_free(renderer *self);
size_t renderer_inputs(const renderer *self);
size_t renderer_taps(const renderer *self);
/* The blocks after renderer_restart whose output is not yet right. */
size_t renderer_warm_up(const renderer *self);

/* The rest is for the audio thread. */
void renderer_set_pose(renderer *self, angles pose);
/* Where the listener is, in the set's coordinates. NaN stands for the set's first place. */
void renderer_set_listener(renderer *self, vector3 metres);
/* inputs: [renderer_inputs][block]. The outputs, [block] each, may alias the inputs. */
void renderer_process(renderer *self, const float *const *inputs, float *left, float *right);
/* The same from shared FDLs, into which the block has been pushed. The caller flushes
 * denormals. */
void renderer_render(renderer *self, float *left, float *right);
/* How many tasks workers were late with since the last call. The output is not affected. */
size_t renderer_take_late_tasks(renderer *self);
/* After blocks without renderer_render: the next starts on its filter, without a fade. */
void renderer_restart(renderer *self);
/* Free-field sets. NaN leaves that angle as it is. */
void renderer_move_source(renderer *self, size_t input, vahd_direction direction);
/* The position in the set's grid that an input plays, or is fading to. */
size_t renderer_position(const renderer *self, size_t input);
angles renderer_position_angles(const renderer *self, size_t position);
