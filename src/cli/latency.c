#include "cli/command.h"
#include "core/memory.h"
#include "formats/output_file.h"
#include "latency/methods.h"
#include "scene/scene.h"

#include <errno.h>
#include <limits.h>
#include <string.h>

typedef struct {
    bool json, csv;
    const char *save;
    const char *inputs[MAX_REPORTS]; /* which no report may replace; NULL past the last */
} output_options;

static const setting output_settings[] = {
    {"json", NULL, "print the report as JSON", parse_switch,
     .offset = offsetof(output_options, json)},
    {"csv", NULL, "print it as CSV", parse_switch, .offset = offsetof(output_options, csv)},
    {"save", "PREFIX", "also write PREFIX.txt, PREFIX.json and PREFIX.csv", parse_text,
     .offset = offsetof(output_options, save)},
    {0},
};

static const setting_group nothing_more = {0};

static bool parse(usage spec, const setting *table, void *method, setting_group more,
                  output_options *output, int argc, char **argv, vahd_error *error)
{
    const setting_group groups[] = {{table, method}, {output_settings, output}, more, {0}};
    spec.groups = groups;
    return arguments_parse(&spec, argc, argv, error) &&
           (!output->json || !output->csv ||
            fail_input(error, "--json and --csv would share stdout; keep one, or use --save"));
}

static bool save(const latency_report *report, const output_options *output, const char *ending,
                 report_printer *print, vahd_error *error)
{
    char path[PATH_MAX + 8];
    snprintf(path, sizeof path, "%s.%s", output->save, ending);
    output_file *file = NULL;
    size_t inputs = 0;
    while (inputs < MAX_REPORTS && output->inputs[inputs])
        inputs++;
    if (!output_check_distinct(path, output->inputs, inputs, error) ||
        !(file = output_file_begin(path, error)))
        return false;
    FILE *stream = fopen(output_file_temporary_path(file), "w");
    const bool printed = stream && print(report, stream, error) && !ferror(stream);
    const bool written =
        (stream && fclose(stream) == 0 && printed) ||
        fail_system(error, "%s: cannot write: %s; check the disk", path, strerror(errno));
    return output_file_finish(file, written, error);
}

/* Prints first, so that a bad --save does not cost the measurement. */
static bool finish(bool measured, latency_report *report, const output_options *output,
                   vahd_error *error)
{
    if (!report->has_sum)
        report_stamp(report);
    report_printer *print = output->csv ? report_print_csv : report_print_text;
    const bool done = measured &&
                      (output->json ? report_print_json : print)(report, stdout, error) &&
                      (!output->save || (save(report, output, "txt", report_print_text, error) &&
                                         save(report, output, "json", report_print_json, error) &&
                                         save(report, output, "csv", report_print_csv, error)));
    report_release(report);
    return done;
}

#define COUNT_SETTING(type, help)                                                                  \
    {                                                                                              \
        "count", "N", help, parse_count, offsetof(type, count), .minimum = 1, .maximum = 100000    \
    }
#define LEVEL_SETTING(type, help)                                                                  \
    {                                                                                              \
        "level", "DB", help, parse_number, offsetof(type, level), .minimum = -70, .maximum = -12   \
    }
#define THROUGH_SETTING(type)                                                                      \
    {                                                                                              \
        "through", "INTO,BACK", "the JACK ports where the sound goes in and returns",              \
            parse_port_loop, .offset = offsetof(type, through)                                     \
    }

static const char *const paths[] = {"both", "osc", "serial", NULL};

static bool latency_pose(int argc, char **argv, vahd_error *error)
{
    static const setting table[] = {
        {"path", "PATH", "how the poses travel: osc, serial or both (both)", parse_choice,
         offsetof(pose_method, path), .choices = paths},
        COUNT_SETTING(pose_method, "steps on each path (500)"),
        {"fade", "FRAMES", "length of the crossfade between two filters (256)", parse_count,
         offsetof(pose_method, fade), .minimum = SHORTEST_FADE, .maximum = 8192},
        {"condition", "NAME", "the scene's condition (the first that follows the head)", parse_text,
         .offset = offsetof(pose_method, condition)},
        {"delay", "MS", "delay the poses, as /vahd/head/delay does (0)", parse_number,
         offsetof(pose_method, delay), .maximum = MAX_TRACKER_DELAY},
        THROUGH_SETTING(pose_method),
        LEVEL_SETTING(pose_method, "the tone's peak in dBFS (-40)"),
        {0}};
    pose_method method = {.count = 500, .level = -40};
    const usage spec = {
        .name = "vahd latency pose",
        .synopsis = "[SCENE.ini] [OPTIONS]",
        .description = "Starts a 'vahd run' of its own, with your scene if you give one, turns its "
                       "head in steps at random times, "
                       "and finds each step in the sound. Without --through nothing is audible.",
        .example = "vahd latency pose --save pose",
        .operands = &method.scene,
        .max_operands = 1};
    output_options output = {0};
    latency_report report = {.method = "pose"};
    if (!parse(spec, table, &method, nothing_more, &output, argc, argv, error))
        return false;
    if (method.scene && method.fade)
        return fail_input(error, "a scene is measured with its own fade; leave out --fade");
    if (!method.scene && method.condition)
        return fail_input(error, "--condition needs a scene; give SCENE.ini");
    output.inputs[0] = method.scene;
    return finish(measure_pose(&method, &report, error), &report, &output, error);
}

static bool latency_audio(int argc, char **argv, vahd_error *error)
{
    static const setting table[] = {
        THROUGH_SETTING(audio_method),
        COUNT_SETTING(audio_method, "bursts (100)"),
        LEVEL_SETTING(audio_method, "the highest peak that the bursts may rise to, in dBFS (-30)"),
        {0}};
    const usage spec = {
        .name = "vahd latency audio",
        .synopsis = "--through INTO,BACK [OPTIONS]",
        .description = "Times noise bursts through a loopback cable or other JACK clients. They "
                       "start at -60 dBFS, and rise only while nothing comes back.",
        .example = "vahd latency audio --through system:playback_1,system:capture_1"};
    audio_method method = {.count = 100, .level = -30};
    output_options output = {0};
    latency_report report = {.method = "audio"};
    return parse(spec, table, &method, nothing_more, &output, argc, argv, error) &&
           argument_require(&spec, *method.through.into ? &method : NULL, "--through", error) &&
           finish(measure_audio(&method, &report, error), &report, &output, error);
}

static bool latency_link(int argc, char **argv, vahd_error *error)
{
    static const setting table[] = {COUNT_SETTING(link_method, "intervals, and pings (500)"), {0}};
    const usage spec = {
        .name = "vahd latency link",
        .synopsis = "--tracker SOURCE [OPTIONS]",
        .description = "Times a tracker's updates and their jitter, and for our own firmware the "
                       "round trip of a ping. Stop 'vahd run' first.",
        .example = "vahd latency link --tracker /dev/ttyACM0"};
    link_method method = {.tracker = TRACKER_OPTIONS_INIT, .count = 500};
    output_options output = {0};
    latency_report report = {.method = "link"};
    const setting_group source = {tracker_settings, &method.tracker};
    return parse(spec, table, &method, source, &output, argc, argv, error) &&
           argument_require(&spec, method.tracker.source, "--tracker", error) &&
           finish(measure_link(&method, &report, error), &report, &output, error);
}

static const setting motion_settings[] = {
    {"pose-channel", "K", "the file's channel with the pose signal (1)", parse_count,
     offsetof(motion_method, pose_channel), .minimum = 1, .maximum = MAX_INPUTS},
    {"microphone-channel", "K", "its channel with the microphone (2)", parse_count,
     offsetof(motion_method, microphone_channel), .minimum = 1, .maximum = MAX_INPUTS},
    {"record", "OUT.wav", "make the recording first", parse_text,
     .offset = offsetof(motion_method, path)},
    {"pose-port", "PORT", "the JACK port with the pose signal (vahd:pose_yaw)", parse_text,
     .offset = offsetof(motion_method, pose_port)},
    {"microphone-port", "PORT", "the one with the microphone (system:capture_1)", parse_text,
     .offset = offsetof(motion_method, microphone_port)},
    {"duration", "SECONDS", "how long to record (30)", parse_number,
     offsetof(motion_method, duration), .minimum = 1, .maximum = 3600},
    {0},
};

static bool latency_motion(int argc, char **argv, vahd_error *error)
{
    output_options output = {0};
    const usage spec = {
        .name = "vahd latency motion",
        .synopsis = "(RECORDING.wav | --record OUT.wav) [OPTIONS]",
        .description = "Times the whole path, from a recording of the signal of 'vahd run "
                       "--pose-output' beside a microphone that hears the tracker being knocked.",
        .example = "vahd latency motion --record knocks.wav --microphone-port system:capture_1",
        .operands = output.inputs,
        .max_operands = 1};
    motion_method method = {NULL, 1, 2, "vahd:pose_yaw", "system:capture_1", 30};
    latency_report report = {.method = "motion"};
    if (!parse(spec, motion_settings, &method, nothing_more, &output, argc, argv, error))
        return false;
    const bool records = method.path;
    if (records == (output.inputs[0] != NULL))
        return fail_input(error, "give either a recording or --record OUT.wav");
    if (records && (method.pose_channel != 1 || method.microphone_channel != 2))
        return fail_input(error, "--record has fixed channels; choose with --pose-port and "
                                 "--microphone-port");
    if (method.pose_channel == method.microphone_channel)
        return fail_input(error,
                          "pose and microphone are both channel %zu; give --pose-channel "
                          "and --microphone-channel",
                          method.pose_channel);
    method.path = output.inputs[0] = records ? method.path : output.inputs[0];
    return finish((!records || record_motion(&method, &report, error)) &&
                      measure_motion(&method, &report, error),
                  &report, &output, error);
}

static bool latency_budget(int argc, char **argv, vahd_error *error)
{
    static const setting table[] = {
        {"sensor", "MS", "the sensor's own latency, as its makers report it", parse_number,
         offsetof(budget_method, sensor), .maximum = 1000},
        {"path", "PATH", "osc or serial, if the pose report has both (serial)", parse_choice,
         offsetof(budget_method, path), .choices = paths},
        {"driver", "TEXT", "the driver and sound card, in place of JACK's name for them",
         parse_text, .offset = offsetof(budget_method, driver)},
        {0}};
    budget_method method = {.sensor = NAN};
    const usage spec = {
        .name = "vahd latency budget",
        .synopsis = "POSE.json [AUDIO.json] [LINK.json | MOTION.json] [OPTIONS]",
        .description = "Joins saved reports into the time from motion to sound, with each part "
                       "marked as measured or reported.",
        .example = "vahd latency budget pose.json audio.json link.json --sensor 10 --save budget",
        .operands = method.reports,
        .max_operands = MAX_REPORTS};
    output_options output = {0};
    latency_report report = {.method = "budget"};
    if (!parse(spec, table, &method, nothing_more, &output, argc, argv, error))
        return false;
    memcpy(output.inputs, method.reports, sizeof output.inputs);
    return finish(join_budget(&method, &report, error), &report, &output, error);
}

bool command_latency(int argc, char **argv, vahd_error *error)
{
    static const command methods[] = {
        {"pose", "from a pose, sent by OSC or a serial line, to the sound", latency_pose},
        {"audio", "the round trip through a loopback cable or JACK ports", latency_audio},
        {"link", "a tracker's round trip, update interval and jitter", latency_link},
        {"motion", "from a knock on a real tracker to the output", latency_motion},
        {"budget", "the sum of the measured parts, from motion to sound", latency_budget},
        {0},
    };
    return command_dispatch("vahd latency", methods, argc, argv, error);
}
