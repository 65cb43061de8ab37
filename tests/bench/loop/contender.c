#include "bench/loop/contender.h"

#include "core/clock.h"
#include "core/memory.h"

#include <stdlib.h>

enum {
    EVICTING_BYTES = 4 << 20, /* more than a second-level cache, less than most third-level ones */
    LINE_BYTES = 64,
    REPEATS = 5
};

double process_seconds(void)
{
    return clock_read(CLOCK_PROCESS_CPUTIME_ID);
}

static int ascending(const void *a, const void *b)
{
    const double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

double quantile(double *values, size_t count, double fraction)
{
    qsort(values, count, sizeof *values, ascending);
    return values[size_min(count - 1, (size_t)(fraction * (double)count))];
}

/* What reading the thread's clock costs: it is a system call. */
static double clock_overhead(void)
{
    double steps[101];
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        const double before = clock_read(CLOCK_THREAD_CPUTIME_ID);
        steps[i] = clock_read(CLOCK_THREAD_CPUTIME_ID) - before;
    }
    return quantile(steps, COUNT_OF(steps), 0.5);
}

static contender contender_of(const workload *load)
{
    return (contender){.load = load,
                       .out = required(allocate(EARS * load->block, sizeof(float), &failure))};
}

contender contender_ours(const workload *load, const filter_spectra *filters, size_t workers)
{
    const renderer_config config = {.fade = FADE_FRAMES, .workers = workers};
    contender self = contender_of(load);
    self.ours = required(renderer_create(filters, &config, &failure));
    return self;
}

static contender zita_with(const workload *load, zita_config config, float *responses)
{
    contender self = contender_of(load);
    error_set(&failure, VAHD_BAD_INPUT, "zita-convolver refuses the workload %s", load->name);
    self.peer = required(zita_create(config, responses));
    return self;
}

/* Over whole cycles of the largest partition, after one to page the memory in. */
static double zita_trial(const workload *load, zita_config config, float *responses)
{
    const size_t cycle = config.largest_partition / load->block;
    contender trial = zita_with(load, config, responses);
    const double first = contender_time(&trial, cycle).mean * (double)cycle;
    const size_t cycles = size_max(4, (size_t)(0.05 / fmax(first, 1e-5)));
    const double mean = contender_time(&trial, cycles * cycle).mean;
    contender_free(&trial);
    return mean;
}

contender contender_zita(const workload *load, partition_mode mode)
{
    float *responses =
        required(allocate(load->inputs * EARS * load->taps, sizeof(float), &failure));
    for (size_t i = 0; i < load->inputs * EARS; i++)
        workload_front_response(load, i / EARS, i % EARS, responses + i * load->taps);

    const bool uniform = mode == PARTITIONS_UNIFORM;
    const size_t largest = uniform ? load->block : ZITA_LARGEST_PARTITION;
    const size_t smallest = uniform ? load->block : ZITA_LARGEST_PARTITION / 4;
    zita_config best = {0};
    double least = INFINITY;
    for (size_t size = largest; size >= smallest; size /= 2) {
        for (int vector_mode = 0; vector_mode <= 1; vector_mode++) {
            const zita_config config = {load->inputs, load->taps, load->block, size, vector_mode};
            const double mean = zita_trial(load, config, responses);
            best = mean < least ? config : best;
            least = fmin(least, mean);
        }
    }
    const contender self = zita_with(load, best, responses);
    free(responses);
    return self;
}

void contender_free(contender *self)
{
    renderer_free(self->ours);
    zita_free(self->peer);
    free(self->out);
}

void contender_step(contender *self)
{
    const float *inputs[WORKLOAD_INPUTS_AT_MOST];
    const size_t number = self->blocks++;
    workload_input(self->load, number, inputs);
    if (self->peer) {
        zita_process(self->peer, inputs, self->out);
        return;
    }
    const size_t before = renderer_position(self->ours, 0);
    renderer_set_pose(self->ours, self->moving ? workload_pose(self->load, number) : (angles){0});
    renderer_process(self->ours, inputs, self->out, self->out + self->load->block);
    self->switches += renderer_position(self->ours, 0) != before;
}

/* Returns the mean of all threads, and writes the calling thread's time to every `stride`th of
 * `periods`. */
static double time_periods(contender *self, size_t blocks, double *periods, size_t stride)
{
    const double overhead = clock_overhead();
    const double start = process_seconds();
    double before = clock_read(CLOCK_THREAD_CPUTIME_ID);
    for (size_t i = 0; i < blocks; i++) {
        contender_step(self);
        const double after = clock_read(CLOCK_THREAD_CPUTIME_ID);
        periods[i * stride] = after - before - overhead;
        before = after;
    }
    return (process_seconds() - start) / (double)blocks - overhead;
}

cost contender_time(contender *self, size_t blocks)
{
    double *periods = required(allocate(blocks, sizeof *periods, &failure));
    const double mean = time_periods(self, blocks, periods, 1);
    const cost result = {mean, quantile(periods, blocks, 0.999)};
    free(periods);
    return result;
}

cost contender_time_cold(contender *self, size_t blocks)
{
    double *periods = required(allocate(blocks, sizeof *periods, &failure));
    char *other = required(allocate(EVICTING_BYTES, 1, &failure));
    const double overhead = clock_overhead();
    double total = 0;
    for (size_t i = 0; i < blocks; i++) {
        for (size_t byte = 0; byte < EVICTING_BYTES; byte += LINE_BYTES)
            (void)((volatile char *)other)[byte];
        clock_read(CLOCK_THREAD_CPUTIME_ID); /* the clock's own code must not be cold */
        const double before = clock_read(CLOCK_THREAD_CPUTIME_ID);
        contender_step(self);
        total += periods[i] = clock_read(CLOCK_THREAD_CPUTIME_ID) - before - overhead;
    }
    const cost result = {total / (double)blocks, quantile(periods, blocks, 0.999)};
    free(other);
    free(periods);
    return result;
}

cost contender_time_repeated(const workload *load, const filter_spectra *filters, size_t skipped,
                             size_t blocks)
{
    double *periods = required(allocate(blocks * REPEATS, sizeof *periods, &failure));
    for (size_t repeat = 0; repeat < REPEATS; repeat++) {
        contender fresh = contender_ours(load, filters, 0);
        fresh.moving = true;
        contender_time(&fresh, skipped);
        time_periods(&fresh, blocks, periods + repeat, REPEATS);
        contender_free(&fresh);
    }
    double total = 0;
    for (size_t i = 0; i < blocks; i++)
        total += periods[i] = quantile(periods + i * REPEATS, REPEATS, 0.5);
    const cost result = {total / (double)blocks, quantile(periods, blocks, 0.999)};
    free(periods);
    return result;
}
