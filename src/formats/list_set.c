#include "formats/list_set.h"

#include "core/memory.h"
#include "dsp/resample.h"
#include "formats/list_layout.h"
#include "formats/shared_tail.h"
#include "formats/sound_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES_PER_READ = 4096
};

typedef struct {
    const filter_list *list;
    list_layout layout;
    set_shape shape;
    const list_row *first; /* which set the rate */
    size_t own_taps; /* the longest of the parts other than LR; in the end 0 unless LR is shared */
    bool splits;     /* the LR parts become the set's `late` */
    filter_set *set;
} assembly;

static bool has_one_late_part(const list_layout *layout)
{
    const list_row **late = layout->rows + PART_LATE;
    for (size_t i = 0; i < layout->positions * layout->inputs; i++) {
        const list_row *row = late[i * RESPONSE_PARTS];
        if (!row || strcmp(row->path, late[i % layout->inputs * RESPONSE_PARTS]->path) != 0)
            return false;
    }
    return layout->positions > 1;
}

static bool check_shape(const assembly *self, const list_row *row, sound_shape sound,
                        vahd_error *error)
{
    if (sound.channels != EARS)
        return fail_input(error, "%s: has %zu channel%s; give a stereo file", row->path,
                          sound.channels, sound.channels == 1 ? "" : "s");
    if (self->first && sound.rate != self->shape.rate)
        return fail_input(error,
                          "%s: is at %.0f Hz, but the file of line %zu is at %.0f Hz; bring all "
                          "to one rate",
                          row->path, sound.rate, self->first->line, self->shape.rate);
    return resample_check_rate(sound.rate, error) || fail_within(error, "%s", row->path);
}

static sound_reader *open_row(const assembly *self, const list_row *row, vahd_error *error)
{
    if (!filter_list_check_row(self->list, row, error))
        return NULL;
    sound_reader *reader = sound_reader_open(row->path, error);
    if (reader && check_shape(self, row, sound_reader_shape(reader), error))
        return reader;
    sound_reader_close(reader);
    (void)fail_at_row(error, self->list, row);
    return NULL;
}

/* From the headers alone, so that a set too large for the memory is refused before it is read. */
static bool measure(assembly *self, progress *listener, vahd_error *error)
{
    self->shape = (set_shape){SET_ORIENTATIONS, 0, self->layout.positions, self->layout.inputs, 0};
    const size_t slots = self->shape.positions * self->shape.inputs * RESPONSE_PARTS;
    for (size_t i = 0; i < slots; i++) {
        const list_row *row = self->layout.rows[i];
        if (!row)
            continue;
        sound_reader *reader = open_row(self, row, error);
        if (!reader)
            return false;
        self->first = self->first ? self->first : row;
        self->shape.rate = sound_reader_shape(reader).rate;
        self->shape.taps = size_max(self->shape.taps, sound_reader_shape(reader).frames);
        if (row->part != PART_LATE)
            self->own_taps = size_max(self->own_taps, sound_reader_shape(reader).frames);
        sound_reader_close(reader);
        progress_report(listener, "checking", i + 1, slots);
    }
    return true;
}

/* left, right: [kept]. What follows is still read, so that a damaged file is noticed. */
static bool add_sound(sound_reader *reader, size_t taps, size_t kept, float *left, float *right,
                      vahd_error *error)
{
    const size_t frames = sound_reader_shape(reader).frames;
    if (frames > taps)
        return fail_input(error, "the file changed while it was read; try again");
    float piece[FRAMES_PER_READ][EARS];
    for (size_t done = 0; done < frames; done += FRAMES_PER_READ) {
        const size_t count = size_min(FRAMES_PER_READ, frames - done);
        if (!sound_reader_read(reader, (float *)piece, count, error))
            return false;
        for (size_t n = 0; n < count && done + n < kept; n++)
            if (!isfinite(left[done + n] += piece[n][EAR_LEFT]) ||
                !isfinite(right[done + n] += piece[n][EAR_RIGHT]))
                return fail_input(error, "the sum of the parts is infinite; lower their level");
    }
    return true;
}

static bool read_response(const assembly *self, size_t index, vahd_error *error)
{
    const size_t position = index / self->shape.inputs, input = index % self->shape.inputs;
    for (size_t part = 0; part < RESPONSE_PARTS; part++) {
        const list_row *row = self->layout.rows[index * RESPONSE_PARTS + part];
        const bool is_late = self->splits && part == PART_LATE;
        if (!row || (is_late && position > 0))
            continue;
        sound_reader *reader = open_row(self, row, error);
        if (!reader)
            return false;
        const filter_set *to = is_late ? self->set->late : self->set;
        size_t kept = to->shape.taps;
        float *left = self->splits ? filter_set_response(to, position, input, EAR_LEFT)
                                   : shared_tail_destination(to, position, input, EAR_LEFT, &kept);
        const bool good = add_sound(reader, self->shape.taps, kept, left, left + kept, error);
        sound_reader_close(reader);
        if (!good)
            return fail_at_row(error, self->list, row);
    }
    return true;
}

static bool create_set(assembly *self, const set_request *request, vahd_error *error)
{
    set_shape shape = self->shape;
    self->splits = self->own_taps && request->keeps_late;
    shape.taps = self->splits ? self->own_taps : shape.taps;
    return (self->set = shared_tail_begin(request, shape, self->layout.grid, self->layout.places, 0,
                                          error)) &&
           (!self->splits || filter_set_create_late(self->set, self->shape.taps, error));
}

/* On one thread: libsndfile keeps the cause of a failed open in a global. */
static bool assemble(assembly *self, const set_request *request, progress *listener,
                     vahd_error *error)
{
    if (request->shared_tail > 0 || self->own_taps == self->shape.taps ||
        !has_one_late_part(&self->layout))
        self->own_taps = 0;
    if (!create_set(self, request, error))
        return fail_within(error, "%s", self->list->name);
    snprintf(self->set->convention, sizeof self->set->convention, "pyBinSim filter list");
    const size_t responses = self->shape.positions * self->shape.inputs;
    for (size_t i = 0; i < responses; i++) {
        if (!read_response(self, i, error))
            return false;
        progress_report(listener, "reading", i + 1, responses);
    }
    return true;
}

filter_set *list_set_read(const set_request *request, set_origin *origin, progress *listener,
                          vahd_error *error)
{
    filter_list *own = request->list ? NULL : filter_list_load(request->path, error);
    assembly job = {.list = request->list ? request->list : own};
    const bool good = job.list && list_layout_find(&job.layout, job.list, request, error) &&
                      measure(&job, listener, error) && assemble(&job, request, listener, error) &&
                      (!job.list->headphones.path ||
                       (job.set->headphones = copy_text(job.list->headphones.path, error)));
    *origin = (set_origin){
        .stored_taps = job.shape.taps, .unused = job.layout.unused, .own_taps = job.own_taps};
    list_layout_release(&job.layout);
    filter_list_free(own);
    if (good)
        return job.set;
    filter_set_free(job.set);
    return NULL;
}
