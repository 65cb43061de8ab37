/* Counts xruns from two witnesses: the server's reports, and jumps of its clock between two of our
 * periods. Neither is enough alone. PipeWire does not report a late client, and jackd's clock need
 * not jump when its driver is late. For the audio thread. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t clock, frames; /* the server's clock at the start of the period, and its length */
    double rate, now;       /* Hz; clock_seconds */
    bool freewheeling;
    size_t reports; /* by the server, so far */
} period_timing;

/* Start from zeros. */
typedef struct {
    period_timing last;
    size_t steady_periods;
    size_t reported, lost; /* in the present incident */
    double counted_at;
} xrun_counter;

/* Returns how many xruns to add for this period. */
size_t xrun_counter_advance(xrun_counter *self, period_timing period);
