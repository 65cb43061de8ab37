#include "engine/partitioning.h"

#include "core/memory.h"

#include <math.h>

enum {
    SMALLEST_SIZE = 256,
    LARGEST_SIZE = VAHD_MAX_BLOCK,
    SIZES = 6,    /* the powers of two between them */
    OVERLAP = 256 /* frames, of the crossfade between two jobs */
};

/* Seconds. A condition that is switched to needs about one hop before it rings. */
static const double longest_hop = 0.2;

static size_t hop_of(size_t size, size_t block)
{
    const size_t overlap = size > (size_t)2 * OVERLAP ? OVERLAP : OVERLAP / 2;
    return (size - overlap) / block * block;
}

/* A job starts in the block that completes its input, takes one hop, and is heard from its last
 * block on. */
static size_t earliest_tap(const segment *part, size_t block)
{
    return part->size + part->hop - 2 * block;
}

/* With the sizes whose bits are set in `choice`. False if one of them has no place. */
static bool arrange(response_layout *layout, unsigned choice, partitioning cut, set_shape shape)
{
    const size_t early = (size_t)ceil(cut.early * shape.rate / 1000);
    *layout = (response_layout){0};
    size_t *count = &layout->head_partitions, first = 0, hop = cut.block;
    for (size_t bit = 0; bit < SIZES; bit++) {
        if (!(choice >> bit & 1))
            continue;
        segment *next = &layout->segments[layout->segment_count++];
        next->size = (size_t)SMALLEST_SIZE << bit;
        next->hop = hop_of(next->size, cut.block);
        if (next->hop < 2 * cut.block || (double)next->hop > longest_hop * shape.rate)
            return false;
        const size_t start = size_max(size_max(early, earliest_tap(next, cut.block)), first + 1);
        *count = divide_up(start - first, hop);
        first = next->first = first + *count * hop;
        if (first >= shape.taps)
            return false;
        count = &next->partitions;
        hop = next->hop;
    }
    *count = divide_up(shape.taps - first, hop);
    return true;
}

/* Per input and frame, in products with one partition. */
static double cost_of(const response_layout *layout, size_t inputs)
{
    const double transform = 4, transforms = transform * (1 + (double)EARS / (double)inputs);
    double cost = (double)layout->head_partitions;
    for (size_t i = 0; i < layout->segment_count; i++) {
        const segment *part = &layout->segments[i];
        cost += ((double)part->partitions + transforms) * (double)part->size / (double)part->hop;
    }
    return cost;
}

response_layout partitioning_layout(partitioning cut, set_shape shape)
{
    _Static_assert(SMALLEST_SIZE << (SIZES - 1) == LARGEST_SIZE && SIZES <= (int)MAX_SEGMENTS,
                   "the sizes must fit");
    response_layout best = {.head_partitions = divide_up(shape.taps, cut.block)}, other;
    for (unsigned choice = 1; cut.mode == PARTITIONS_GROWING && choice < 1U << SIZES; choice++)
        if (arrange(&other, choice, cut, shape) &&
            cost_of(&other, shape.inputs) < cost_of(&best, shape.inputs))
            best = other;
    return best;
}

response_layout partitioning_part(response_layout whole, size_t block, size_t first, size_t end)
{
    response_layout part = {.head_partitions =
                                size_min(whole.head_partitions, divide_up(end, block))};
    for (size_t i = 0; i < whole.segment_count; i++) {
        segment each = whole.segments[i];
        if (each.first >= end || each.first + each.partitions * each.hop <= first)
            continue;
        each.partitions = size_min(each.partitions, divide_up(end - each.first, each.hop));
        part.segments[part.segment_count++] = each;
    }
    return part;
}
