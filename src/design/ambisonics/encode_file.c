#include "design/ambisonics/encode_file.h"

#include "core/memory.h"
#include "core/setting.h"
#include "dsp/harmonics.h"
#include "dsp/resample.h"
#include "formats/response_file.h"
#include "formats/sound_file.h"

#include <stdlib.h>
#include <string.h>

/* `places` are the input's own, or NULL. */
static bool make_encoder(encoding *self, const vector3 *places, size_t microphones, double rate,
                         vahd_error *error)
{
    if (microphones > MAX_INPUTS)
        return fail_input(error, "%s: has %zu microphones, and the limit is %d; give fewer",
                          self->input, microphones, MAX_INPUTS);
    size_t count = microphones;
    vector3 *listed = self->array ? microphone_file_load(self->array, &count, error) : NULL;
    if (self->array && !listed)
        return false;
    if (count != microphones)
        error_set(error, VAHD_BAD_INPUT, "has %zu microphones, but %s has %zu; give its own array",
                  count, self->input, microphones);
    else
        self->encoder =
            ambisonic_encoder_create(listed ? listed : places, count, rate, &self->options, error);
    free(listed);
    return self->encoder || fail_within(error, "%s", self->array ? self->array : self->input);
}

response_set *encode_responses(encoding *self, progress *listener, vahd_error *error)
{
    response_set *array = response_file_load(self->input, listener, error), *result = NULL;
    if (array && make_encoder(self, array->receiver_positions, array->shape.receivers,
                              array->shape.rate, error))
        result = ambisonic_encoder_apply(self->encoder, array, listener, error);
    if (result)
        memcpy(result->poses, array->poses, array->shape.sources * sizeof *array->poses);
    response_set_free(array);
    return result;
}

static bool stream(ambisonic_encoder *encoder, sound_reader *from, sound_writer *to,
                   progress *listener, vahd_error *error)
{
    const encoder_shape shape = ambisonic_encoder_shape(encoder);
    const size_t frames = sound_reader_shape(from).frames, total = frames + shape.taps - 1;
    const size_t samples = shape.taps * shape.microphones;
    float *in = allocate(samples + shape.taps * harmonic_count(shape.order), sizeof *in, error);
    bool ok = in != NULL;
    for (size_t done = 0; ok && done < total; done += shape.taps) {
        memset(in, 0, samples * sizeof *in);
        ok = done >= frames ||
             sound_reader_read(from, in, size_min(shape.taps, frames - done), error);
        ambisonic_encoder_process(encoder, in, in + samples);
        ok = ok && sound_writer_write(to, in + samples, size_min(shape.taps, total - done), error);
        progress_report(listener, "encoding", done, total);
    }
    free(in);
    return ok;
}

bool encode_sound(encoding *self, const char *output, progress *listener, vahd_error *error)
{
    sound_reader *from = sound_reader_open(self->input, error);
    if (!from)
        return false;
    const sound_shape shape = sound_reader_shape(from);
    sound_writer *to = NULL;
    if ((resample_check_rate(shape.rate, error) || fail_within(error, "%s", self->input)) &&
        make_encoder(self, NULL, shape.channels, shape.rate, error))
        to = sound_writer_open(output, harmonic_count(ambisonic_encoder_shape(self->encoder).order),
                               shape.rate, error);
    const bool written = to && stream(self->encoder, from, to, listener, error);
    sound_reader_close(from);
    if (written)
        return sound_writer_finish(to, error);
    sound_writer_discard(to);
    return false;
}
