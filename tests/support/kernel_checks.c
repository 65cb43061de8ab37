#include "support/kernel_checks.h"

#include "core/memory.h"
#include "dsp/denormals.h"

#include <complex.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_PARTITIONS = 1500
};

static const size_t partition_counts[] = {
    0, 1, 2, 3, 4, 5, 7, 8, 9, 11, 28, 39, 43, 71, MOST_PARTITIONS};

static bin_group input[MOST_PARTITIONS];
static stereo_group filters[2][MOST_PARTITIONS];
static stereo_group starts[2]; /* what the sums hold beforehand */

static void randomise(bin_group *group)
{
    for (size_t k = 0; k < GROUP_BINS; k++) {
        group->re[k] = (float)(2 * drand48() - 1);
        group->im[k] = (float)(2 * drand48() - 1);
    }
}

static void randomise_operands(void)
{
    srand48(1);
    for (size_t p = 0; p < MOST_PARTITIONS; p++)
        randomise(&input[p]);
    for (size_t f = 0; f < 2; f++) {
        for (size_t ear = 0; ear < 2; ear++) {
            randomise(&starts[f].ear[ear]);
            for (size_t p = 0; p < MOST_PARTITIONS; p++)
                randomise(&filters[f][p].ear[ear]);
        }
    }
}

static double complex bin(const bin_group *group, size_t k)
{
    return (double)group->re[k] + (double)group->im[k] * I;
}

/* NaN differs from everything. */
static bool agree(const stereo_group *a, const stereo_group *b, double tolerance)
{
    for (size_t ear = 0; ear < 2; ear++) {
        for (size_t k = 0; k < GROUP_BINS; k++) {
            if (!(cabs(bin(&a->ear[ear], k) - bin(&b->ear[ear], k)) <= tolerance))
                return false;
        }
    }
    return true;
}

/* n roundings of a sum that grows like the root of n add up to about n epsilon. */
static double rounding(size_t partitions)
{
    return 2 * FLT_EPSILON * (double)(partitions + 1);
}

static stereo_group single_sum(const kernel *used, size_t filter, size_t partitions)
{
    stereo_group sum = starts[filter];
    used->accumulate(&sum, input, filters[filter], partitions);
    return sum;
}

static bool same_as_double(const kernel *tested, size_t partitions)
{
    stereo_group expected;
    for (size_t ear = 0; ear < 2; ear++) {
        for (size_t k = 0; k < GROUP_BINS; k++) {
            double complex exact = bin(&starts[0].ear[ear], k);
            for (size_t p = 0; p < partitions; p++)
                exact += bin(&input[p], k) * bin(&filters[0][p].ear[ear], k);
            expected.ear[ear].re[k] = (float)creal(exact);
            expected.ear[ear].im[k] = (float)cimag(exact);
        }
    }
    const stereo_group sum = single_sum(tested, 0, partitions);
    return agree(&sum, &expected, rounding(partitions));
}

static bool same_as_plain_c(const kernel *tested, size_t partitions)
{
    const stereo_group expected = single_sum(kernel_available(0), 1, partitions);
    const stereo_group sum = single_sum(tested, 1, partitions);
    return agree(&sum, &expected, 2 * rounding(partitions));
}

/* The first `depth` inputs, with the newest in that slot. */
static spectrum_ring ring_of_input(size_t depth, size_t newest)
{
    static bin_group slots[MOST_PARTITIONS];
    for (size_t age = 0; age < depth; age++)
        slots[(newest + age) % depth] = input[age];
    return (spectrum_ring){slots, depth, newest};
}

static bool same_in_a_ring(const kernel *tested, size_t partitions)
{
    const stereo_group expected = single_sum(tested, 0, partitions);
    const size_t depth = size_max(partitions, 4);
    for (size_t newest = 0; newest < depth; newest += 1 + newest / 16) {
        const spectrum_ring ring = ring_of_input(depth, depth - 1 - newest);
        const partitioned_filter filter = {filters[0], 1, partitions};
        stereo_group sum = starts[0], with_more = {0};
        tested->accumulate_rings(&sum, NULL, &ring, &filter, partitions);
        tested->accumulate_rings(&with_more, starts, &ring, &filter, partitions);
        if (!agree(&sum, &expected, 0) || !agree(&with_more, &expected, 2 * rounding(partitions)))
            return false;
    }
    return true;
}

/* Against the C kernel's plain sum, and bit for bit against the same block when its time has come.
 */
static bool same_ahead(const kernel *tested, size_t partitions)
{
    const size_t first = MOST_BLOCKS_AHEAD - 1 + (partitions + 1) % PARTITIONS_AT_ONCE;
    for (size_t blocks = 1; partitions > first && blocks <= MOST_BLOCKS_AHEAD; blocks++) {
        const spectrum_ring ring = ring_of_input(partitions, partitions * blocks / 9);
        stereo_group sums[MOST_BLOCKS_AHEAD], *places[MOST_BLOCKS_AHEAD];
        for (size_t b = 0; b < MOST_BLOCKS_AHEAD; b++)
            *(places[b] = &sums[b]) = starts[0];
        tested->accumulate_ahead(places, blocks, &ring, filters[0], first, partitions);
        for (size_t b = 0; b < MOST_BLOCKS_AHEAD; b++) {
            stereo_group plain = starts[0], alone = starts[0];
            if (b < blocks) {
                const spectrum_ring later = {ring.slots, partitions,
                                             (ring.newest + partitions - b) % partitions};
                plain = (stereo_group){0};
                kernel_available(0)->accumulate(&plain, input + first - b, filters[0] + first,
                                                partitions - first);
                tested->accumulate_ahead((stereo_group *[]){&alone}, 1, &later, filters[0], first,
                                         partitions);
            }
            if (!agree(&sums[b], &plain, 2 * rounding(partitions)) || !agree(&sums[b], &alone, 0))
                return false;
        }
    }
    return true;
}

static bool at_every_length(bool (*holds)(const kernel *, size_t), const kernel *tested,
                            const char *reference)
{
    randomise_operands();
    for (size_t i = 0; i < COUNT_OF(partition_counts); i++) {
        if (!holds(tested, partition_counts[i])) {
            fprintf(stderr, "%s differs from %s over %zu partitions\n", tested->name, reference,
                    partition_counts[i]);
            return false;
        }
    }
    return true;
}

bool kernel_matches_double_precision(const kernel *tested)
{
    return at_every_length(same_as_double, tested, "double precision");
}

bool kernel_matches_plain_c(const kernel *tested)
{
    return at_every_length(same_as_plain_c, tested, "the C kernel") &&
           at_every_length(same_ahead, tested, "single blocks when looking ahead");
}

bool kernel_ring_matches_plain_sum(const kernel *tested)
{
    return at_every_length(same_in_a_ring, tested, "itself in a ring");
}

/* Volatile, so that the processor does the arithmetic, and between the changes of mode. */
static volatile float smallest_normal = FLT_MIN;
static volatile float denormal = FLT_MIN / 4;
static volatile float quartered, magnified;

static void compute_near_zero(void)
{
    quartered = smallest_normal * 0.25F;
    magnified = denormal * 1024;
}

bool denormals_flush_and_return(void)
{
    const uint64_t mode = denormals_flush();
    compute_near_zero();
    denormals_restore(mode);
    const bool flushed = quartered == 0 && magnified == 0;
    compute_near_zero();
    const bool restored = quartered > 0 && magnified == FLT_MIN * 256;
    if (!flushed || !restored)
        fprintf(stderr, "denormals were not %s\n", flushed ? "restored" : "flushed");
    return flushed && restored;
}
