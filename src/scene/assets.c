#include "scene/assets.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "formats/equaliser_file.h"
#include "scene/generated.h"
#include "scene/low_pass.h"
#include "scene/stimulus_groups.h"

#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    atomic_size_t holders;
    char key[320];
    filter_spectra *filters;
    sound *samples;
} asset;

typedef struct holding {
    asset *held;
    struct holding *next;
} holding;

struct assets {
    double rate;
    size_t block;
    const assets *other;
    progress *listener;
    holding *first;
};

assets *assets_create(double rate, size_t block, const assets *other, progress *listener,
                      vahd_error *error)
{
    assets *self = allocate(1, sizeof *self, error);
    if (self)
        *self = (assets){rate, block, other, listener, NULL};
    return self;
}

void assets_seal(assets *self)
{
    self->other = NULL;
    self->listener = NULL;
}

void assets_free(assets *self)
{
    for (holding *link = self ? self->first : NULL, *next = NULL; link; link = next) {
        next = link->next;
        if (atomic_fetch_sub(&link->held->holders, 1) == 1) {
            filter_spectra_free(link->held->filters);
            sound_close(link->held->samples);
            free(link->held);
        }
        free(link);
    }
    free(self);
}

static asset *find(const assets *self, const char *key)
{
    for (const holding *link = self ? self->first : NULL; link; link = link->next)
        if (strcmp(link->held->key, key) == 0)
            return link->held;
    return NULL;
}

/* The asset that is made from the file at `path` (or NULL) in the way that `use` describes; empty
 * if nobody has made it yet. A file is known by its identity and its times, not by its path. */
static asset *hold(assets *self, const char *path, const char *use, vahd_error *error)
{
    char key[sizeof((asset *)NULL)->key];
    snprintf(key, sizeof key, "%a %jx %s", self->rate, (uintmax_t)stamp_file(0, path), use);
    asset *item = find(self, key);
    if (item)
        return item;
    holding *link = allocate(1, sizeof *link, error);
    if (!link || (!(item = find(self->other, key)) && !(item = allocate(1, sizeof *item, error)))) {
        free(link);
        return NULL;
    }
    if (atomic_fetch_add(&item->holders, 1) == 0)
        memcpy(item->key, key, sizeof key);
    *link = (holding){item, self->first};
    self->first = link;
    return item;
}

/* Changes with the meaning of a file's channels, columns and labels, and with any file that a
 * list names. */
static uint64_t reading_stamp(const set_request *request)
{
    uint64_t hash = 0xcbf29ce484222325;
    char labels[112];
    snprintf(labels, sizeof labels, "%d %d %a %a %a", (int)request->layout, request->front.is_given,
             request->front.yaw, request->distance, request->shared_tail);
    hash = stamp_bytes(hash, labels, strlen(labels));
    if (request->list_columns)
        hash = stamp_bytes(hash, request->list_columns, strlen(request->list_columns));
    for (size_t i = 0; request->list && i < request->list->count; i++) {
        const list_row *row = &request->list->rows[i];
        hash = stamp_file(hash, row->path);
        hash = stamp_bytes(stamp_bytes(hash, &row->part, sizeof row->part), row->keys,
                           sizeof row->keys);
    }
    return hash;
}

const filter_spectra *assets_filters(assets *self, const condition_options *options,
                                     vahd_error *error)
{
    const set_request *request = &options->set;
    const vahd_renderer_options chosen = condition_renderer_options(options, self->block);
    char use[128];
    snprintf(use, sizeof use, "filters %zu %d %a %zu %d %d %jx %d %a %d", self->block,
             chosen.growing, chosen.early, request->emitter, request->mirror, request->swap_ears,
             (uintmax_t)reading_stamp(request), options->interpolation, options->interpolation_step,
             request->ambisonics);
    asset *item = hold(self, request->path, use, error);
    if (item && !item->filters && condition_check_interpolation(options, error))
        item->filters = assembly_filters(
            &(filter_source){NULL, request, self->rate, self->listener}, &chosen, error);
    return item ? item->filters : NULL;
}

const filter_spectra *assets_headphones(assets *self, const condition_options *options,
                                        vahd_error *error)
{
    const vahd_renderer_options chosen = condition_renderer_options(options, self->block);
    char use[128];
    snprintf(use, sizeof use, "headphones %zu %d", self->block, options->partitions);
    asset *item = hold(self, options->headphones, use, error);
    if (item && !item->filters)
        item->filters = assembly_headphones(&chosen, self->rate, error);
    return item ? item->filters : NULL;
}

const filter_spectra *assets_equaliser(assets *self, const scene_condition *description,
                                       size_t index, vahd_error *error)
{
    const char *path = description->equaliser;
    const size_t count = description->speakers.count;
    const partitioning cut = {self->block, description->rendering.partitions, 0};
    char use[128];
    snprintf(use, sizeof use, "equaliser %zu %d %zu %zu", cut.block, cut.mode, index, count);
    asset *item = hold(self, path, use, error);
    if (item && !item->filters) {
        filter_set *set = equaliser_file_load(path, index, count, self->rate, error);
        item->filters = set ? filter_spectra_create_from(set, cut, NULL, error) : NULL;
    }
    return item ? item->filters : NULL;
}

static sound *file_sound(assets *self, const char *path, vahd_error *error)
{
    asset *item = hold(self, path, "sound", error);
    if (item && !item->samples)
        item->samples = sound_open(path, self->rate, self->listener, error);
    return item ? item->samples : NULL;
}

/* `models` has room for every stimulus of the scene. */
static sound *computed_sound(assets *self, const scene *description, const scene_stimulus *stimulus,
                             sound **models, vahd_error *error)
{
    uint64_t stamp = 0;
    size_t count = 0;
    for (size_t i = 0; i < description->stimulus_count; i++) {
        const scene_stimulus *other = &description->stimuli[i];
        if (!stimulus_shapes(other, stimulus))
            continue;
        if (!(models[count++] = file_sound(self, other->file, error)))
            return NULL;
        stamp = stamp_file(stamp, other->file);
    }
    char use[256];
    snprintf(use, sizeof use, "generated %a %d %a %a %a %zu %d %a %a %zu %jx", stimulus->tone,
             (int)stimulus->noise, stimulus->band.lowest, stimulus->band.highest,
             stimulus->duration, stimulus->seed, stimulus->is_fresh, stimulus->burst, stimulus->gap,
             stimulus->bursts, (uintmax_t)stamp);
    asset *item = hold(self, NULL, use, error);
    if (item && !item->samples)
        item->samples = generated_sound(stimulus, models, count, self->rate, self->listener, error);
    return item ? item->samples : NULL;
}

static sound *unfiltered_sound(assets *self, const scene *description,
                               const scene_stimulus *stimulus, vahd_error *error)
{
    if (stimulus->file)
        return file_sound(self, stimulus->file, error);
    sound **models = allocate(description->stimulus_count, sizeof(sound *), error);
    sound *made = models ? computed_sound(self, description, stimulus, models, error) : NULL;
    free((void *)models);
    return made;
}

sound *assets_sound(assets *self, const scene *description, const scene_stimulus *stimulus,
                    vahd_error *error)
{
    sound *original = unfiltered_sound(self, description, stimulus, error);
    if (!original || stimulus->low_pass == 0)
        return original;
    const bool is_periodic = stimulus->loop || !stimulus->file;
    /* Whoever holds the result holds the original too, so its address stands for it. */
    char use[128];
    snprintf(use, sizeof use, "low-pass %a %d %p", stimulus->low_pass, is_periodic,
             (void *)original);
    asset *item = hold(self, NULL, use, error);
    if (item && !item->samples)
        item->samples = low_pass_sound(original, stimulus->low_pass, is_periodic, self->rate,
                                       self->listener, error);
    return item ? item->samples : NULL;
}

double assets_bytes(const assets *self)
{
    double bytes = 0;
    for (const holding *link = self->first; link; link = link->next)
        if (link->held->filters)
            bytes += link->held->filters->bytes;
    return bytes;
}
