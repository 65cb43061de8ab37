#include "formats/sound_file.h"
#include "latency/methods.h"

static bool copy_frames(probe *instrument, sound_writer *writer, size_t frames, vahd_error *error)
{
    probe_discard(instrument);
    for (size_t done = 0; done < frames;) {
        enum {
            CHUNK = 512
        };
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
        report_add_reported(report, "to add: capture of the microphone",
                            probe_find_port(instrument, method->microphone_port).latency);
        probe_report_playback(instrument, report);
    }
    probe_close(instrument);
    return done;
}
