#include "core/response_set.h"

#include "core/memory.h"

#include <stdlib.h>

static double sample_bytes(response_shape shape)
{
    return (double)shape.sources * (double)shape.receivers * (double)shape.taps * sizeof(float);
}

response_set *response_set_create(response_shape shape, vahd_error *error)
{
    response_set *set = allocate(1, sizeof *set, error);
    if (!set)
        return NULL;
    set->shape = shape;
    if ((set->samples = pages_allocate(sample_bytes(shape), error)) &&
        (set->source_positions = allocate(shape.sources, sizeof(vector3), error)) &&
        (set->poses = allocate(shape.sources, sizeof *set->poses, error)) &&
        (set->receiver_positions = allocate(shape.receivers, sizeof(vector3), error)))
        return set;
    response_set_free(set);
    return NULL;
}

void response_set_free(response_set *set)
{
    if (!set)
        return;
    if (set->samples)
        pages_free(set->samples, (size_t)sample_bytes(set->shape));
    free(set->source_positions);
    free(set->receiver_positions);
    free(set->poses);
    free(set);
}

vector3 response_set_source_in_room(const response_set *set, size_t source)
{
    const array_pose pose = set->poses[source];
    const vector3 offset =
        quaternion_rotate(quaternion_from_angles(pose.heading), set->source_positions[source]);
    return vector_add(pose.position, offset);
}
