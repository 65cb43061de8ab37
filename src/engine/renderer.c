#include "engine/renderer.h"

#include "core/memory.h"
#include "dsp/denormals.h"
#include "dsp/harmonics.h"
#include "engine/rotator.h"

#include <stdlib.h>
#include <string.h>

struct renderer {
    const filter_spectra *filters, *headphone_filters;
    convolver *binaural, *headphones; /* the second may be NULL */
    head_convolver *head;             /* of `binaural` */
    /* With an Ambisonic decoder, `binaural` has FDLs of its own, for the rotated signals. */
    rotator *rotation;                     /* or NULL */
    const float *unrotated[MAX_HARMONICS]; /* the newest block of shared FDLs */
    angles pose;
    size_t late_tasks; /* not yet reported */
};

/* As a set whose two inputs are the ears, each reaching only itself. */
filter_spectra *renderer_prepare_headphones(filter_set *filter, partitioning cut, vahd_error *error)
{
    set_shape shape = filter->shape;
    shape.inputs = EARS;
    filter_set *by_ear = filter_set_create_like(filter, shape, error);
    for (size_t ear = 0; by_ear && ear < EARS; ear++)
        memcpy(filter_set_response(by_ear, 0, ear, ear), filter_set_response(filter, 0, 0, ear),
               shape.taps * sizeof(float));
    filter_set_free(filter);
    cut.early = 0; /* no part of it depends on the pose */
    return by_ear ? filter_spectra_create_from(by_ear, cut, NULL, error) : NULL;
}

static bool init_rotator(renderer *self, const renderer_config *config, vahd_error *error)
{
    const filter_spectra *filters = self->filters;
    for (size_t i = 0; config->shared && i < filters->shape.inputs; i++)
        self->unrotated[i] = fdl_set_last_block(config->shared, config->first_input + i);
    return (self->rotation = rotator_create(filters->ambisonic_order, filters->ambisonics,
                                            filters->block, config->fade, error));
}

static bool init_convolvers(renderer *self, const filter_spectra *filters,
                            const renderer_config *config, vahd_error *error)
{
    const kernel *chosen = config->kernel ? config->kernel : kernel_choose(error);
    const bool rotates = filters->ambisonic_order > 0;
    const fdl_set *shared = rotates ? NULL : config->shared;
    const head_convolver_config binaural = {config->fade,
                                            config->hysteresis,
                                            config->sources,
                                            config->source_count,
                                            chosen,
                                            rotates ? 0 : config->first_input,
                                            config->position_hysteresis};
    self->filters = filters;
    self->headphone_filters = config->headphones;
    if (!chosen ||
        !(self->binaural = convolver_create(filters, shared, &binaural, config->workers, error)) ||
        (rotates && !init_rotator(self, config, error)))
        return false;
    self->head = convolver_head(self->binaural);
    return !config->headphones ||
           (self->headphones = convolver_create(
                config->headphones, NULL, &(head_convolver_config){.kernel = chosen}, 0, error));
}

renderer *renderer_create(const filter_spectra *filters, const renderer_config *config,
                          vahd_error *error)
{
    renderer *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    if (init_convolvers(self, filters, config, error))
        return self;
    renderer_free(self);
    return NULL;
}

void renderer_free(renderer *self)
{
    if (!self)
        return;
    rotator_free(self->rotation);
    convolver_free(self->binaural);
    convolver_free(self->headphones);
    free(self);
}

size_t renderer_inputs(const renderer *self)
{
    return head_convolver_inputs(self->head);
}

size_t renderer_taps(const renderer *self)
{
    const filter_spectra *headphones = self->headphone_filters;
    return self->filters->shape.taps + (headphones ? headphones->shape.taps - 1 : 0);
}

size_t renderer_warm_up(const renderer *self)
{
    const filter_spectra *headphones = self->headphone_filters;
    const size_t binaural = self->rotation
                                ? divide_up(self->filters->shape.taps, self->filters->block)
                                : convolver_warm_up(self->binaural);
    return binaural + (headphones ? divide_up(headphones->shape.taps, headphones->block) : 0);
}

void renderer_set_pose(renderer *self, angles pose)
{
    self->pose = angles_canonical(pose);
}

void renderer_set_listener(renderer *self, vector3 metres)
{
    head_convolver_set_listener(self->head, metres);
}

static void push(renderer *self, const float *const *inputs)
{
    convolver_push(self->binaural,
                   self->rotation ? rotator_process(self->rotation, inputs, self->pose) : inputs);
}

static void convolve(renderer *self, float *left, float *right)
{
    float *const ears[EARS] = {left, right};
    self->late_tasks += convolver_render(self->binaural, self->pose, ears);
    if (self->headphones) {
        convolver_push(self->headphones, (const float *const *)ears);
        convolver_render(self->headphones, (angles){0}, ears);
    }
}

void renderer_render(renderer *self, float *left, float *right)
{
    if (self->rotation)
        push(self, self->unrotated);
    convolve(self, left, right);
}

size_t renderer_take_late_tasks(renderer *self)
{
    const size_t count = self->late_tasks;
    self->late_tasks = 0;
    return count;
}

void renderer_process(renderer *self, const float *const *inputs, float *left, float *right)
{
    const uint64_t mode = denormals_flush();
    push(self, inputs);
    convolve(self, left, right);
    denormals_restore(mode);
}

void renderer_restart(renderer *self)
{
    /* A decoder's FDLs have paused with it. What is left there plays out during the warm-up. */
    if (self->rotation)
        rotator_restart(self->rotation);
    else
        convolver_restart(self->binaural);
}

void renderer_move_source(renderer *self, size_t input, vahd_direction direction)
{
    head_convolver_move_source(self->head, input, direction);
}

size_t renderer_position(const renderer *self, size_t input)
{
    return head_convolver_position(self->head, input);
}

angles renderer_position_angles(const renderer *self, size_t position)
{
    return grid_index_position(self->filters->grid, position);
}
