#include "engine/convolver.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "engine/tail_segment.h"

#include <assert.h>
#include <stdlib.h>

struct convolver {
    fdl_set *own;
    const fdl_set *input;
    head_convolver *head;
    convolver *late; /* for a shared tail, on the same FDLs; or NULL */
    float *late_out; /* [EARS][block] */
    size_t block;
    size_t tail_count;
    tail_segment *tail[MAX_SEGMENTS];
    job_queue *queues[MAX_SEGMENTS];
    worker_pool *pool; /* or NULL */
};

/* Memory bandwidth limits the tail. A slow core reads about twice `bytes_per_worker`. */
static size_t workers_needed(const filter_spectra *filters, size_t inputs)
{
    const double bytes_per_worker = 4e9; /* each second */
    double bins = 0;
    for (size_t i = 0; i < filters->layout.segment_count; i++) {
        const segment *part = &filters->layout.segments[i];
        bins += (double)(part->partitions * part->size) * filters->shape.rate / (double)part->hop;
    }
    const double bytes =
        bins / GROUP_BINS * (double)(inputs * (sizeof(stereo_group) + sizeof(bin_group)));
    return size_min((size_t)(bytes / bytes_per_worker), parallel_processors() - 1);
}

static bool prepare(convolver *self, const filter_spectra *filters,
                    const head_convolver_config *config, size_t workers, vahd_error *error)
{
    if (!(self->head = head_convolver_create(filters, config, error)))
        return false;
    const size_t inputs = head_convolver_inputs(self->head);
    if (!self->input) {
        fdl_set_needs needs = {0};
        fdl_set_needs_add(&needs, filters);
        if (!(self->input = self->own = fdl_set_create(inputs, filters->block, &needs, error)))
            return false;
    }
    assert(fdl_set_serves(self->input, filters, config->first_input + inputs));
    self->block = filters->block;
    if (filters->late &&
        (!(self->late = convolver_create(filters->late, self->input, config, workers, error)) ||
         !(self->late_out = allocate(EARS * self->block, sizeof(float), error))))
        return false;
    self->tail_count = filters->layout.segment_count;
    for (size_t i = 0; i < self->tail_count; i++) {
        if (!(self->tail[i] =
                  tail_segment_create(filters, i, self->input, self->head, config, error)))
            return false;
        self->queues[i] = tail_segment_queue(self->tail[i]);
    }
    if (workers == WORKERS_AUTO)
        workers = workers_needed(filters, inputs);
    return !workers || !self->tail_count ||
           (self->pool = worker_pool_create(workers, self->queues, self->tail_count, error));
}

convolver *convolver_create(const filter_spectra *filters, const fdl_set *shared,
                            const head_convolver_config *config, size_t workers, vahd_error *error)
{
    convolver *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->input = shared;
    if (prepare(self, filters, config, workers, error))
        return self;
    convolver_free(self);
    return NULL;
}

void convolver_free(convolver *self)
{
    if (!self)
        return;
    worker_pool_free(self->pool);
    for (size_t i = 0; i < self->tail_count; i++)
        tail_segment_free(self->tail[i]);
    convolver_free(self->late);
    free(self->late_out);
    head_convolver_free(self->head);
    fdl_set_free(self->own);
    free(self);
}

head_convolver *convolver_head(const convolver *self)
{
    return self->head;
}

size_t convolver_warm_up(const convolver *self)
{
    size_t blocks = self->late ? convolver_warm_up(self->late) : 0;
    for (size_t i = 0; i < self->tail_count; i++)
        blocks = size_max(blocks, tail_segment_warm_up(self->tail[i]));
    return blocks;
}

void convolver_push(convolver *self, const float *const *inputs)
{
    fdl_set_push(self->own, inputs);
}

static size_t add_shared_tail(convolver *self, float *const *out)
{
    float *const ears[EARS] = {self->late_out, self->late_out + self->block};
    const size_t late_tasks = convolver_render(self->late, (angles){0}, ears);
    for (size_t ear = 0; ear < EARS; ear++)
        for (size_t n = 0; n < self->block; n++)
            out[ear][n] += ears[ear][n];
    return late_tasks;
}

size_t convolver_render(convolver *self, angles pose, float *const *out)
{
    size_t late_tasks = 0;
    head_convolver_render(self->head, self->input, pose, out);
    for (size_t i = 0; i < self->tail_count; i++)
        late_tasks += tail_segment_render(self->tail[i], self->pool, out);
    return late_tasks + (self->late ? add_shared_tail(self, out) : 0);
}

void convolver_restart(convolver *self)
{
    if (self->late)
        convolver_restart(self->late);
    head_convolver_restart(self->head);
    for (size_t i = 0; i < self->tail_count; i++)
        tail_segment_restart(self->tail[i]);
}
