#include "engine/lookahead.h"

#include "core/memory.h"

#include <assert.h>
#include <stdlib.h>

enum {
    KEPT_FILTERS = 2,       /* both sides of a fade */
    FEWEST_PARTITIONS = 32, /* below it, the bookkeeping costs more than is saved */
    /* A change of filter costs about half as many blocks' products as a pass serves. So only a
     * filter that is far larger than the cache gets MOST_BLOCKS_AHEAD, and others half of that. */
    MANY_PARTITIONS = 256
};

typedef struct {
    const stereo_group *filter;
    uint64_t last_use;  /* as fdl_set_blocks counts */
    uint64_t *ends;     /* [groups]: the first block for which there is no sum */
    stereo_group *sums; /* [span][groups]: a ring, indexed by the block */
} partial_sums;

struct lookahead {
    const kernel *kernel;
    size_t span; /* the blocks that one pass serves: a power of two */
    size_t inputs;
    uint64_t *ends;
    partial_sums *kept; /* [inputs][KEPT_FILTERS] */
    stereo_group *sums;
};

bool lookahead_pays(const filter_spectra *filters)
{
    return filters->partitions >= FEWEST_PARTITIONS;
}

lookahead *lookahead_create(const filter_spectra *filters, size_t inputs, const kernel *used,
                            vahd_error *error)
{
    const size_t span = MOST_BLOCKS_AHEAD / (filters->partitions < MANY_PARTITIONS ? 2 : 1);
    const size_t count = inputs * KEPT_FILTERS, groups = filters->groups, each = groups * span;
    lookahead *self = allocate(1, sizeof *self, error);
    if (!self || !(self->kept = allocate(count, sizeof *self->kept, error)) ||
        !(self->ends = allocate(count * groups, sizeof *self->ends, error)) ||
        !(self->sums = allocate(count * each, sizeof *self->sums, error))) {
        lookahead_free(self);
        return NULL;
    }
    self->kernel = used;
    self->span = span;
    self->inputs = inputs;
    for (size_t i = 0; i < count; i++)
        self->kept[i] =
            (partial_sums){.ends = self->ends + i * groups, .sums = self->sums + i * each};
    return self;
}

void lookahead_free(lookahead *self)
{
    if (!self)
        return;
    free(self->kept);
    free(self->ends);
    free(self->sums);
    free(self);
}

bool lookahead_serves(const lookahead *self, size_t partitions)
{
    return self && partitions >= self->span - 1 + PARTITIONS_AT_ONCE;
}

/* The filter's own, or else the one that has been idle for longer. */
static partial_sums *find_partial_sums(partial_sums kept[KEPT_FILTERS], const stereo_group *filter)
{
    for (size_t i = 0; i < KEPT_FILTERS; i++)
        if (kept[i].filter == filter)
            return &kept[i];
    return &kept[kept[1].last_use < kept[0].last_use];
}

/* Those whose input has not arrived when sums are made, and what the kernel's steps leave over. */
static size_t newest_partitions(const lookahead *self, const lookahead_path *path)
{
    return self->span - 1 + (path->partitions - (self->span - 1)) % PARTITIONS_AT_ONCE;
}

/* A group makes sums up to its next turn, so that all are back in step after a change of filter. */
static void make_sums(const lookahead *self, partial_sums *made, const lookahead_path *path,
                      size_t group, spectrum_ring signal)
{
    const size_t groups = path->filter.groups, span = self->span;
    const uint64_t now = made->last_use;
    /* Neighbours share a turn, so that memory is read in long runs. */
    const size_t turn = (path->index * groups + group) * span / (self->inputs * groups);
    const size_t blocks = size_min(span - ((now + turn) & (span - 1)), path->blocks);
    stereo_group *sums[MOST_BLOCKS_AHEAD];
    for (size_t b = 0; b < blocks; b++)
        sums[b] = made->sums + ((now + b) & (span - 1)) * groups + group;
    signal.slots += group * signal.depth;
    self->kernel->accumulate_ahead(sums, blocks, &signal,
                                   path->filter.spectra + group * path->filter.partitions,
                                   newest_partitions(self, path), path->partitions);
    made->ends[group] = now + blocks;
}

void lookahead_accumulate(lookahead *self, const fdl_set *fdls, const lookahead_path *path,
                          stereo_group *sums)
{
    assert(path->partitions <= path->filter.partitions && path->blocks > 0);
    assert(lookahead_serves(self, path->partitions));
    const spectrum_ring signal = fdl_set_spectra(fdls, path->input);
    const size_t groups = path->filter.groups;
    const uint64_t now = fdl_set_blocks(fdls);
    partial_sums *made =
        find_partial_sums(self->kept + path->index * KEPT_FILTERS, path->filter.spectra);
    const bool is_new = made->filter != path->filter.spectra;
    made->filter = path->filter.spectra;
    made->last_use = now;
    for (size_t group = 0; group < groups; group++)
        if (is_new || now >= made->ends[group])
            make_sums(self, made, path, group, signal);
    self->kernel->accumulate_rings(sums, made->sums + (now & (self->span - 1)) * groups, &signal,
                                   &path->filter, newest_partitions(self, path));
}
