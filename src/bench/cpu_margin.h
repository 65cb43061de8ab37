/* The CPU load and margin of timed periods, and which period to choose. Nothing here looks at a
 * clock. */
#pragma once

#include "engine/partitioning.h"

#include <stdbool.h>

/* The share of a period that rendering may take. The rest is for JACK, the driver and chance. */
#define MAX_PERIOD_LOAD 0.7

/* Shares of a period. */
typedef struct {
    size_t periods; /* that were timed; 0 for a phase that did not take place */
    double mean;
    double peak;      /* the 99.9th percentile by nearest rank: the longest of fewer than 1000 */
    double all_cores; /* the mean, with the worker threads */
} period_load;

typedef struct {
    size_t block; /* frames */
    partition_mode mode;
    period_load moving, switching;
    size_t late; /* tasks that workers were late with; the loads include doing them again */
} period_timing;

/* Sorts `shares`, of which there is at least one. `all_cores` is left at 0. */
period_load period_load_from(double *shares, size_t count);

/* The share of the worst period that is left; negative for an overload. */
double cpu_margin(const period_timing *self);
bool cpu_margin_suffices(const period_timing *self);

typedef struct {
    const period_timing *best;    /* the shortest period that fits, uniform if that does; or NULL */
    const period_timing *uniform; /* the shortest that fits with uniform partitions; or NULL */
} period_choice;

/* A period counts only if the next longer one fits too, or none was measured: cost falls as the
 * period grows, so anything else was luck. */
period_choice period_choose(const period_timing *rows, size_t count);
