/* Our engine against zita-convolver, on one workload and with one kind of partitions. */
#pragma once

#include "bench/loop/contender.h"

typedef struct {
    double bytes;       /* of filter and input spectra that a period reads, on average */
    double stream_rate; /* bytes per second of a plain read of that size */
} traffic;

typedef struct {
    cost moving, cold, still, peer; /* `cold` is with the head moving too */
    cost repeated;                  /* growing partitions only: contender_time_repeated */
    double difference;              /* dB, of the two outputs with the head still, re the peer's */
    traffic moving_traffic, still_traffic; /* uniform partitions only */
} duel;

duel duel_run(const workload *load, partition_mode mode, size_t workers);
