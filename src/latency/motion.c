#include "core/memory.h"
#include "formats/sound_file.h"
#include "latency/methods.h"

#include <math.h>
#include <stdlib.h>

/* Seconds. A knock needs `quiet` before it. The pose may move up to `lead` before the knock is
 * heard, because a microphone's signal is late by the capture latency. */
static const double quiet = 0.2, lead = 0.05, longest_delay = 0.3;
/* An onset exceeds the quiet before it by this factor, and reaches this share of what follows. */
static const float above_quiet = 2, least_share = 0.02F;
/* Sounds weaker than this share of the loudest are not knocks. */
static const float knock_share = 0.1F;

enum {
    CHUNK = 1024
};

/* Sizes of the steps from sample to sample. An AC-coupled input keeps these, though it loses the
 * pose's level; and hum, offset and polarity drop out. */
typedef struct {
    float *pose, *sound;
    size_t frames;
    double rate;
} slopes;

static float largest(const float *values, size_t from, size_t to)
{
    float result = 0;
    for (size_t n = from; n < to; n++)
        result = fmaxf(result, values[n]);
    return result;
}

/* The first step in [from, to) that stands out from [quiet_from, from). */
static bool find_onset(const float *steps, size_t quiet_from, size_t from, size_t to, size_t *onset)
{
    const float peak = largest(steps, from, to);
    const float threshold =
        fmaxf(above_quiet * largest(steps, quiet_from, from), least_share * peak);
    if (peak <= 2 * threshold)
        return false;
    for (*onset = from; steps[*onset] <= threshold;)
        ++*onset;
    return true;
}

static void time_knocks(const slopes *signals, latency_series *series)
{
    const size_t before = (size_t)(quiet * signals->rate), early = (size_t)(lead * signals->rate);
    const size_t after = (size_t)(longest_delay * signals->rate);
    const float loud = knock_share * largest(signals->sound, 0, signals->frames);
    for (size_t n = before; n < signals->frames; n++) {
        if (signals->sound[n] <= loud)
            continue;
        const size_t end = size_min(n + after, signals->frames);
        size_t knock = 0, turn = 0;
        if (find_onset(signals->sound, n - before, n - early, end, &knock) &&
            find_onset(signals->pose, n - before, n - early, end, &turn))
            series_add(series, ((double)turn - (double)knock) / signals->rate);
        else
            series->missed++;
        n = end;
    }
}

static bool read_slopes(sound_reader *reader, const motion_method *method, slopes *signals,
                        vahd_error *error)
{
    const sound_shape shape = sound_reader_shape(reader);
    const size_t highest = size_max(method->pose_channel, method->microphone_channel);
    if (highest > shape.channels)
        return fail_input(error,
                          "%s: has no channel %zu; record pose and microphone side by side, and "
                          "check --pose-channel and --microphone-channel",
                          method->path, highest);
    *signals = (slopes){.frames = shape.frames, .rate = shape.rate};
    float *chunk = allocate(CHUNK * shape.channels, sizeof *chunk, error);
    bool good = chunk && (signals->pose = allocate(shape.frames, sizeof(float), error)) &&
                (signals->sound = allocate(shape.frames, sizeof(float), error));
    float pose = 0, sound = 0;
    for (size_t n = 0; good && n < shape.frames; n++) {
        if (n % CHUNK == 0)
            good = sound_reader_read(reader, chunk, size_min(CHUNK, shape.frames - n), error);
        const float *frame = chunk + n % CHUNK * shape.channels;
        signals->pose[n] = n ? fabsf(frame[method->pose_channel - 1] - pose) : 0;
        signals->sound[n] = n ? fabsf(frame[method->microphone_channel - 1] - sound) : 0;
        pose = frame[method->pose_channel - 1];
        sound = frame[method->microphone_channel - 1];
    }
    free(chunk);
    return good;
}

static bool report_knocks(const slopes *signals, const char *path, latency_report *report,
                          vahd_error *error)
{
    const size_t most = (size_t)((double)signals->frames / signals->rate / longest_delay) * 2 + 2;
    latency_series *series = report_add_series(
        report, "motion_to_pose", "from the knock's sound to the pose signal's onset", most, error);
    if (!series)
        return false;
    time_knocks(signals, series);
    if (!series->count)
        return fail_input(error,
                          "%s: no knock out of silence goes with a pose out of rest (%zu sounds "
                          "tried); check the channels, and knock once a second",
                          path, series->missed);
    report->rate = signals->rate;
    report_add_measured(report, "knock to pose signal", series);
    return true;
}

bool measure_motion(const motion_method *method, latency_report *report, vahd_error *error)
{
    slopes signals = {0};
    sound_reader *reader = sound_reader_open(method->path, error);
    if (!reader)
        return false;
    const bool done = read_slopes(reader, method, &signals, error) &&
                      report_knocks(&signals, method->path, report, error);
    sound_reader_close(reader);
    free(signals.pose);
    free(signals.sound);
    return done;
}

static bool copy_frames(probe *instrument, sound_writer *writer, size_t frames, vahd_error *error)
{
    probe_discard(instrument);
    for (size_t done = 0; done < frames;) {
        probe_frame heard[CHUNK];
        float samples[CHUNK * PROBE_CHANNELS];
        const size_t count = frames - done < CHUNK ? frames - done : CHUNK;
        if (!probe_read(instrument, heard, count, error))
            return false;
        for (size_t i = 0; i < count * PROBE_CHANNELS; i++)
            samples[i] = heard[i / PROBE_CHANNELS].channels[i % PROBE_CHANNELS];
        if (!sound_writer_write(writer, samples, count, error))
            return false;
        done += count;
    }
    return true;
}

static bool record(probe *instrument, const motion_method *method, double rate, vahd_error *error)
{
    sound_writer *writer = sound_writer_open(method->path, PROBE_CHANNELS, rate, error);
    if (!writer)
        return false;
    fprintf(stderr, "vahd: recording for %g s; knock the tracker about once a second\n",
            method->duration);
    if (copy_frames(instrument, writer, (size_t)(method->duration * rate), error))
        return sound_writer_finish(writer, error);
    sound_writer_discard(writer);
    return false;
}

bool record_motion(const motion_method *method, latency_report *report, vahd_error *error)
{
    probe *instrument = probe_open(error);
    if (!instrument)
        return false;
    probe_describe(instrument, report);
    const bool done =
        probe_connect(instrument, method->pose_port, probe_channel_port(instrument, 0), error) &&
        probe_connect(instrument, method->microphone_port, probe_channel_port(instrument, 1),
                      error) &&
        record(instrument, method, report->rate, error);
    probe_describe(instrument, report);
    /* A pose that came in over a cable has been through playback and capture already. */
    if (done && !probe_find_port(instrument, method->pose_port).is_physical) {
        report_add_reported(report, PART_CAPTURE_TO_ADD,
                            probe_find_port(instrument, method->microphone_port).latency);
        probe_report_playback(instrument, report);
    }
    probe_close(instrument);
    return done;
}
