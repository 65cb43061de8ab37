#include "design/room/binaural_room.h"

#include "core/acoustics.h"
#include "core/grid_index.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "design/neighbours.h"
#include "design/room/image_sources.h"
#include "design/room/room_responses.h"
#include "design/room/sdn.h"
#include "dsp/fractional_delay.h"

#include <stdint.h>
#include <stdlib.h>

enum {
    EXACT_ORDER = 3,
    EXACT_IMAGES = 6 + 18 + 38, /* of the orders from 1 to that */
    SECTORS = 128
};
_Static_assert(SECTORS + EXACT_IMAGES < UINT8_MAX, "a direction's index fits a byte");

/* The direct sound is the last response. */
typedef struct job {
    const room_request *request;
    directional_responses *result;
    void (*add_reflections)(const struct job *self, size_t direction, arrivals *sum);
    sdn_output nodes[SURFACES];
    image_list list;
    uint8_t *direction_of; /* [list.count]; UINT8_MAX for the source itself */
    arrivals *workers[MAX_WORKERS];
} job;

static double samples_along(const room_request *request, vector3 path)
{
    return vector_length(path) * request->rate / SPEED_OF_SOUND;
}

static bool render_direct(const room_request *request, directional_responses *result,
                          vahd_error *error)
{
    arrivals *sum = arrivals_create(request->taps, request->rate, true, error);
    if (!sum)
        return false;
    const size_t direction = result->count - 1;
    const vector3 path = placement_from_room(request->listener, request->source);
    result->directions[direction] = path;
    arrivals_add(sum, samples_along(request, path), (const float[OCTAVE_BANDS]){1},
                 (float)(1 / vector_length(path)));
    arrivals_take(sum, result->samples + direction * result->taps);
    arrivals_free(sum);
    return true;
}

static bool render_reflections(void *context, size_t direction, size_t worker, vahd_error *error)
{
    job *self = context;
    const room_request *request = self->request;
    arrivals **sum = &self->workers[worker];
    if (!*sum && !(*sum = arrivals_create(request->taps, request->rate,
                                          shoebox_is_broadband(request->room), error)))
        return false;
    self->add_reflections(self, direction, *sum);
    const vector3 direct = vector_subtract(request->source, request->listener.position);
    room_reflections_take(*sum, samples_along(request, direct), request->rate, request->taps,
                          self->result->samples + direction * request->taps);
    return true;
}

static bool render(job *self, progress *listener, const char *stage, vahd_error *error)
{
    const bool good =
        render_direct(self->request, self->result, error) &&
        parallel_run(render_reflections, self, self->result->count - 1, listener, stage, error);
    for (size_t i = 0; i < MAX_WORKERS; i++)
        arrivals_free(self->workers[i]);
    return good;
}

static void add_node(const job *self, size_t direction, arrivals *sum)
{
    const sdn_output *node = &self->nodes[direction];
    for (size_t step = 0; step < self->request->taps + FRACTIONAL_DELAY_REACH; step++)
        arrivals_add(sum, node->delay + (double)step, node->pressure[step], 1);
}

bool room_model_sdn(const room_request *request, directional_responses *result, progress *listener,
                    const char *stage, vahd_error *error)
{
    job self = {request, result, .add_reflections = add_node};
    const sdn_ends ends = {request->source, request->listener.position};
    bool good = directional_responses_allocate(result, SURFACES + 1, request->taps, error) &&
                sdn_run(request->room, ends, request->rate, request->taps + FRACTIONAL_DELAY_REACH,
                        self.nodes, error);
    for (size_t side = 0; good && side < SURFACES; side++)
        result->directions[side] = quaternion_rotate(
            quaternion_conjugate(request->listener.heading), self.nodes[side].direction);
    good = good && render(&self, listener, stage, error);
    sdn_release(self.nodes);
    return good;
}

static void add_images(const job *self, size_t direction, arrivals *sum)
{
    for (size_t i = 0; i < self->list.count; i++) {
        if (self->direction_of[i] != direction)
            continue;
        const image_source *image = &self->list.images[i];
        const vector3 path = vector_subtract(image->position, self->request->listener.position);
        arrivals_add(sum, samples_along(self->request, path), image->gains,
                     (float)(1 / vector_length(path)));
    }
}

static bool sort_images(job *self, vahd_error *error)
{
    directional_responses *result = self->result;
    angles centres[SECTORS];
    for (size_t i = 0; i < SECTORS; i++) {
        centres[i] = spiral_direction(i, SECTORS);
        result->directions[i] = vector_from_direction(centres[i].yaw, centres[i].pitch);
    }
    grid_index *index = grid_index_create(SET_FREE_FIELD, centres, SECTORS, error);
    if (!index)
        return false;
    size_t used = SECTORS;
    for (size_t i = 0; i < self->list.count; i++) {
        const image_source *image = &self->list.images[i];
        const vector3 path = placement_from_room(self->request->listener, image->position);
        if (image->order == 0) {
            self->direction_of[i] = UINT8_MAX;
        } else if (image->order <= EXACT_ORDER) {
            result->directions[used] = path;
            self->direction_of[i] = (uint8_t)used++;
        } else {
            self->direction_of[i] = (uint8_t)grid_index_nearest(index, vector_direction(path));
        }
    }
    result->count = used + 1;
    grid_index_free(index);
    return true;
}

bool room_model_image(const room_request *request, directional_responses *result,
                      progress *listener, const char *stage, vahd_error *error)
{
    job self = {request, result, .add_reflections = add_images};
    const double reach =
        (double)(request->taps + FRACTIONAL_DELAY_REACH) * SPEED_OF_SOUND / request->rate;
    const image_bounds bounds = {request->listener.position, reach, request->max_order};
    *result = (directional_responses){0};
    const bool good =
        image_sources_find(request->room, request->source, bounds, &self.list, error) &&
        directional_responses_allocate(result, SECTORS + EXACT_IMAGES + 1, request->taps, error) &&
        (self.direction_of = allocate(self.list.count + 1, sizeof *self.direction_of, error)) &&
        sort_images(&self, error) && render(&self, listener, stage, error);
    free(self.direction_of);
    free(self.list.images);
    return good;
}
