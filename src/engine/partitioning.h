/* How responses are cut into a head and tail segments; convolver.h explains both. */
#pragma once

#include "core/filter_set.h"

typedef enum {
    PARTITIONS_UNIFORM, /* one per block */
    PARTITIONS_GROWING  /* the same at first, then ever larger ones */
} partition_mode;

#define DEFAULT_EARLY 20.0 /* ms */

typedef struct {
    size_t block; /* frames */
    partition_mode mode;
    double early; /* ms: the least length of the head, with growing partitions */
} partitioning;

static inline partitioning uniform_partitions(size_t block)
{
    return (partitioning){block, PARTITIONS_UNIFORM, 0};
}

static inline partitioning growing_partitions(size_t block)
{
    return (partitioning){block, PARTITIONS_GROWING, DEFAULT_EARLY};
}

enum {
    MAX_EARLY = 1000, /* ms */
    MAX_SEGMENTS = 8
};

/* A stretch of the tail, in partitions of one size. It is convolved once per `hop`, and
 * each such job yields `size` frames. Successive jobs therefore overlap, and crossfading them
 * there changes the filter without a second convolution. */
typedef struct {
    size_t size;  /* bins per spectrum: a power of two */
    size_t hop;   /* frames per partition: whole blocks. It follows from `size` and the block */
    size_t first; /* its first tap in the response */
    size_t partitions;
} segment;

typedef struct {
    size_t head_partitions; /* of one block each */
    size_t segment_count;
    segment segments[MAX_SEGMENTS]; /* by rising size */
} response_layout;

/* The cheapest layout that `cut` allows. It depends on nothing but the arguments. */
response_layout partitioning_layout(partitioning cut, set_shape shape);

/* Only what covers the taps from `first` to before `end`, and always a head. */
response_layout partitioning_part(response_layout whole, size_t block, size_t first, size_t end);

/* Of the blocks of a hop, the first transform the inputs; the others are left for the filters. */
static inline size_t transform_blocks(size_t hop_blocks)
{
    return (hop_blocks + 2) / 4;
}
