/* vahd ambisonics: binaural decoders, and the encoding of spherical arrays. */
#include "api/assembly.h"
#include "checks/load_warnings.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "design/ambisonics/decoder.h"
#include "design/ambisonics/encode_file.h"
#include "dsp/harmonics.h"
#include "formats/sofa/sofa_file.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>

/* Degrees. The usual hole below a measured sphere is smaller. */
static const double notable_gap = 60;

typedef struct {
    set_request hrirs;
    const char *output;
    decoder_options decoder;
} decoder_request;

static const char *const methods[] = {"magls", "loudspeakers", NULL};

static const setting decoder_settings[] = {
    {"hrir", "H.sofa", "the listener's free-field HRIRs", parse_path,
     .offset = offsetof(decoder_request, hrirs.path)},
    {"output", "D.sofa", "the decoder, with one input per Ambisonic channel", parse_text,
     .offset = offsetof(decoder_request, output)},
    {"order", "N", "of the signals that it will play, 1 to 7 (default 3)", parse_count,
     .offset = offsetof(decoder_request, decoder.order), .minimum = 1, .maximum = MAX_ORDER},
    {"method", "magls|loudspeakers", "magnitude least squares (default), or virtual loudspeakers",
     parse_choice, .offset = offsetof(decoder_request, decoder.method), .choices = methods},
    {"transition", "HZ", "magls: fit only magnitudes above this (default 624 Hz times the order)",
     parse_number, .offset = offsetof(decoder_request, decoder.transition), .minimum = 100,
     .maximum = 96000},
    {0},
};

static bool read_decoder_options(decoder_request *options, int argc, char **argv, vahd_error *error)
{
    const usage spec = {
        .name = "vahd ambisonics decoder",
        .synopsis = "--hrir H.sofa --output D.sofa [OPTIONS]",
        .description =
            "Makes a binaural decoder for AmbiX signals (ACN, SN3D). Given as --filters, "
            "it plays them with the sound field turned against the head.",
        .example = "vahd ambisonics decoder --hrir subject01.sofa --order 3 --output decoder.sofa",
        .groups = (const setting_group[]){{decoder_settings, options},
                                          {set_request_settings, &options->hrirs},
                                          {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, options->hrirs.path, "--hrir", error) ||
        !argument_require(&spec, options->output, "--output", error))
        return false;
    if (options->decoder.transition > 0 && options->decoder.method != DECODER_MAGLS)
        return fail_input(error, "virtual loudspeakers have no --transition; leave it out");
    return set_file_check_output(options->output, options->hrirs.path, error);
}

static filter_set *make_decoder(const decoder_request *options, decoder_outcome *outcome,
                                vahd_error *error)
{
    load_warnings_enable(); /* mirrored HRIRs could not be told from the decoder */
    filter_set *hrirs = assembly_read_set(&options->hrirs, 0, NULL, progress_bar(), error);
    filter_set *decoder = NULL;
    if (hrirs && !(decoder = ambisonic_decoder_design(hrirs, &options->decoder, outcome,
                                                      progress_bar(), error)))
        error_prefix(error, "%s", options->hrirs.path);
    filter_set_free(hrirs);
    return decoder;
}

static void report_decoder(const decoder_request *options, set_shape shape, decoder_outcome outcome)
{
    progress_bar_clear();
    fprintf(stderr, "%s: order %zu, %zu inputs x %zu taps at %g Hz, %zu samples behind the HRIRs\n",
            options->output, options->decoder.order, shape.inputs, shape.taps, shape.rate,
            outcome.delay);
    if (outcome.gap > notable_gap)
        print_notice("warning: %s: some directions are %.0f degrees from any measured one, and "
                     "will sound like the nearest; use HRIRs of a whole sphere",
                     options->hrirs.path, outcome.gap);
}

static bool command_decoder(int argc, char **argv, vahd_error *error)
{
    decoder_request options = {.decoder.order = 3};
    output_file *file = NULL;
    if (!read_decoder_options(&options, argc, argv, error) ||
        !(file = output_file_begin(options.output, error)))
        return false;
    const sofa_provenance origin = {.title = "A binaural decoder for Ambisonics",
                                    .argc = argc,
                                    .argv = argv,
                                    .inputs = (const char *[]){options.hrirs.path, NULL}};
    decoder_outcome outcome = {0};
    filter_set *decoder = make_decoder(&options, &outcome, error);
    const bool done = output_file_finish(
        file, decoder && sofa_write_set(file, decoder, &origin, progress_bar(), error), error);
    if (done)
        report_decoder(&options, decoder->shape, outcome);
    filter_set_free(decoder);
    return done;
}

typedef struct {
    encoding job;
    const char *output;
} encode_request;

static const setting encode_settings[] = {
    {"input", "FILE", "room responses as SOFA, or a sound file with a channel per microphone",
     parse_path, .offset = offsetof(encode_request, job.input)},
    {"array", "MICS.csv", "the microphones' places, x,y,z in metres (default: the SOFA file's)",
     parse_path, .offset = offsetof(encode_request, job.array)},
    {"output", "FILE", "the AmbiX channels: .sofa from SOFA, .wav from a sound file", parse_text,
     .offset = offsetof(encode_request, output)},
    {"order", "N", "1 to 7 (default: the highest that the array resolves)", parse_count,
     .offset = offsetof(encode_request, job.options.order), .minimum = 1, .maximum = MAX_ORDER},
    {"max-gain", "DB", "the most that a radial filter amplifies (default 20)", parse_number,
     .offset = offsetof(encode_request, job.options.max_gain), .minimum = 10, .maximum = 80},
    {"radial-taps", "N", "of the radial filters, which delay by half (default: 20 ms)", parse_count,
     .offset = offsetof(encode_request, job.options.taps), .minimum = 64, .maximum = 65536},
    {0},
};

static bool write_responses(encode_request *self, int argc, char **argv, vahd_error *error)
{
    const sofa_provenance origin = {.title = "Ambisonic room responses (ACN, SN3D)",
                                    .room = "That of the array's responses: see VahdInputs",
                                    .argc = argc,
                                    .argv = argv,
                                    .inputs =
                                        (const char *[]){self->job.input, self->job.array, NULL}};
    output_file *file = output_file_begin(self->output, error);
    response_set *result = file ? encode_responses(&self->job, progress_bar(), error) : NULL;
    const bool written = result && sofa_write_responses(file, result, RESPONSES_ROOM, &origin,
                                                        progress_bar(), error);
    response_set_free(result);
    return output_file_finish(file, written, error);
}

static bool read_encode_options(encode_request *self, bool *is_sofa, int argc, char **argv,
                                vahd_error *error)
{
    const usage spec = {
        .name = "vahd ambisonics encode",
        .synopsis = "--input FILE [--array MICS.csv] --output FILE [OPTIONS]",
        .description = "Encodes the room responses or the recording of microphones on a rigid "
                       "sphere as AmbiX (ACN, SN3D), with regularised radial filters.",
        .example = "vahd ambisonics encode --input take1.wav --array sphere.csv --output ambix.wav",
        .groups = (const setting_group[]){{encode_settings, self}, {0}},
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self->job.input, "--input", error) ||
        !argument_require(&spec, self->output, "--output", error) ||
        !output_check_distinct(self->output, (const char *[]){self->job.input, self->job.array}, 2,
                               error) ||
        !detect_sofa(self->job.input, is_sofa, error))
        return false;
    const char *wanted = *is_sofa ? ".sofa" : ".wav";
    if (!has_ending(self->output, wanted))
        return fail_input(error, "%s: the result is of the input's kind; end its name with %s",
                          self->output, wanted);
    return *is_sofa || argument_require(&spec, self->job.array, "--array", error);
}

static bool command_encode(int argc, char **argv, vahd_error *error)
{
    encode_request self = {.job.options.max_gain = 20};
    bool is_sofa = false;
    const bool done = read_encode_options(&self, &is_sofa, argc, argv, error) &&
                      (is_sofa ? write_responses(&self, argc, argv, error)
                               : encode_sound(&self.job, self.output, progress_bar(), error));
    if (done) {
        const encoder_shape shape = ambisonic_encoder_shape(self.job.encoder);
        progress_bar_clear();
        fprintf(stderr,
                "%s: order %zu from %zu microphones at %.4g m, delayed by %zu samples; spatial "
                "aliasing above about %.0f Hz\n",
                self.output, shape.order, shape.microphones, shape.radius, shape.taps / 2,
                shape.aliasing);
    }
    ambisonic_encoder_free(self.job.encoder);
    return done;
}

bool command_ambisonics(int argc, char **argv, vahd_error *error)
{
    static const command commands[] = {
        {"decoder", "make a binaural decoder from HRIRs", command_decoder},
        {"encode", "turn a spherical array's responses or recording into AmbiX", command_encode},
        {"synth", "make a BRIR set from a decoder and Ambisonic room responses",
         command_ambisonics_synth},
        {0},
    };
    return command_dispatch("vahd ambisonics", commands, argc, argv, error);
}
