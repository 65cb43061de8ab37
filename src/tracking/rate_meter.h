/* The rate and jitter of a stream of events, over the last one to two seconds. */
#pragma once

typedef struct {
    double count, sum, squares; /* of intervals */
} interval_sums;

/* Starts as all zero. */
typedef struct {
    double last; /* 0 before the first event */
    interval_sums older, newer;
    double rate;   /* Hz */
    double jitter; /* the intervals' standard deviation, in seconds */
} rate_meter;

void rate_meter_add(rate_meter *self, double time);
