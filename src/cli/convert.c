/* vahd convert: writes a filter set in another form. */
#include "cli/command.h"
#include "cli/progress_bar.h"
#include "core/memory.h"
#include "design/conversion.h"
#include "formats/sofa/mysofa_check.h"
#include "formats/wav_set.h"

#include <stdio.h>
#include <string.h>

/* Of a response's energy: an exponential decay is then cut less than 20 dB down. */
static const double notable_loss = 0.01;
static const double notable_distance = 10; /* degrees */

#define FIELD(name) offsetof(convert_options, name)

static bool parse_emitters(const setting *self, const char *text, void *field, vahd_error *error)
{
    input_list *list = field;
    for (list->count = 0; list->count < MAX_INPUTS; text++) {
        char word[32];
        const size_t length = strcspn(text, ",");
        size_t number = 0;
        snprintf(word, sizeof word, "%.*s", (int)size_min(length, sizeof word - 1), text);
        if (!parse_count(self, word, &number, error))
            return false;
        list->inputs[list->count++] = number - 1;
        text += length;
        if (!*text)
            return true;
    }
    return fail_input(error, "a set has at most %d inputs; give fewer", MAX_INPUTS);
}

static bool parse_yaw_step(const setting *self, const char *text, void *field, vahd_error *error)
{
    double step = 0;
    if (!parse_number(self, text, &step, error))
        return false;
    *(size_t *)field = (size_t)lround(360 / step);
    return fabs(remainder(360, step)) < 0.01 ||
           fail_input(error, "%s does not divide 360; give a step that does, such as 1 or 5", text);
}

static const setting convert_settings[] = {
    {"output", "OUT.sofa|.wav", "the result; its ending chooses the format", parse_text,
     .offset = FIELD(output)},
    {"emitters", "K,L,...", "keep these inputs, counted from 1, in this order", parse_emitters,
     .offset = FIELD(emitters), .minimum = 1, .maximum = MAX_INPUTS},
    {"yaw-step", "DEG", "a full circle of yaws, each with the nearest filter for a level head",
     parse_yaw_step, .offset = FIELD(yaws), .minimum = 0.1, .maximum = 360},
    {"source", "AZ,EL", "with --yaw-step: where a free-field set's source stands (0,0)",
     parse_direction, .offset = FIELD(sources)},
    {"rate", "HZ", "resample, keeping the frequency response", parse_number, .offset = FIELD(rate),
     .minimum = 8000, .maximum = 384000},
    {"headphones", "FILTER", "a headphone filter to build into the set", parse_path,
     .offset = FIELD(headphones)},
    {"trim", NULL, "remove the silence with which all responses begin, but for 1 ms", parse_switch,
     .offset = FIELD(trim)},
    {"taps", "N", "the length of the result (default: all)", parse_count, .offset = FIELD(taps),
     .minimum = 1, .maximum = 1 << 26},
    {"window", "N", "taps of the half-Hann window that ends a cut response (default 50)",
     parse_count, .offset = FIELD(window), .maximum = 1 << 26},
    {0},
};

static bool check_options(convert_options *options, vahd_error *error)
{
    options->as_wav = has_ending(options->output, ".wav");
    if (!options->as_wav && !has_ending(options->output, ".sofa"))
        return fail_input(error, "%s: names no format; end it in .sofa or .wav", options->output);
    if (options->set.emitter && options->emitters.count)
        return fail_input(error, "--emitter and --emitters both pick inputs; keep one");
    if (options->sources.count && !options->yaws)
        return fail_input(error, "--source places the source for --yaw-step; give that too");
    if (options->taps && options->window > options->taps)
        return fail_input(error, "--window %zu does not fit into --taps %zu; give a shorter one",
                          options->window, options->taps);
    return output_check_distinct(options->output, &options->headphones, 1, error) &&
           set_file_check_output(options->output, options->set.path, error);
}

static bool read_options(convert_options *options, int argc, char **argv, vahd_error *error)
{
    *options = (convert_options){.window = 50};
    const setting_group groups[] = {
        {convert_settings, options}, {set_request_settings, &options->set}, {0}};
    const usage spec = {
        .name = "vahd convert",
        .synopsis = "SET --output OUT.sofa|.wav [OPTIONS]",
        .description = "Writes a filter set as SOFA, or as a WAV for the SoundScape Renderer. "
                       "Without options the result plays exactly as the set does; what a WAV "
                       "cannot hold is refused. Levels are kept.",
        .example = "vahd convert room.sofa --rate 48000 --trim --taps 8192 --output short.sofa",
        .groups = groups,
        .operands = &options->set.path,
        .max_operands = 1,
    };
    return arguments_parse(&spec, argc, argv, error) &&
           argument_require(&spec, options->set.path, "SET", error) &&
           argument_require(&spec, options->output, "--output", error) &&
           check_options(options, error);
}

static bool write_result(const conversion *self, const convert_options *options, output_file *file,
                         int argc, char **argv, vahd_error *error)
{
    char trimmed[32];
    snprintf(trimmed, sizeof trimmed, "%zu", self->trimmed);
    const char *inputs[] = {options->set.path, options->headphones, NULL};
    /* Without a filter the list ends early: the input may have had one built in. */
    const sofa_attribute attributes[] = {
        {"VahdTrimmedTaps", trimmed},
        {options->headphones ? "VahdHeadphones" : NULL, options->headphones},
        {0}};
    const sofa_provenance origin = {
        .title = "A converted filter set",
        .room = self->places.is_free_field ? NULL : "That of the set named in VahdInputs",
        .argc = argc,
        .argv = argv,
        .inputs = inputs,
        .attributes = attributes,
        .input_positions = self->places.inputs,
    };
    return options->as_wav ? wav_set_write(file, self->set, &origin, error)
                           : sofa_write_set(file, self->set, &origin, progress_bar(), error);
}

static void report(const conversion *self, const convert_options *options)
{
    const set_shape shape = self->set->shape;
    progress_bar_clear();
    fprintf(stderr, "%s: %zu x %zu x %zu (positions, inputs, taps) at %.10g Hz\n", options->output,
            shape.positions, shape.inputs, shape.taps, shape.rate);
    const mysofa_finding mysofa = mysofa_check_file(options->output);
    if (mysofa.is_misread)
        print_notice("warning: libmysofa %s; give them one input at a time, or a WAV", mysofa.text);
    else if (mysofa.code)
        fprintf(stderr, "libmysofa %s\n", mysofa.text);
    if (options->trim)
        fprintf(stderr, "trimmed %zu taps (%.2f ms) from the start of every response\n",
                self->trimmed, 1000 * (double)self->trimmed / shape.rate);
    if (self->lost > notable_loss)
        print_notice("warning: a response lost %.1f %% of its energy; %s", 100 * self->lost,
                     options->taps ? "raise --taps" : "leave out --trim");
    if (self->farthest > notable_distance)
        print_notice("warning: some yaws repeat a filter up to %.0f degrees away, since the set "
                     "has none nearer; the sound does not follow the head there",
                     self->farthest);
}

bool command_convert(int argc, char **argv, vahd_error *error)
{
    convert_options options;
    conversion self = {0};
    output_file *file = NULL;
    bool done = read_options(&options, argc, argv, error) &&
                (file = output_file_begin(options.output, error)) &&
                conversion_run(&self, &options, progress_bar(), print_notice, error) &&
                write_result(&self, &options, file, argc, argv, error);
    if ((done = output_file_finish(file, done, error)))
        report(&self, &options);
    filter_set_free(self.set);
    return done;
}
