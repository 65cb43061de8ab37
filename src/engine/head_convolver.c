#include "engine/head_convolver.h"

#include "core/memory.h"
#include "dsp/block_fft.h"
#include "dsp/fade.h"
#include "engine/lookahead.h"
#include "engine/selector.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* A source is the inputs that change filter together: all of an orientation set, or one of a
 * free-field set. */
typedef struct {
    selector choice;
    vahd_direction place; /* in the room; free-field sets only */
    vector3 direction;    /* the same */
} source_state;

enum {
    FROM,
    TO,
    SIDES
};

struct head_convolver {
    const filter_spectra *filters;
    const kernel *kernel;
    selection_rule rule;
    vector3 listener; /* metres */
    size_t first_input, source_count;
    source_state *sources;
    block_fft *fft;
    float *fade_gains;  /* [fade + block] */
    stereo_group *sums; /* [SIDES][groups] */
    float *faded;       /* [SIDES][block] */
    size_t *lengths;    /* [positions][inputs]: partitions, without the zeros at the end */
    lookahead *ahead;   /* NULL where it does not pay */
};

static bool check_config(const filter_spectra *filters, const head_convolver_config *config,
                         vahd_error *error)
{
    if (config->fade > MAX_FADE)
        return fail_input(error, "a fade of %zu frames is too long; use up to %d", config->fade,
                          MAX_FADE);
    if (!(config->hysteresis >= 0 && config->hysteresis <= 180))
        return fail_input(error, "a hysteresis of %g degrees is not possible; use 0 to 180",
                          config->hysteresis);
    if (!(config->position_hysteresis >= 0 &&
          config->position_hysteresis <= MAX_POSITION_HYSTERESIS))
        return fail_input(error, "a position hysteresis of %g m is not possible; use 0 to %g",
                          config->position_hysteresis, MAX_POSITION_HYSTERESIS);
    if (config->source_count && filters->shape.kind != SET_FREE_FIELD)
        return fail_input(error, "sources cannot be placed in this set, which is not a free-field "
                                 "one: they stand where they were measured; leave out --source");
    for (size_t i = 0; i < config->source_count; i++)
        if (!isfinite(config->sources[i].azimuth) || !(fabs(config->sources[i].elevation) <= 90))
            return fail_input(error,
                              "source %zu has no direction; give an azimuth, and an "
                              "elevation from -90 to 90 degrees",
                              i + 1);
    return true;
}

static bool is_silent_partition(const filter_spectra *filters, const stereo_group *partition)
{
    for (size_t group = 0; group < filters->groups; group++)
        for (size_t ear = 0; ear < EARS; ear++) {
            const bin_group *bins = &partition[group * filters->partitions].ear[ear];
            for (size_t k = 0; k < GROUP_BINS; k++)
                if (bins->re[k] != 0 || bins->im[k] != 0)
                    return false;
        }
    return true;
}

static bool prepare_shortcuts(head_convolver *self, vahd_error *error)
{
    const filter_spectra *filters = self->filters;
    const size_t inputs = filters->shape.inputs, count = filters->shape.positions * inputs;
    if (!(self->lengths = allocate(count, sizeof *self->lengths, error)))
        return false;
    for (size_t i = 0; i < count; i++) {
        const stereo_group *filter = filter_spectra_filter(filters, i / inputs, i % inputs);
        size_t length = filters->partitions;
        while (length > 0 && is_silent_partition(filters, filter + length - 1))
            length--;
        self->lengths[i] = length;
    }
    if (lookahead_pays(filters))
        return (self->ahead =
                    lookahead_create(filters, head_convolver_inputs(self), self->kernel, error));
    return true;
}

head_convolver *head_convolver_create(const filter_spectra *filters,
                                      const head_convolver_config *config, vahd_error *error)
{
    head_convolver *self =
        check_config(filters, config, error) ? allocate(1, sizeof *self, error) : NULL;
    if (!self)
        return NULL;
    self->filters = filters;
    self->kernel = config->kernel;
    self->first_input = config->first_input;
    self->rule = (selection_rule){filters->grid, config->fade, config->hysteresis,
                                  config->position_hysteresis};
    self->listener = grid_index_place(filters->grid, 0);
    self->source_count = size_max(config->source_count, 1);
    if (!(self->sources = allocate(self->source_count, sizeof *self->sources, error)) ||
        !(self->fft = block_fft_create(filters->block, error)) ||
        !(self->fade_gains = fade_table(config->fade, filters->block, error)) ||
        !(self->sums = allocate(SIDES * filters->groups, sizeof *self->sums, error)) ||
        !(self->faded = allocate(SIDES * filters->block, sizeof *self->faded, error)) ||
        !prepare_shortcuts(self, error)) {
        head_convolver_free(self);
        return NULL;
    }
    for (size_t i = 0; i < self->source_count; i++)
        head_convolver_move_source(self, i,
                                   config->source_count ? config->sources[i] : (vahd_direction){0});
    return self;
}

void head_convolver_free(head_convolver *self)
{
    if (!self)
        return;
    free(self->sources);
    block_fft_free(self->fft);
    free(self->fade_gains);
    free(self->sums);
    free(self->faded);
    free(self->lengths);
    lookahead_free(self->ahead);
    free(self);
}

size_t head_convolver_inputs(const head_convolver *self)
{
    return self->source_count * self->filters->shape.inputs;
}

size_t head_convolver_position(const head_convolver *self, size_t input)
{
    assert(input < head_convolver_inputs(self));
    return self->sources[input / self->filters->shape.inputs].choice.position;
}

void head_convolver_restart(head_convolver *self)
{
    for (size_t i = 0; i < self->source_count; i++)
        self->sources[i].choice = (selector){0};
}

void head_convolver_set_listener(head_convolver *self, vector3 listener)
{
    const bool is_given = isfinite(listener.x + listener.y + listener.z);
    self->listener = is_given ? listener : grid_index_place(self->filters->grid, 0);
}

void head_convolver_move_source(head_convolver *self, size_t input, vahd_direction direction)
{
    assert(input < self->source_count);
    source_state *source = &self->sources[input];
    if (!isnan(direction.azimuth))
        source->place.azimuth = direction.azimuth;
    if (!isnan(direction.elevation))
        source->place.elevation = direction.elevation;
    source->direction = vector_from_direction(source->place.azimuth, source->place.elevation);
}

static void select_filters(head_convolver *self, angles pose)
{
    if (self->filters->shape.kind == SET_ORIENTATIONS) {
        selector_begin_block(&self->sources[0].choice, &self->rule, pose, self->listener);
        return;
    }
    const quaternion room_to_head = quaternion_conjugate(quaternion_from_angles(pose));
    for (source_state *source = self->sources; source < self->sources + self->source_count;
         source++)
        selector_begin_block(&source->choice, &self->rule,
                             vector_direction(quaternion_rotate(room_to_head, source->direction)),
                             (vector3){0});
}

/* Adds the inputs of a source, through the filters of one position, to the sums of one side. */
static void accumulate_side(head_convolver *self, const fdl_set *fdls, size_t source,
                            size_t position, size_t side)
{
    const filter_spectra *filters = self->filters;
    const size_t inputs = filters->shape.inputs;
    stereo_group *sums = self->sums + side * filters->groups;
    const size_t unfaded = self->rule.fade - self->sources[source].choice.faded;
    const size_t blocks = side == FROM ? divide_up(unfaded, filters->block) : SIZE_MAX;
    assert(position < filters->shape.positions);
    for (size_t input = 0; input < inputs; input++) {
        const size_t index = source * inputs + input;
        const lookahead_path path = {
            index,
            self->first_input + index,
            {filter_spectra_filter(filters, position, input), filters->groups, filters->partitions},
            self->lengths[position * inputs + input],
            blocks};
        if (path.partitions == 0 || fdl_set_is_silent(fdls, path.input, path.partitions))
            continue;
        if (lookahead_serves(self->ahead, path.partitions)) {
            lookahead_accumulate(self->ahead, fdls, &path, sums);
            continue;
        }
        const spectrum_ring signal = fdl_set_spectra(fdls, path.input);
        self->kernel->accumulate_rings(sums, NULL, &signal, &path.filter, path.partitions);
    }
}

static void accumulate_source(head_convolver *self, const fdl_set *fdls, size_t index)
{
    const selector *choice = &self->sources[index].choice;
    if (choice->fading)
        accumulate_side(self, fdls, index, choice->previous, FROM);
    accumulate_side(self, fdls, index, choice->position, TO);
}

static void clear_sums(head_convolver *self, size_t side)
{
    const size_t groups = self->filters->groups;
    memset(self->sums + side * groups, 0, groups * sizeof *self->sums);
}

static void sum_to_samples(head_convolver *self, size_t side, size_t ear, float *out)
{
    block_fft_output(self->fft, &self->sums[side * self->filters->groups].ear[ear], EARS, out);
}

static void render_steady_sources(head_convolver *self, const fdl_set *fdls, float *const *out)
{
    bool any = false;
    clear_sums(self, TO);
    for (size_t i = 0; i < self->source_count; i++)
        if (!self->sources[i].choice.fading) {
            accumulate_source(self, fdls, i);
            any = true;
        }
    for (size_t ear = 0; ear < EARS; ear++)
        if (any)
            sum_to_samples(self, TO, ear, out[ear]);
        else
            memset(out[ear], 0, self->filters->block * sizeof(float));
}

static bool fade_together(const head_convolver *self, size_t a, size_t b)
{
    const selector *first = &self->sources[a].choice, *second = &self->sources[b].choice;
    return first->fading && second->fading && first->faded == second->faded;
}

/* Sources that began to fade in the same block share their inverse transforms. The first of them
 * adds all. */
static void add_fading_sources(head_convolver *self, const fdl_set *fdls, size_t index,
                               float *const *out)
{
    const size_t block = self->filters->block;
    const selector *choice = &self->sources[index].choice;
    float *from = self->faded + FROM * block, *to = self->faded + TO * block;
    assert(choice->faded < self->rule.fade);
    for (size_t earlier = 0; earlier < index; earlier++)
        if (fade_together(self, earlier, index))
            return;
    clear_sums(self, FROM);
    clear_sums(self, TO);
    for (size_t i = index; i < self->source_count; i++)
        if (fade_together(self, index, i))
            accumulate_source(self, fdls, i);
    for (size_t ear = 0; ear < EARS; ear++) {
        sum_to_samples(self, FROM, ear, from);
        sum_to_samples(self, TO, ear, to);
        fade_add(out[ear], from, to, self->fade_gains + choice->faded, block);
    }
}

void head_convolver_render(head_convolver *self, const fdl_set *input, angles pose,
                           float *const *out)
{
    select_filters(self, pose);
    render_steady_sources(self, input, out);
    for (size_t i = 0; i < self->source_count; i++)
        if (self->sources[i].choice.fading)
            add_fading_sources(self, input, i, out);
    for (size_t i = 0; i < self->source_count; i++)
        selector_end_block(&self->sources[i].choice, &self->rule, self->filters->block);
}
