#include "formats/wav_set.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "dsp/resample.h"
#include "formats/shared_tail.h"
#include "formats/sofa/sofa_history.h"
#include "formats/sound_file.h"
#include "text/text_encoding.h"

#include <pthread.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAMES_PER_READ = 256
};

const hesuvi_input hesuvi_inputs[HESUVI_INPUTS] = {{30, {0, 1}},  {-30, {8, 7}},    {0, {6, 13}},
                                                   {140, {4, 5}}, {-140, {12, 11}}, {90, {2, 3}},
                                                   {-90, {10, 9}}};

/* The workers take turns at the file, which not every format lets them enter in the middle, and
 * sort what they have read into the responses side by side. */
typedef struct {
    filter_set *set;
    const set_request *request;
    sound_shape sound;
    float *pieces[MAX_WORKERS]; /* [FRAMES_PER_READ][channels] */
    pthread_mutex_t lock;       /* for the rest */
    sound_reader *reader;
    size_t next_frame;
    bool has_failed;
    vahd_error failure; /* the first in the file */
} reading;

static bool take_turn(reading *self, float *piece, size_t *first, size_t *count, vahd_error *error)
{
    pthread_mutex_lock(&self->lock);
    *first = self->next_frame;
    *count = size_min(FRAMES_PER_READ, self->sound.frames - *first);
    self->next_frame += *count;
    const bool ok =
        !self->has_failed && sound_reader_read(self->reader, piece, *count, &self->failure);
    self->has_failed = !ok;
    if (!ok)
        *error = self->failure;
    pthread_mutex_unlock(&self->lock);
    return ok;
}

/* For the set's responses in their order. A single channel fills both ears. */
static size_t channel_of(const reading *self, size_t response)
{
    const set_request *request = self->request;
    const size_t pair = response / EARS + (request->emitter ? request->emitter - 1 : 0);
    return request->layout == LAYOUT_HESUVI
               ? hesuvi_inputs[pair].channels[response % EARS]
               : (pair * EARS + response % EARS) % self->sound.channels;
}

static bool read_piece(void *context, size_t index, size_t worker, vahd_error *error)
{
    (void)index;
    reading *self = context;
    const size_t channels = self->sound.channels;
    if (!self->pieces[worker])
        self->pieces[worker] = allocate(FRAMES_PER_READ * channels, sizeof(float), error);
    float *piece = self->pieces[worker];
    size_t first = 0, count = 0;
    if (!piece || !take_turn(self, piece, &first, &count, error))
        return false;
    const set_shape shape = self->set->shape;
    for (size_t i = 0; i < shape.positions * shape.inputs * EARS; i++) {
        size_t taps = 0;
        float *response = shared_tail_destination(self->set, i / EARS / shape.inputs,
                                                  i / EARS % shape.inputs, i % EARS, &taps);
        const float *channel = piece + channel_of(self, i);
        for (size_t n = 0; n < count && first + n < taps; n++)
            response[first + n] = channel[n * channels];
    }
    return true;
}

static bool read_channels(sound_reader *reader, const set_request *request, filter_set *set,
                          progress *listener, vahd_error *error)
{
    reading job = {set, request, sound_reader_shape(reader), .lock = PTHREAD_MUTEX_INITIALIZER,
                   .reader = reader};
    const bool ok = parallel_run(read_piece, &job, divide_up(job.sound.frames, FRAMES_PER_READ),
                                 listener, "reading", error);
    for (size_t worker = 0; worker < MAX_WORKERS; worker++)
        free(job.pieces[worker]);
    return ok;
}

static bool check_length(size_t taps, vahd_error *error)
{
    return taps <= SET_MAX_TAPS ||
           fail_input(error,
                      "has %zu taps, and the limit is %d; give impulse responses, not a "
                      "recording",
                      taps, SET_MAX_TAPS);
}

static filter_set *read_pairs(sound_reader *reader, const set_request *request, progress *listener,
                              vahd_error *error)
{
    const sound_shape sound = sound_reader_shape(reader);
    const size_t pairs = divide_up(sound.channels, EARS);
    const bool is_ring = request->layout <= LAYOUT_RING;
    const set_shape shape = {SET_ORIENTATIONS, sound.rate, is_ring ? pairs : 1,
                             is_ring || request->emitter ? 1 : pairs, sound.frames};
    angles *grid = allocate(shape.positions, sizeof *grid, error);
    for (size_t k = 0; grid && k < shape.positions; k++)
        grid[k].yaw = wrap_degrees((double)k * 360 / (double)pairs);
    filter_set *set =
        grid && resample_check_rate(sound.rate, error) && check_length(sound.frames, error)
            ? shared_tail_begin(request, shape, grid, NULL, 0, error)
            : NULL;
    free(grid);
    if (!set) {
        error_prefix(error, "%s", request->path);
        return NULL;
    }
    snprintf(set->convention, sizeof set->convention, "%s",
             request->layout == LAYOUT_HESUVI ? "HeSuVi WAV"
             : shape.positions > 1            ? "SoundScape Renderer WAV"
                                              : "WAV");
    if (read_channels(reader, request, set, listener, error))
        return set;
    filter_set_free(set);
    return NULL;
}

static bool check_channels(size_t channels, const set_request *request, vahd_error *error)
{
    const bool is_ring = request->layout <= LAYOUT_RING;
    const char *plural = channels == 1 ? "" : "s";
    if (request->layout == LAYOUT_HESUVI && channels != (size_t)HESUVI_INPUTS * EARS)
        return fail_input(error,
                          "has %zu channel%s, and --layout hesuvi needs 14; give --layout pairs "
                          "if it has a left and a right channel for each input",
                          channels, plural);
    if (channels % EARS != 0)
        return fail_input(error,
                          "has %zu channel%s, an odd number; a filter set needs a left and a right "
                          "channel for each %s (an array's responses go to vahd synth --rir, a "
                          "headphone filter to --headphones)",
                          channels, plural, is_ring ? "head yaw" : "input");
    return set_request_check_emitter(request, is_ring ? 1 : channels / EARS, error);
}

filter_set *wav_set_read(const set_request *request, set_origin *origin, progress *listener,
                         vahd_error *error)
{
    sound_reader *reader = sound_reader_open(request->path, error);
    if (!reader)
        return NULL;
    const sound_shape sound = sound_reader_shape(reader);
    filter_set *set = NULL;
    /* The only WAV sets that vahd writes are rings. */
    const bool is_ours = strncmp(sound_reader_software(reader), "vahd ", 5) == 0;
    *origin =
        (set_origin){.stored_taps = sound.frames, .is_assumed_ring = !request->layout && !is_ours};
    if (!check_channels(sound.channels, request, error))
        error_prefix(error, "%s", request->path);
    else
        set = read_pairs(reader, request, listener, error);
    sound_reader_close(reader);
    return set;
}

filter_set *wav_headphones_read(const char *path, vahd_error *error)
{
    sound_reader *reader = sound_reader_open(path, error);
    if (!reader)
        return NULL;
    const size_t channels = sound_reader_shape(reader).channels;
    filter_set *set = NULL;
    if (channels > EARS)
        error_set(error, VAHD_BAD_INPUT,
                  "%s: has %zu channels; give a headphone filter of one or two", path, channels);
    else
        set = read_pairs(reader, &(set_request){.path = path}, NULL, error);
    sound_reader_close(reader);
    return set;
}

enum {
    FRAMES_PER_WRITE = 256,
    LONGEST_TEXT = 2000 /* bytes; libsndfile skips a longer one as it reads */
};

static const double most_bytes = 4.29e9; /* a WAV's sizes have 32 bits */

/* positions: [K], for each pair of the file. */
static bool order_by_yaw(const filter_set *set, size_t *positions, vahd_error *error)
{
    const size_t count = set->shape.positions;
    const double step = 360 / (double)count;
    bool taken[WAV_MOST_YAWS] = {false};
    for (size_t position = 0; position < count; position++) {
        const double yaw = set->grid[position].yaw;
        const size_t k = (size_t)lround((yaw + 360) / step) % count;
        if (count > 1 && (taken[k] || degrees_apart(yaw, (double)k * step) > SAME_ANGLE_ROUNDED))
            return fail_input(error,
                              "a WAV holds yaws in equal steps round the whole circle from 0, and "
                              "the set's %zu are not; write SOFA, or give --yaw-step to take the "
                              "nearest filter at each step",
                              count);
        taken[k] = true;
        positions[k] = position;
    }
    return true;
}

static bool lay_out(const filter_set *set, size_t *positions, vahd_error *error)
{
    const set_shape shape = set->shape;
    if (shape.inputs > 1)
        return fail_input(error,
                          "a WAV holds one input, and the set has %zu; write SOFA, or a WAV for "
                          "each with --emitter",
                          shape.inputs);
    if (set->places)
        return fail_input(
            error, "a WAV holds one position of the listener, and the set has several; write SOFA");
    if (shape.kind == SET_FREE_FIELD)
        return fail_input(error, "a WAV holds head yaws, and the set has source directions; write "
                                 "SOFA, or give --yaw-step to turn the head before one --source");
    for (size_t i = 0; shape.positions > 1 && i < shape.positions; i++)
        if (fabs(set->grid[i].pitch) > SAME_ANGLE_ROUNDED ||
            fabs(set->grid[i].roll) > SAME_ANGLE_ROUNDED)
            return fail_input(error, "a WAV holds only yaws, and the set has pitch or roll; write "
                                     "SOFA, or give --yaw-step to keep what a level head hears");
    if (shape.positions > WAV_MOST_YAWS)
        return fail_input(error,
                          "a WAV holds %d yaws at most, and the set has %zu; write SOFA, or give "
                          "--yaw-step 1",
                          WAV_MOST_YAWS, shape.positions);
    return order_by_yaw(set, positions, error);
}

bool wav_set_check_layout(const filter_set *set, vahd_error *error)
{
    size_t positions[WAV_MOST_YAWS];
    return lay_out(set, positions, error);
}

static bool check_numbers(set_shape shape, vahd_error *error)
{
    if (shape.rate != round(shape.rate))
        return fail_input(error, "a WAV holds a whole rate, not %.10g Hz; give --rate", shape.rate);
    return (double)(shape.positions * EARS * sizeof(float)) * (double)shape.taps < most_bytes ||
           fail_input(error, "a WAV holds 4 GB at most; write SOFA, or shorten it with --taps");
}

static void set_text(SNDFILE *sound, int field, char *text)
{
    if (!text || !*text)
        return;
    text[text_prefix_length(text, LONGEST_TEXT)] = '\0';
    sf_set_string(sound, field, text);
}

static bool write_provenance(SNDFILE *sound, const sofa_provenance *origin, vahd_error *error)
{
    sofa_history inherited;
    const bool ok = sofa_history_collect(&inherited, origin, error);
    if (ok) {
        char comment[LONGEST_TEXT + 8];
        snprintf(comment, sizeof comment, "%s\n%s", inherited.command, inherited.inputs);
        sf_set_string(sound, SF_STR_SOFTWARE, "vahd " VAHD_VERSION);
        set_text(sound, SF_STR_COMMENT, comment);
        set_text(sound, SF_STR_COPYRIGHT, inherited.licence);
    }
    sofa_history_release(&inherited);
    return ok;
}

static bool fail_writing(const char *cause, vahd_error *error)
{
    return fail_system(error, "cannot write: %s; check the free space on the disk", cause);
}

static bool write_samples(SNDFILE *sound, const filter_set *set, const size_t *positions,
                          vahd_error *error)
{
    const size_t channels = set->shape.positions * EARS;
    float *piece = allocate(FRAMES_PER_WRITE * channels, sizeof *piece, error);
    bool ok = piece != NULL;
    for (size_t first = 0; ok && first < set->shape.taps; first += FRAMES_PER_WRITE) {
        const size_t count = size_min(FRAMES_PER_WRITE, set->shape.taps - first);
        for (size_t c = 0; c < channels; c++) {
            const float *response = filter_set_response(set, positions[c / EARS], 0, c % EARS);
            for (size_t n = 0; n < count; n++) {
                piece[n * channels + c] = response[first + n];
                ok = ok && isfinite(response[first + n]);
            }
        }
        if (!ok)
            error_set(error, VAHD_BAD_INPUT,
                      "a sample would be infinite; check the levels of the inputs");
        else if (sf_writef_float(sound, piece, (sf_count_t)count) != (sf_count_t)count)
            ok = fail_writing(sf_strerror(sound), error);
    }
    free(piece);
    return ok;
}

static bool write_file(const char *path, const filter_set *set, const sofa_provenance *origin,
                       vahd_error *error)
{
    size_t positions[WAV_MOST_YAWS] = {0};
    if (!lay_out(set, positions, error) || !check_numbers(set->shape, error))
        return false;
    SF_INFO info = {.samplerate = (int)set->shape.rate,
                    .channels = (int)(set->shape.positions * EARS),
                    .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    SNDFILE *sound = sf_open(path, SFM_WRITE, &info);
    if (!sound)
        return fail_writing(sf_strerror(NULL), error);
    const bool ok =
        write_provenance(sound, origin, error) && write_samples(sound, set, positions, error);
    const int fault = sf_close(sound);
    return ok && (!fault || fail_writing(sf_error_number(fault), error));
}

bool wav_set_write(output_file *file, const filter_set *set, const sofa_provenance *origin,
                   vahd_error *error)
{
    return write_file(output_file_temporary_path(file), set, origin, error) ||
           fail_within(error, "%s", output_file_name(file));
}
