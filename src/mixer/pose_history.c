#include "mixer/pose_history.h"

#include "core/memory.h"
#include "scene/scene.h"

#include <math.h>
#include <stdlib.h>

bool pose_history_init(pose_history *self, double rate, size_t block, vahd_error *error)
{
    *self = (pose_history){.block_time = 1000 * (double)block / rate};
    self->capacity = (size_t)ceil(2 * MAX_TRACKER_DELAY / self->block_time) + 1;
    return (self->poses = allocate(self->capacity, sizeof *self->poses, error)) != NULL;
}

void pose_history_release(pose_history *self)
{
    free(self->poses);
}

void pose_history_push(pose_history *self, listener_pose pose)
{
    self->newest = (self->newest + 1) % self->capacity;
    self->poses[self->newest] = pose;
    self->count = size_min(self->count + 1, self->capacity);
}

static size_t blocks_of(const pose_history *self, double own)
{
    return (size_t)lround((self->delay + own) / self->block_time);
}

double pose_history_delay(const pose_history *self, double own)
{
    return (double)blocks_of(self, own) * self->block_time;
}

listener_pose pose_history_read(const pose_history *self, double own)
{
    const size_t age = size_min(blocks_of(self, own), size_max(self->count, 1) - 1);
    return self->poses[(self->newest + self->capacity - age) % self->capacity];
}
