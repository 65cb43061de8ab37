/* vahd ambisonics encode: from a rigid spherical array to AmbiX. A sound file is streamed, since a
 * recording may not fit in memory. */
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "core/memory.h"
#include "design/ambisonics/encoder.h"
#include "dsp/harmonics.h"
#include "dsp/resample.h"
#include "formats/response_file.h"
#include "formats/set_readers.h"
#include "formats/sofa/sofa_write.h"
#include "formats/sound_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const char *input, *array, *output;
    encoder_options options;
    ambisonic_encoder *encoder;
} encoding;

static const setting settings[] = {
    {"input", "FILE", "room responses as SOFA, or a sound file with a channel per microphone",
     parse_path, .offset = offsetof(encoding, input)},
    {"array", "MICS.csv", "the microphones' places, x,y,z in metres (default: the SOFA file's)",
     parse_path, .offset = offsetof(encoding, array)},
    {"output", "FILE", "the AmbiX channels: .sofa from SOFA, .wav from a sound file", parse_text,
     .offset = offsetof(encoding, output)},
    {"order", "N", "1 to 7 (default: the highest that the array resolves)", parse_count,
     .offset = offsetof(encoding, options.order), .minimum = 1, .maximum = MAX_ORDER},
    {"max-gain", "DB", "the most that a radial filter amplifies (default 20)", parse_number,
     .offset = offsetof(encoding, options.max_gain), .minimum = 10, .maximum = 80},
    {"radial-taps", "N", "of the radial filters, which delay by half (default: 20 ms)", parse_count,
     .offset = offsetof(encoding, options.taps), .minimum = 64, .maximum = 65536},
    {0},
};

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

static bool encode_responses(encoding *self, int argc, char **argv, vahd_error *error)
{
    const sofa_provenance origin = {.title = "Ambisonic room responses (ACN, SN3D)",
                                    .room = "That of the array's responses: see VahdInputs",
                                    .argc = argc,
                                    .argv = argv,
                                    .inputs = (const char *[]){self->input, self->array, NULL}};
    output_file *file = output_file_begin(self->output, error);
    response_set *array = file ? response_file_load(self->input, progress_bar(), error) : NULL;
    response_set *result = NULL;
    if (array && make_encoder(self, array->receiver_positions, array->shape.receivers,
                              array->shape.rate, error))
        result = ambisonic_encoder_apply(self->encoder, array, progress_bar(), error);
    const bool written = result && sofa_write_responses(file, result, RESPONSES_ROOM, &origin,
                                                        progress_bar(), error);
    response_set_free(array);
    response_set_free(result);
    if (written)
        return output_file_commit(file, error);
    output_file_discard(file);
    return false;
}

static bool stream(ambisonic_encoder *encoder, sound_reader *from, sound_writer *to,
                   vahd_error *error)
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
        progress_report(progress_bar(), "encoding", done, total);
    }
    free(in);
    return ok;
}

static bool encode_sound(encoding *self, vahd_error *error)
{
    sound_reader *from = sound_reader_open(self->input, error);
    if (!from)
        return false;
    const sound_shape shape = sound_reader_shape(from);
    sound_writer *to = NULL;
    if ((resample_check_rate(shape.rate, error) || fail_within(error, "%s", self->input)) &&
        make_encoder(self, NULL, shape.channels, shape.rate, error))
        to = sound_writer_open(self->output,
                               harmonic_count(ambisonic_encoder_shape(self->encoder).order),
                               shape.rate, error);
    const bool written = to && stream(self->encoder, from, to, error);
    sound_reader_close(from);
    if (written)
        return sound_writer_finish(to, error);
    sound_writer_discard(to);
    return false;
}

static bool read_options(encoding *self, bool *is_sofa, int argc, char **argv, vahd_error *error)
{
    const usage spec = {
        .name = "vahd ambisonics encode",
        .synopsis = "--input FILE [--array MICS.csv] --output FILE [OPTIONS]",
        .description = "Encodes the room responses or the recording of microphones on a rigid "
                       "sphere as AmbiX (ACN, SN3D), with regularised radial filters.",
        .example = "vahd ambisonics encode --input take1.wav --array sphere.csv --output ambix.wav",
        .groups = (const setting_group[]){{settings, self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self->input, "--input", error) ||
        !argument_require(&spec, self->output, "--output", error) ||
        !output_check_distinct(self->output, (const char *[]){self->input, self->array}, 2,
                               error) ||
        !detect_sofa(self->input, is_sofa, error))
        return false;
    const char *ending = strrchr(self->output, '.'), *wanted = *is_sofa ? ".sofa" : ".wav";
    if (!ending || strcasecmp(ending, wanted) != 0)
        return fail_input(error, "%s: the result is of the input's kind; end its name with %s",
                          self->output, wanted);
    return *is_sofa || argument_require(&spec, self->array, "--array", error);
}

bool command_ambisonics_encode(int argc, char **argv, vahd_error *error)
{
    encoding self = {.options.max_gain = 20};
    bool is_sofa = false;
    const bool done =
        read_options(&self, &is_sofa, argc, argv, error) &&
        (is_sofa ? encode_responses(&self, argc, argv, error) : encode_sound(&self, error));
    if (done) {
        const encoder_shape shape = ambisonic_encoder_shape(self.encoder);
        progress_bar_clear();
        fprintf(stderr,
                "%s: order %zu from %zu microphones at %.4g m, delayed by %zu samples; spatial "
                "aliasing above about %.0f Hz\n",
                self.output, shape.order, shape.microphones, shape.radius, shape.taps / 2,
                shape.aliasing);
    }
    ambisonic_encoder_free(self.encoder);
    return done;
}
