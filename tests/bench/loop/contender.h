/* Our engine and zita-convolver behind one face, and the clock that times them. */
#pragma once

#include "bench/loop/workload.h"
#include "bench/loop/zita.h"
#include "engine/renderer.h"

typedef struct {
    const workload *load;
    renderer *ours; /* one of these two */
    zita *peer;
    bool moving;
    size_t blocks;   /* so far */
    size_t switches; /* of filter, so far */
    float *out;      /* [EARS][block], the newest */
} contender;

/* Processor seconds per period. */
typedef struct {
    double mean; /* of all threads */
    double peak; /* the 99.9th percentile of the calling thread */
} cost;

contender contender_ours(const workload *load, const filter_spectra *filters, size_t workers);
/* With the fastest of the library's settings for this workload and machine. */
contender contender_zita(const workload *load, partition_mode mode);
void contender_free(contender *self);

void contender_step(contender *self);
cost contender_time(contender *self, size_t blocks);
/* The same, but each period starts with other data in the core's own caches, as it does in a live
 * client. Only the calling thread is timed. */
cost contender_time_cold(contender *self, size_t blocks);
/* Fresh renderers without workers play the same head movement, and each period counts with its
 * median time. That keeps the engine's own unevenness, and leaves out the system's interrupts. */
cost contender_time_repeated(const workload *load, const filter_spectra *filters, size_t skipped,
                             size_t blocks);

/* Processor seconds of all threads. */
double process_seconds(void);
/* Sorts the values. `fraction` is 0.5 for the median. */
double quantile(double *values, size_t count, double fraction);
