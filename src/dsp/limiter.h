/* A peak limiter, the last step before the ports. It adds no delay, and leaves every bit alone
 * until a sample passes the threshold; no sample above it, and no NaN or infinity, ever gets
 * through. */
#pragma once

#include <stddef.h>

typedef struct {
    double rate;     /* Hz */
    float threshold; /* a factor of full scale, at most 1; may be changed between blocks */
    float gain;      /* 1 while it rests */
    size_t hold;     /* frames until the gain rises again */
} limiter;

static inline limiter limiter_start(double rate, float threshold)
{
    return (limiter){rate, threshold, 1, 0};
}

/* In place, on [count][frames], with one gain for all so that interaural levels hold. Returns the
 * lowest gain used: 1 if it changed nothing. */
float limiter_apply(limiter *self, float *const *channels, size_t count, size_t frames);
