#include "engine/lookahead.h"

#include "core/memory.h"

#include <assert.h>
#include <stdlib.h>

enum {
    KEPT_FILTERS = 2, /* both sides of a fade */
    /* Below these the bookkeeping, or the sums dropped when the head turns, cost more than is
     * saved. The bytes are those that a block reads, against a core's own cache. */
    FEWEST_PARTITIONS = 32,
    FEWEST_BYTES = 1 << 20
};

typedef struct {
    const stereo_group *filter;
    uint64_t next_block; /* the one after its last use, as fdl_set_blocks counts */
    stereo_group *sums;  /* [groups][MOST_BLOCKS_AHEAD], by turn */
} partial_sums;

struct lookahead {
    const filter_spectra *filters;
    const kernel *kernel;
    size_t inputs;
    partial_sums *kept; /* [inputs][KEPT_FILTERS] */
    stereo_group *sums;
};

bool lookahead_pays(const filter_spectra *filters, size_t inputs)
{
    const size_t bytes =
        inputs * filters->groups * filters->partitions * (sizeof(stereo_group) + sizeof(bin_group));
    return filters->partitions >= FEWEST_PARTITIONS && bytes >= FEWEST_BYTES;
}

lookahead *lookahead_create(const filter_spectra *filters, size_t inputs, const kernel *used,
                            vahd_error *error)
{
    const size_t count = inputs * KEPT_FILTERS, each = filters->groups * MOST_BLOCKS_AHEAD;
    lookahead *self = allocate(1, sizeof *self, error);
    if (!self || !(self->kept = allocate(count, sizeof *self->kept, error)) ||
        !(self->sums = allocate(count * each, sizeof *self->sums, error))) {
        lookahead_free(self);
        return NULL;
    }
    self->filters = filters;
    self->kernel = used;
    self->inputs = inputs;
    for (size_t i = 0; i < count; i++)
        self->kept[i].sums = self->sums + i * each;
    return self;
}

void lookahead_free(lookahead *self)
{
    if (!self)
        return;
    free(self->kept);
    free(self->sums);
    free(self);
}

/* The filter's own, or else the one that has been idle for longer. */
static partial_sums *find_partial_sums(partial_sums kept[KEPT_FILTERS], const stereo_group *filter)
{
    for (size_t i = 0; i < KEPT_FILTERS; i++)
        if (kept[i].filter == filter)
            return &kept[i];
    return &kept[kept[1].next_block < kept[0].next_block];
}

void lookahead_accumulate(lookahead *self, const fdl_set *fdls, lookahead_path path,
                          stereo_group *sums)
{
    assert(path.partitions <= self->filters->partitions);
    const size_t groups = self->filters->groups;
    const size_t newest = size_min(path.partitions, NEWEST_PARTITIONS);
    const uint64_t now = fdl_set_blocks(fdls);
    partial_sums *made = find_partial_sums(self->kept + path.index * KEPT_FILTERS, path.filter);
    const bool is_current = made->filter == path.filter && made->next_block == now;
    made->filter = path.filter;
    made->next_block = now + 1;
    spectrum_ring signal = fdl_set_spectra(fdls, path.input);
    for (size_t group = 0; group < groups; group++, signal.slots += signal.depth) {
        const stereo_group *filter = path.filter + group * self->filters->partitions;
        /* Neighbours share a turn, so that memory is read in long runs. */
        const size_t phase =
            (path.index * groups + group) * MOST_BLOCKS_AHEAD / (self->inputs * groups);
        const size_t turn = (now + phase) % MOST_BLOCKS_AHEAD;
        stereo_group *older = made->sums + group * MOST_BLOCKS_AHEAD + turn;
        self->kernel->accumulate_ring(&sums[group], &signal, filter, newest);
        if (path.partitions == newest)
            continue;
        if (turn == 0 || !is_current)
            self->kernel->accumulate_ahead(older, MOST_BLOCKS_AHEAD - turn, &signal, filter,
                                           path.partitions);
        add_group(&sums[group], older);
    }
}
