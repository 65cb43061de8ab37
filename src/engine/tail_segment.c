#include "engine/tail_segment.h"

#include "core/memory.h"
#include "dsp/block_fft.h"
#include "dsp/fade.h"

#include <assert.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum {
    TASK_PRODUCTS = 64, /* of bin groups in a task, at least, to outweigh handing it over */
    CATCH_UP = 2        /* steps per block, after a restart */
};

/* What a job does for inputs that change filter together. Atomic, since a late worker may read it
 * when the next job begins. */
typedef struct {
    atomic_size_t position;
    atomic_size_t first, end; /* inputs outside these are silent */
} source_job;

struct tail_segment {
    const filter_spectra *filters;
    const segment *part;
    const stereo_group *spectra;
    const fdl_set *input;
    const tail_fdl *delay_line;
    const head_convolver *head;
    const kernel *kernel;
    size_t first_input, source_count, groups, task_groups, tasks;

    /* A job has one step per block. Its products are summed from `first_sum` to `last_sum`. */
    size_t steps, first_sum, last_sum;
    uint64_t next_step; /* counted over all jobs */
    bool is_running;    /* since the last restart */
    bool has_output;    /* the same */

    /* The job under way. */
    atomic_size_t newest_slot;
    source_job *source_jobs; /* [source_count] */
    job_queue *queue;
    stereo_group *sums, *worker_sums; /* [groups] */

    block_fft *fft;
    float *fade_gains; /* [size - hop] */
    float *result;     /* [size] */
    size_t length;     /* of the ring below, in frames: whole blocks */
    float *output;     /* [EARS][length]: a ring, indexed by the frame */
};

/* Adds one group of `count` inputs. filter: [partitions][inputs]; ring: [depth][all inputs]. */
static void accumulate_group(const tail_segment *self, stereo_group *sum, const bin_group *ring,
                             size_t slot, const stereo_group *filter, size_t count)
{
    const size_t inputs = self->filters->shape.inputs, depth = self->delay_line->depth;
    const size_t width = self->delay_line->inputs;
    for (size_t left = self->part->partitions; left > 0;) {
        /* A filter that takes all inputs runs on from one slot into the next. */
        const size_t run = count == width ? size_min(left, depth - slot) : 1;
        self->kernel->accumulate(sum, ring + slot * width, filter, run * count);
        filter += run * inputs;
        left -= run;
        slot = slot + run == depth ? 0 : slot + run;
    }
}

static size_t groups_of_task(const tail_segment *self, size_t task)
{
    return size_min(self->task_groups, self->groups - task * self->task_groups);
}

static void run_task(void *context, size_t task, bool is_worker)
{
    const tail_segment *self = context;
    const size_t first = task * self->task_groups, count = groups_of_task(self, task);
    const size_t inputs = self->filters->shape.inputs, slot = self->newest_slot;
    const size_t filter_length = self->part->partitions * inputs;
    const size_t ring_length = self->delay_line->stride;
    stereo_group *sums = is_worker ? self->worker_sums : self->sums;
    memset(sums + first, 0, count * sizeof *sums);
    for (size_t source = 0; source < self->source_count; source++) {
        const source_job *job = &self->source_jobs[source];
        const size_t input = job->first, end = job->end;
        const stereo_group *filter =
            self->spectra + job->position * self->groups * filter_length + input;
        const bin_group *rings =
            self->delay_line->spectra + self->first_input + source * inputs + input;
        for (size_t group = first; input < end && group < first + count; group++)
            accumulate_group(self, &sums[group], rings + group * ring_length, slot,
                             filter + group * filter_length, end - input);
    }
}

static void adopt_task(void *context, size_t task)
{
    const tail_segment *self = context;
    const size_t first = task * self->task_groups;
    memcpy(self->sums + first, self->worker_sums + first,
           groups_of_task(self, task) * sizeof *self->sums);
}

static bool prepare(tail_segment *self, vahd_error *error)
{
    const segment *part = self->part;
    const size_t block = self->filters->block;
    self->groups = part->size / GROUP_BINS;
    self->task_groups =
        divide_up(TASK_PRODUCTS, part->partitions * head_convolver_inputs(self->head));
    self->tasks = divide_up(self->groups, self->task_groups);
    self->steps = part->hop / block;
    self->first_sum = transform_blocks(self->steps);
    if (!(self->fft = block_fft_create(part->size, error)))
        return false;
    /* Up to an eighth of the hop is left for the inverse transforms. */
    self->last_sum =
        self->steps - 1 - size_min((self->steps + 2) / 8, EARS * block_fft_pieces(self->fft));
    self->length = divide_up(part->first + block, block) * block;
    assert(self->delay_line && self->delay_line->hop == part->hop);
    assert(part->partitions < self->delay_line->depth);
    assert(part->hop % block == 0 && part->hop < part->size && part->size <= self->length);
    assert(self->first_sum >= 1 && self->first_sum <= self->last_sum);
    assert(part->first + 2 * block >= part->size + part->hop); /* a job ends before it is heard */
    const task_list tasks = {self->tasks, self, run_task, adopt_task};
    return (self->source_jobs = allocate(self->source_count, sizeof *self->source_jobs, error)) &&
           (self->queue = job_queue_create(tasks, error)) &&
           (self->sums = allocate(self->groups, sizeof *self->sums, error)) &&
           (self->worker_sums = allocate(self->groups, sizeof *self->sums, error)) &&
           (self->fade_gains = fade_table(part->size - part->hop, 0, error)) &&
           (self->result = allocate(part->size, sizeof(float), error)) &&
           (self->output = allocate(EARS * self->length, sizeof(float), error));
}

tail_segment *tail_segment_create(const filter_spectra *filters, size_t segment_index,
                                  const fdl_set *input, const head_convolver *head,
                                  const head_convolver_config *config, vahd_error *error)
{
    tail_segment *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->filters = filters;
    self->part = &filters->layout.segments[segment_index];
    self->spectra = filters->tail_spectra[segment_index];
    self->input = input;
    self->delay_line = fdl_set_tail(input, self->part->size);
    self->head = head;
    self->kernel = config->kernel;
    self->first_input = config->first_input;
    self->source_count = head_convolver_inputs(head) / filters->shape.inputs;
    if (prepare(self, error))
        return self;
    tail_segment_free(self);
    return NULL;
}

void tail_segment_free(tail_segment *self)
{
    if (!self)
        return;
    free(self->source_jobs);
    job_queue_free(self->queue);
    free(self->sums);
    free(self->worker_sums);
    block_fft_free(self->fft);
    free(self->fade_gains);
    free(self->result);
    free(self->output);
    free(self);
}

job_queue *tail_segment_queue(const tail_segment *self)
{
    return self->queue;
}

/* A restart takes up the job of the present hop, which is heard this long after its first step.
 * That is never less than the half hop that catching up takes. */
size_t tail_segment_warm_up(const tail_segment *self)
{
    return divide_up(self->part->first - self->part->size, self->filters->block) + 1;
}

void tail_segment_restart(tail_segment *self)
{
    self->is_running = self->has_output = false;
}

static void plan_source(tail_segment *self, size_t source)
{
    const size_t inputs = self->filters->shape.inputs, offset = self->first_input + source * inputs;
    const size_t partitions = self->part->partitions;
    size_t first = 0, end = inputs;
    while (first < end &&
           fdl_set_tail_is_silent(self->input, self->delay_line, offset + first, partitions))
        first++;
    while (first < end &&
           fdl_set_tail_is_silent(self->input, self->delay_line, offset + end - 1, partitions))
        end--;
    source_job *job = &self->source_jobs[source];
    atomic_store_explicit(&job->position, head_convolver_position(self->head, source * inputs),
                          memory_order_relaxed);
    atomic_store_explicit(&job->first, first, memory_order_relaxed);
    atomic_store_explicit(&job->end, end, memory_order_relaxed);
}

static void begin_sums(tail_segment *self, uint64_t job, worker_pool *pool)
{
    self->newest_slot = tail_fdl_slot(self->delay_line, job);
    for (size_t source = 0; source < self->source_count; source++)
        plan_source(self, source);
    job_queue_open(self->queue, pool != NULL);
    if (pool)
        worker_pool_wake(pool);
}

/* The tasks that must be under way after a step. Workers get a lead of one block. */
static size_t tasks_due(const tail_segment *self, size_t step, bool has_workers)
{
    const size_t start = self->first_sum + has_workers;
    return self->tasks * (step + 1 - start) / (self->last_sum + 1 - start);
}

static void write_output(tail_segment *self, uint64_t job, size_t ear)
{
    const segment *part = self->part;
    const size_t overlap = self->has_output ? part->size - part->hop : 0;
    size_t place = (job * part->hop + part->first - part->size) % self->length;
    for (size_t done = 0; done < part->size;) {
        const size_t end = done < overlap ? overlap : part->size;
        const size_t count = size_min(end - done, self->length - place);
        float *restrict ring = self->output + ear * self->length + place;
        const float *restrict result = self->result + done;
        if (done < overlap)
            for (size_t n = 0; n < count; n++)
                ring[n] += self->fade_gains[done + n] * (result[n] - ring[n]);
        else
            memcpy(ring, result, count * sizeof *ring);
        done += count;
        place = (place + count) % self->length;
    }
}

/* A step's share of the inverse transforms. In a short hop they share the step of the last sums. */
static void transform_sums(tail_segment *self, uint64_t job, size_t step)
{
    const size_t first = size_min(self->last_sum + 1, self->steps - 1), steps = self->steps - first;
    if (step < first)
        return;
    const size_t pieces = block_fft_pieces(self->fft), all = EARS * pieces;
    for (size_t i = all * (step - first) / steps; i < all * (step + 1 - first) / steps; i++) {
        const size_t ear = i / pieces, piece = i % pieces;
        block_fft_output_piece(self->fft, piece, &self->sums->ear[ear], EARS, self->result);
        if (piece == pieces - 1)
            write_output(self, job, ear);
    }
}

static size_t take_step(tail_segment *self, worker_pool *pool)
{
    const uint64_t job = self->next_step / self->steps;
    const size_t step = self->next_step++ % self->steps;
    size_t late = 0;
    if (step == self->first_sum)
        begin_sums(self, job, step < self->last_sum ? pool : NULL);
    if (step >= self->first_sum && step < self->last_sum)
        job_queue_advance(self->queue, tasks_due(self, step, pool != NULL));
    if (step == self->last_sum)
        late = job_queue_finish(self->queue);
    transform_sums(self, job, step);
    self->has_output |= step == self->steps - 1;
    return late;
}

size_t tail_segment_render(tail_segment *self, worker_pool *pool, float *const *out)
{
    const uint64_t now = fdl_set_blocks(self->input);
    const size_t block = self->filters->block;
    if (!self->is_running)
        self->next_step = now - now % self->steps;
    self->is_running = true;
    assert(self->next_step <= now && now - self->next_step < self->steps);
    size_t late = 0;
    for (size_t i = 0; i < CATCH_UP && self->next_step <= now; i++)
        late += take_step(self, pool);
    const size_t place = (now - 1) * block % self->length;
    for (size_t ear = 0; ear < EARS; ear++) {
        const float *restrict ready = self->output + ear * self->length + place;
        float *restrict sum = out[ear];
        for (size_t n = 0; n < block; n++)
            sum[n] += ready[n];
    }
    return late;
}
