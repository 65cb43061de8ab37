#include "formats/list_set.h"

#include "core/memory.h"
#include "dsp/resample.h"
#include "formats/list_layout.h"
#include "formats/sound_file.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    FRAMES_PER_READ = 4096
};

typedef struct {
    const filter_list *list;
    list_layout layout;
    set_shape shape;
    const list_row *first; /* which set the rate */
    filter_set *set;
} assembly;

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
        sound_reader_close(reader);
        progress_report(listener, "checking", i + 1, slots);
    }
    return true;
}

static bool add_sound(sound_reader *reader, size_t taps, float *left, float *right,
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
        for (size_t n = 0; n < count; n++)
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
        if (!row)
            continue;
        sound_reader *reader = open_row(self, row, error);
        if (!reader)
            return false;
        const bool good = add_sound(
            reader, self->shape.taps, filter_set_response(self->set, position, input, EAR_LEFT),
            filter_set_response(self->set, position, input, EAR_RIGHT), error);
        sound_reader_close(reader);
        if (!good)
            return fail_at_row(error, self->list, row);
    }
    return true;
}

/* On one thread: libsndfile keeps the cause of a failed open in a global. */
static bool assemble(assembly *self, progress *listener, vahd_error *error)
{
    if (!(self->set = filter_set_create(self->shape, error)))
        return fail_within(error, "%s", self->list->name);
    for (size_t p = 0; p < self->shape.positions; p++)
        self->set->grid[p] = self->layout.grid[p];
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
                      measure(&job, listener, error) && assemble(&job, listener, error) &&
                      (!job.list->headphones.path ||
                       (job.set->headphones = copy_text(job.list->headphones.path, error)));
    *origin = (set_origin){.stored_taps = job.shape.taps, .unused = job.layout.unused};
    list_layout_release(&job.layout);
    filter_list_free(own);
    if (good)
        return job.set;
    filter_set_free(job.set);
    return NULL;
}
