/* The public interface: checks its caller's arguments, and hands on to the engine and the readers.
 */
#include "vahd/vahd.h"

#include "core/memory.h"
#include "core/triple_buffer.h"
#include "engine/renderer.h"
#include "formats/set_file.h"

#include <stdlib.h>
#include <string.h>

struct vahd_renderer {
    filter_spectra *filters, *headphones;
    renderer *engine;
    triple_buffer *pose; /* angles */
};

const char *vahd_version(void)
{
    return VAHD_VERSION;
}

/* A member appended into padding would leave `size` as it was, and be read from an older caller's
 * undefined bytes. So the last member is always a double, which no platform pads. */
#define ENDS_WITH_DOUBLE(type, member)                                                             \
    _Static_assert(offsetof(type, member) + sizeof(double) == sizeof(type), #type " is padded")
ENDS_WITH_DOUBLE(vahd_set_options, rate);
ENDS_WITH_DOUBLE(vahd_renderer_options, early);

/* Lays the caller's options, which may be an older and shorter struct, over the defaults. */
static bool take_options(void *defaults, size_t size, const void *given, vahd_error *error)
{
    if (!given)
        return true;
    const size_t given_size = *(const size_t *)given;
    if (given_size <= sizeof given_size || given_size > size)
        return fail_input(error,
                          "the options' size is not one that libvahd " VAHD_VERSION
                          " knows; start them from their _INIT macro, or update the library");
    memcpy(defaults, given, given_size);
    return true;
}

vahd_set *vahd_set_load(const char *path, const vahd_set_options *options, vahd_error *error)
{
    vahd_set_options chosen = VAHD_SET_OPTIONS_INIT;
    if (!take_options(&chosen, sizeof chosen, options, error))
        return NULL;
    if (!path || !isfinite(chosen.rate) || chosen.rate < 0) {
        error_set(error, VAHD_BAD_INPUT, "vahd_set_load needs a path, and a rate in Hz or 0");
        return NULL;
    }
    const set_request request = {.path = path,
                                 .emitter = chosen.emitter,
                                 .mirror = chosen.mirror,
                                 .swap_ears = chosen.swap_ears,
                                 .list_columns = chosen.list_columns};
    return set_file_load(&request, chosen.rate, NULL, error);
}

void vahd_set_free(vahd_set *set)
{
    filter_set_free(set);
}

double vahd_set_rate(const vahd_set *set)
{
    return set->shape.rate;
}

const char *vahd_set_headphones(const vahd_set *set)
{
    return set->headphones;
}

static bool prepare(vahd_renderer *self, const vahd_set *set, const vahd_renderer_options *options,
                    vahd_error *error)
{
    if (!set)
        return fail_input(error, "vahd_renderer_create needs a set");
    const partitioning cut = {
        options->block, options->growing ? PARTITIONS_GROWING : PARTITIONS_UNIFORM, options->early};
    const char *headphones = options->headphones ? options->headphones : set->headphones;
    if (headphones && strcmp(headphones, "none") != 0) {
        filter_set *filter = headphone_file_load(headphones, set->shape.rate, error);
        if (!filter || !(self->headphones = renderer_prepare_headphones(filter, cut, error)))
            return false;
    }
    const renderer_config config = {.fade = options->fade,
                                    .hysteresis = options->hysteresis,
                                    .sources = options->sources,
                                    .source_count = options->sources ? options->source_count : 0,
                                    .headphones = self->headphones,
                                    .workers = options->workers};
    return (self->pose = triple_buffer_create(sizeof(angles), error)) &&
           (self->filters = filter_spectra_create(set, cut, NULL, error)) &&
           (self->engine = renderer_create(self->filters, &config, error));
}

vahd_renderer *vahd_renderer_create(const vahd_set *set, const vahd_renderer_options *options,
                                    vahd_error *error)
{
    vahd_renderer_options chosen = VAHD_RENDERER_OPTIONS_INIT;
    if (!take_options(&chosen, sizeof chosen, options, error))
        return NULL;
    vahd_renderer *self = allocate(1, sizeof *self, error);
    if (self && prepare(self, set, &chosen, error))
        return self;
    vahd_renderer_free(self);
    return NULL;
}

void vahd_renderer_free(vahd_renderer *self)
{
    if (!self)
        return;
    renderer_free(self->engine);
    filter_spectra_free(self->filters);
    filter_spectra_free(self->headphones);
    triple_buffer_free(self->pose);
    free(self);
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

void vahd_renderer_process(vahd_renderer *self, const float *const *inputs, float *left,
                           float *right)
{
    angles pose;
    if (triple_buffer_read(self->pose, &pose))
        renderer_set_pose(self->engine, pose);
    renderer_process(self->engine, inputs, left, right);
}

size_t vahd_renderer_take_late_tasks(vahd_renderer *self)
{
    return renderer_take_late_tasks(self->engine);
}
