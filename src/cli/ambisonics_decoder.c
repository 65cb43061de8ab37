/* vahd ambisonics decoder: a binaural decoder from HRIRs. */
#include "checks/load_warnings.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "design/ambisonics/decoder.h"
#include "dsp/harmonics.h"
#include "formats/sofa/sofa_write.h"

#include <stdio.h>

/* Degrees. The usual hole below a measured sphere is smaller. */
static const double notable_gap = 60;

typedef struct {
    set_request hrirs;
    const char *output;
    decoder_options decoder;
} request;

static const char *const methods[] = {"magls", "loudspeakers", NULL};

static const setting settings[] = {
    {"hrir", "H.sofa", "the listener's free-field HRIRs", parse_path,
     .offset = offsetof(request, hrirs.path)},
    {"output", "D.sofa", "the decoder, with one input per Ambisonic channel", parse_text,
     .offset = offsetof(request, output)},
    {"order", "N", "of the signals that it will play, 1 to 7 (default 3)", parse_count,
     .offset = offsetof(request, decoder.order), .minimum = 1, .maximum = MAX_ORDER},
    {"method", "magls|loudspeakers", "magnitude least squares (default), or virtual loudspeakers",
     parse_choice, .offset = offsetof(request, decoder.method), .choices = methods},
    {"transition", "HZ", "magls: fit only magnitudes above this (default 624 Hz times the order)",
     parse_number, .offset = offsetof(request, decoder.transition), .minimum = 100,
     .maximum = 96000},
    {0},
};

static bool read_options(request *options, int argc, char **argv, vahd_error *error)
{
    const usage spec = {
        .name = "vahd ambisonics decoder",
        .synopsis = "--hrir H.sofa --output D.sofa [OPTIONS]",
        .description =
            "Makes a binaural decoder for AmbiX signals (ACN, SN3D). Given as --filters, "
            "it plays them with the sound field turned against the head.",
        .example = "vahd ambisonics decoder --hrir subject01.sofa --order 3 --output decoder.sofa",
        .groups = (const setting_group[]){{settings, options},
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

static filter_set *make_decoder(const request *options, decoder_outcome *outcome, vahd_error *error)
{
    set_origin origin;
    filter_set *hrirs = set_file_inspect(&options->hrirs, &origin, progress_bar(), error);
    filter_set *decoder = NULL;
    load_warnings_enable(); /* mirrored HRIRs could not be told from the decoder */
    if (hrirs && load_warnings_give(hrirs, &options->hrirs, &origin, error) &&
        !(decoder =
              ambisonic_decoder_design(hrirs, &options->decoder, outcome, progress_bar(), error)))
        error_prefix(error, "%s", options->hrirs.path);
    filter_set_free(hrirs);
    return decoder;
}

static void report(const request *options, set_shape shape, decoder_outcome outcome)
{
    progress_bar_clear();
    fprintf(stderr, "%s: order %zu, %zu inputs x %zu taps at %g Hz, %zu samples behind the HRIRs\n",
            options->output, options->decoder.order, shape.inputs, shape.taps, shape.rate,
            outcome.delay);
    if (outcome.gap > notable_gap)
        fprintf(stderr,
                "vahd: warning: %s: some directions are %.0f degrees from any measured one, and "
                "will sound like the nearest; use HRIRs of a whole sphere\n",
                options->hrirs.path, outcome.gap);
}

bool command_ambisonics_decoder(int argc, char **argv, vahd_error *error)
{
    request options = {.decoder.order = 3};
    output_file *file = NULL;
    if (!read_options(&options, argc, argv, error) ||
        !(file = output_file_begin(options.output, error)))
        return false;
    const sofa_provenance origin = {.title = "A binaural decoder for Ambisonics",
                                    .argc = argc,
                                    .argv = argv,
                                    .inputs = (const char *[]){options.hrirs.path, NULL}};
    decoder_outcome outcome = {0};
    filter_set *decoder = make_decoder(&options, &outcome, error);
    bool done = decoder && sofa_write_set(file, decoder, &origin, progress_bar(), error);
    if (!done)
        output_file_discard(file);
    else if ((done = output_file_commit(file, error)))
        report(&options, decoder->shape, outcome);
    filter_set_free(decoder);
    return done;
}
