/* The public functions of a renderer. */
#include "api/renderer.h"

#include "api/options.h"
#include "core/memory.h"
#include "core/triple_buffer.h"

#include <stdlib.h>

struct vahd_renderer {
    filter_spectra *filters, *headphones;
    renderer *engine;
    triple_buffer *pose;     /* angles */
    triple_buffer *listener; /* vector3 */
    triple_buffer **places;  /* [sources] of vahd_direction */
    size_t sources;          /* the inputs of a free-field set; otherwise 0 */

    /* For vahd_renderer_process_frames: the block being gathered, then the one being played. */
    float *buffer;          /* [inputs + EARS][block] */
    const float **gathered; /* [inputs], into `buffer` */
    size_t filled;          /* frames */
};

static bool make_buffers(vahd_renderer *self, vahd_error *error)
{
    const size_t inputs = renderer_inputs(self->engine), block = self->filters->block;
    if (!(self->pose = triple_buffer_create(sizeof(angles), error)) ||
        !(self->listener = triple_buffer_create(sizeof(vector3), error)) ||
        !(self->places = allocate(inputs, sizeof(triple_buffer *), error)) ||
        !(self->buffer = allocate(inputs + EARS, block * sizeof(float), error)) ||
        !(self->gathered = allocate(inputs, sizeof *self->gathered, error)))
        return false;
    for (size_t i = 0; i < inputs; i++)
        self->gathered[i] = self->buffer + i * block;
    self->sources = self->filters->shape.kind == SET_FREE_FIELD ? inputs : 0;
    for (size_t i = 0; i < self->sources; i++)
        if (!(self->places[i] = triple_buffer_create(sizeof(vahd_direction), error)))
            return false;
    return true;
}

static bool prepare(vahd_renderer *self, const filter_source *source,
                    const vahd_renderer_options *options, vahd_error *error)
{
    /* The small file first, so that a slip in its name does not cost a long wait. */
    if ((options->headphones &&
         !(self->headphones = assembly_headphones(options, source->rate, error))) ||
        !(self->filters = assembly_filters(source, options, error)))
        return false;
    self->engine = assembly_engine(self->filters, self->headphones, options, NULL, 0, error);
    if (!self->engine && source->file)
        error_prefix(error, "%s", source->file->path);
    return self->engine && make_buffers(self, error);
}

vahd_renderer *vahd_renderer_assemble(const filter_source *source,
                                      const vahd_renderer_options *options, vahd_error *error)
{
    vahd_renderer *self = allocate(1, sizeof *self, error);
    if (self && prepare(self, source, options, error))
        return self;
    vahd_renderer_free(self);
    return NULL;
}

static bool check_arguments(const vahd_set *set, double step, vahd_error *error)
{
    if (!set)
        return fail_input(error, "vahd_renderer_create needs a set");
    return step == 0 || (step >= MIN_INTERPOLATION_STEP && step <= MAX_INTERPOLATION_STEP) ||
           fail_input(error,
                      "an interpolation step of %g degrees is not possible; use %g to %g, or 0 "
                      "for the nearest direction",
                      step, MIN_INTERPOLATION_STEP, MAX_INTERPOLATION_STEP);
}

vahd_renderer *vahd_renderer_create(const vahd_set *set, const vahd_renderer_options *options,
                                    vahd_error *error)
{
    vahd_renderer_options chosen = VAHD_RENDERER_OPTIONS_INIT;
    if (!take_options(&chosen, sizeof chosen, options, error) ||
        !check_arguments(set, chosen.interpolation_step, error))
        return NULL;
    const char *headphones = chosen.headphones ? chosen.headphones : set->headphones;
    chosen.headphones = headphones && strcmp(headphones, "none") != 0 ? headphones : NULL;
    return vahd_renderer_assemble(&(filter_source){set, .rate = set->shape.rate}, &chosen, error);
}

void vahd_renderer_free(vahd_renderer *self)
{
    if (!self)
        return;
    renderer_free(self->engine);
    filter_spectra_free(self->filters);
    filter_spectra_free(self->headphones);
    triple_buffer_free(self->pose);
    triple_buffer_free(self->listener);
    for (size_t i = 0; i < self->sources; i++)
        triple_buffer_free(self->places[i]);
    free(self->places);
    free(self->buffer);
    free(self->gathered);
    free(self);
}

const filter_spectra *vahd_renderer_filters(const vahd_renderer *self)
{
    return self->filters;
}

size_t vahd_renderer_inputs(const vahd_renderer *self)
{
    return renderer_inputs(self->engine);
}

size_t vahd_renderer_taps(const vahd_renderer *self)
{
    return renderer_taps(self->engine);
}

bool vahd_renderer_set_ypr(vahd_renderer *self, double yaw, double pitch, double roll)
{
    const angles pose = {yaw, pitch, roll};
    if (!angles_are_finite(pose))
        return false;
    triple_buffer_write(self->pose, &pose);
    return true;
}

bool vahd_renderer_set_quaternion(vahd_renderer *self, double w, double x, double y, double z)
{
    quaternion rotation = {w, x, y, z};
    if (!quaternion_normalise(&rotation))
        return false;
    const angles pose = quaternion_to_angles(rotation);
    return vahd_renderer_set_ypr(self, pose.yaw, pose.pitch, pose.roll);
}

bool vahd_renderer_set_position(vahd_renderer *self, double x, double y, double z)
{
    if (!isfinite(x) || !isfinite(y) || !isfinite(z))
        return false;
    triple_buffer_write(self->listener, &(vector3){x, y, z});
    return true;
}

bool vahd_renderer_move_source(vahd_renderer *self, size_t input, double azimuth, double elevation)
{
    if (input >= self->sources || !isfinite(azimuth) || !(fabs(elevation) <= 90))
        return false;
    triple_buffer_write(self->places[input], &(vahd_direction){azimuth, elevation});
    return true;
}

void vahd_renderer_process(vahd_renderer *self, const float *const *inputs, float *left,
                           float *right)
{
    angles pose;
    if (triple_buffer_read(self->pose, &pose))
        renderer_set_pose(self->engine, pose);
    vector3 listener;
    if (triple_buffer_read(self->listener, &listener))
        renderer_set_listener(self->engine, listener);
    vahd_direction place;
    for (size_t i = 0; i < self->sources; i++)
        if (triple_buffer_read(self->places[i], &place))
            renderer_move_source(self->engine, i, place);
    renderer_process(self->engine, inputs, left, right);
}

void vahd_renderer_process_frames(vahd_renderer *self, const float *const *inputs, float *left,
                                  float *right, size_t frames)
{
    const size_t count = renderer_inputs(self->engine), block = self->filters->block;
    float *ears = self->buffer + count * block;
    for (size_t done = 0; done < frames;) {
        const size_t length = size_min(frames - done, block - self->filled);
        const size_t bytes = length * sizeof(float);
        /* Every input is read first, since an output may be the same array. */
        for (size_t i = 0; i < count; i++)
            memcpy(self->buffer + i * block + self->filled, inputs[i] + done, bytes);
        memcpy(left + done, ears + self->filled, bytes);
        memcpy(right + done, ears + block + self->filled, bytes);
        done += length;
        self->filled = (self->filled + length) % block;
        if (self->filled == 0)
            vahd_renderer_process(self, self->gathered, ears, ears + block);
    }
}

size_t vahd_renderer_frames_delay(const vahd_renderer *self)
{
    return self->filters->block;
}

size_t vahd_renderer_take_late_tasks(vahd_renderer *self)
{
    return renderer_take_late_tasks(self->engine);
}
