#include "formats/wav_set.h"

#include "core/memory.h"
#include "core/parallel.h"
#include "dsp/resample.h"
#include "formats/sound_file.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    FRAMES_PER_READ = 256
};

/* The workers take turns at the file, which not every format lets them enter in the middle, and
 * sort what they have read into the responses side by side. */
typedef struct {
    filter_set *set;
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

/* Channel c becomes response c; a single channel fills both ears. */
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
    for (size_t c = 0; c < self->set->shape.positions * EARS; c++) {
        float *response = filter_set_response(self->set, c / EARS, 0, c % EARS) + first;
        const float *channel = piece + c % channels;
        for (size_t n = 0; n < count; n++)
            response[n] = channel[n * channels];
    }
    return true;
}

static bool read_channels(sound_reader *reader, filter_set *set, progress *listener,
                          vahd_error *error)
{
    reading job = {set, sound_reader_shape(reader), .lock = PTHREAD_MUTEX_INITIALIZER,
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
    const set_shape shape = {SET_ORIENTATIONS, sound.rate, pairs, 1, sound.frames};
    filter_set *set = resample_check_rate(sound.rate, error) && check_length(sound.frames, error) &&
                              set_request_check_memory(request, shape, error)
                          ? filter_set_create(shape, error)
                          : NULL;
    if (!set) {
        error_prefix(error, "%s", request->path);
        return NULL;
    }
    for (size_t k = 0; k < pairs; k++)
        set->grid[k].yaw = wrap_degrees((double)k * 360 / (double)pairs);
    snprintf(set->convention, sizeof set->convention, "%s",
             pairs > 1 ? "SoundScape Renderer WAV" : "WAV");
    if (read_channels(reader, set, listener, error))
        return set;
    filter_set_free(set);
    return NULL;
}

filter_set *wav_set_read(const set_request *request, set_origin *origin, progress *listener,
                         vahd_error *error)
{
    sound_reader *reader = sound_reader_open(request->path, error);
    if (!reader)
        return NULL;
    const sound_shape sound = sound_reader_shape(reader);
    filter_set *set = NULL;
    *origin = (set_origin){.stored_taps = sound.frames};
    if (sound.channels % EARS != 0)
        error_set(error, VAHD_BAD_INPUT,
                  "%s: has %zu channel%s, an odd number; a filter set needs a left and a right "
                  "channel for each head yaw (an array's responses go to vahd synth --rir, a "
                  "headphone filter to --headphones)",
                  request->path, sound.channels, sound.channels == 1 ? "" : "s");
    else if (!set_request_check_emitter(request, 1, error))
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
