#include "design/hrtf/headphones.h"
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "core/memory.h"
#include "core/number.h"
#include "formats/headphone_file.h"
#include "formats/output_file.h"
#include "formats/sound_file.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_FILES = 256
};
/* dB; a filter that peaks above this earns a warning. */
static const double loud = 15;

typedef struct {
    const char *inputs[MAX_FILES + 1], *output;
    headphone_options filter;
} request;

static bool parse_band(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double edges[2] = {0};
    if (number_parse_list(text, ',', edges, 2) != 2 || edges[0] <= 0 || edges[1] <= edges[0])
        return fail_input(error, "'%s' is not LOW,HIGH in Hz, such as 40,18000", text);
    *(frequency_band *)field = (frequency_band){edges[0], edges[1]};
    return true;
}

static const setting settings[] = {
    {"output", "FILTER.wav", "the filter, for --headphones: stereo, at the measurements' rate",
     parse_text, .offset = offsetof(request, output)},
    {"combine", "mean|shallowest",
     "invert the measurements' mean power (default), or the one with the shallowest dips at 8 to "
     "12 kHz",
     parse_choice, .offset = offsetof(request, filter.combination),
     .choices = (const char *const[]){"mean", "shallowest", NULL}},
    {"phase", "minimum|linear", "minimum (default) adds no latency; linear adds half the taps",
     parse_choice, .offset = offsetof(request, filter.phase),
     .choices = (const char *const[]){"minimum", "linear", NULL}},
    {"max-boost", "DB", "the most by which the gain may exceed that of the mid band (default 15)",
     parse_number, .offset = offsetof(request, filter.max_boost), .minimum = 6, .maximum = 40},
    {"normalise", "off|mid|peak",
     "scale the filter to 0 dB in the mid band or at its peak (default off: the true inverse)",
     parse_choice, .offset = offsetof(request, filter.normalisation),
     .choices = (const char *const[]){"off", "mid", "peak", NULL}},
    {"band", "LOW,HIGH", "the frequencies to equalise, in Hz (default 40,18000)", parse_band,
     .offset = offsetof(request, filter.band)},
    {"resolution", "OCTAVES", "the width of the smoothing, or 0 for none (default 0.083)",
     parse_number, .offset = offsetof(request, filter.resolution), .maximum = 2},
    {"taps", "N", "the filter's length (default 2048)", parse_count,
     .offset = offsetof(request, filter.taps), .minimum = 32, .maximum = 65536},
    {0},
};

static bool read_request(request *self, int argc, char **argv, vahd_error *error)
{
    const usage spec = {
        .name = "vahd headphones",
        .synopsis = "HPIR.sofa|.wav... --output FILTER.wav [OPTIONS]",
        .description = "Makes a headphone's equaliser, a regularised inverse, from repeated "
                       "measurements, and states its gain. A sound file has a pair of channels, "
                       "left and right, for each measurement.",
        .example = "vahd headphones hd800.sofa --normalise peak --output hd800-filter.wav",
        .groups = (const setting_group[]){{settings, self}, {0}},
        .operands = self->inputs,
        .max_operands = MAX_FILES,
    };
    if (!arguments_parse(&spec, argc, argv, error) ||
        !argument_require(&spec, self->inputs[0], "the file of measurements", error) ||
        !argument_require(&spec, self->output, "--output", error) ||
        !output_check_distinct(self->output, self->inputs, MAX_FILES, error))
        return false;
    return !has_ending(self->output, ".sofa") ||
           fail_input(error, "%s: the filter is a WAV file; end its name in .wav", self->output);
}

static bool write_filter(const response_set *filter, const char *path, vahd_error *error)
{
    const size_t taps = filter->shape.taps;
    float *frames = allocate(2 * taps, sizeof(float), error);
    for (size_t n = 0; frames && n < 2 * taps; n++)
        frames[n] = response_set_at(filter, 0, n % 2)[n / 2];
    sound_writer *file = frames ? sound_writer_open(path, 2, filter->shape.rate, error) : NULL;
    const bool written = file && sound_writer_write(file, frames, taps, error);
    free(frames);
    if (!written)
        sound_writer_discard(file);
    return written && sound_writer_finish(file, error);
}

static void print_report(const request *self, response_shape measured,
                         const headphone_report *report)
{
    const bool linear = self->filter.phase == PHASE_LINEAR;
    const size_t delay = linear ? self->filter.taps / 2 : 0;
    if (self->filter.combination == COMBINE_MEAN)
        printf("measurements   the mean of %zu\n", measured.sources);
    else
        printf("measurements   number %zu of %zu, which dips %.1f dB at 8 to 12 kHz\n",
               report->chosen + 1, measured.sources, report->dip);
    printf("filter         %zu taps at %.0f Hz, %s phase\n", self->filter.taps, measured.rate,
           linear ? "linear" : "minimum");
    printf("latency        %zu frames (%.1f ms)\n", delay, 1000 * (double)delay / measured.rate);
    printf("mid-band gain  %+.1f dB\n", report->mid_gain);
    printf("peak gain      %+.1f dB at %.0f Hz\n", report->peak_gain, report->peak_frequency);
    if (report->peak_gain > loud + 0.05)
        print_notice("warning: %s amplifies by up to %.1f dB, which can hurt; lower the playback "
                     "level by as much, or use --normalise peak",
                     self->output, report->peak_gain);
}

bool command_headphones(int argc, char **argv, vahd_error *error)
{
    request self = {
        .filter = {.taps = 2048, .max_boost = 15, .resolution = 1.0 / 12, .band = {40, 18000}}};
    if (!read_request(&self, argc, argv, error))
        return false;
    response_set *measured = headphone_files_load(self.inputs, error);
    if (!measured)
        return false;
    headphone_report report = {0};
    response_set *filter = headphone_filter_design(measured, &self.filter, &report, error);
    if (!filter)
        error_prefix(error, "%s%s", self.inputs[0], self.inputs[1] ? " and the others" : "");
    const bool done = filter && write_filter(filter, self.output, error);
    if (done)
        print_report(&self, measured->shape, &report);
    response_set_free(filter);
    response_set_free(measured);
    return done;
}
