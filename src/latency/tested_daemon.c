#include "latency/tested_daemon.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "formats/sound_file.h"
#include "latency/probe.h"
#include "net/osc_packet.h"
#include "net/udp.h"
#include "tracking/frame.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    TONE_FILE_FRAMES = 256 * TONE_FRAMES,
    TAPS = 16,
    SET_CHANNELS = 4, /* both ears, at yaw 0 and at 180 */
    NAME_BYTES = 48
};

/* Degrees. It leads to another filter in a set that covers only the front, and in one of two. */
static const double turned_yaw = 120;

struct tested_daemon {
    tested_daemon_options options;
    pid_t process;
    FILE *messages;       /* its stdout and stderr */
    int socket, terminal; /* for OSC; a pty's master, or -1 */
    udp_peer address;
    uint16_t sequence;
    char name[NAME_BYTES], port[PORT_NAME_BYTES];
};

typedef struct {
    char folder[PATH_MAX], set[PATH_MAX + NAME_BYTES], tone[PATH_MAX + NAME_BYTES],
        scene[PATH_MAX + NAME_BYTES];
} test_files;

static bool write_sound(const char *path, const float *samples, sound_shape shape,
                        vahd_error *error)
{
    sound_writer *writer = sound_writer_open(path, shape.channels, shape.rate, error);
    if (writer && sound_writer_write(writer, samples, shape.frames, error))
        return sound_writer_finish(writer, error);
    sound_writer_discard(writer);
    return false;
}

static bool write_tone(const char *path, const tested_daemon_options *options, vahd_error *error)
{
    const sound_shape shape = {options->scene->inputs, TONE_FILE_FRAMES, options->rate};
    float *tone = allocate(shape.channels * shape.frames, sizeof *tone, error);
    for (size_t n = 0; tone && n < shape.frames; n++)
        for (size_t channel = 0; channel < shape.channels; channel++)
            tone[n * shape.channels + channel] = (float)(gain_from_decibels(options->level) *
                                                         sin(2 * M_PI * (double)n / TONE_FRAMES));
    const bool done = tone && write_sound(path, tone, shape, error);
    free(tone);
    return done;
}

static bool write_scene(const char *path, const tested_scene *scene, vahd_error *error)
{
    FILE *stream = fopen(path, "w");
    if (stream && scene->text)
        fputs(scene->text, stream);
    else if (stream)
        fprintf(stream, "[condition two]\nfilters = set.wav\nfade = %zu\n", scene->fade);
    return (stream && fclose(stream) == 0) ||
           fail_system(error, "%s: cannot write: %s", path, strerror(errno));
}

static bool write_files(test_files *files, const tested_daemon_options *options, vahd_error *error)
{
    const char *parent = getenv("TMPDIR");
    snprintf(files->folder, sizeof files->folder, "%s/vahd-latency-XXXXXX",
             parent && *parent ? parent : "/tmp");
    if (!mkdtemp(files->folder))
        return fail_system(error, "%s: cannot create: %s; set TMPDIR to a writable folder",
                           files->folder, strerror(errno));
    snprintf(files->set, sizeof files->set, "%s/set.wav", files->folder);
    snprintf(files->tone, sizeof files->tone, "%s/tone.wav", files->folder);
    snprintf(files->scene, sizeof files->scene, "%s/scene.ini", files->folder);
    const float set[TAPS * SET_CHANNELS] = {1, 1, 1.0F / TURNED_DROP, 1.0F / TURNED_DROP};
    return write_sound(files->set, set, (sound_shape){SET_CHANNELS, TAPS, options->rate}, error) &&
           write_tone(files->tone, options, error) &&
           write_scene(files->scene, options->scene, error);
}

static bool open_link(tested_daemon *self, vahd_error *error)
{
    udp_peer local;
    if (!udp_peer_parse("127.0.0.1", 0, &local, error) ||
        (self->socket = udp_listen(&local, error)) < 0)
        return false;
    if (!self->options.is_serial)
        return true;
    self->terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    return (self->terminal >= 0 && grantpt(self->terminal) == 0 && unlockpt(self->terminal) == 0) ||
           fail_system(error, "cannot make a pty: %s; try --path osc", strerror(errno));
}

static bool launch(tested_daemon *self, const test_files *files, vahd_error *error)
{
    const char *terminal = self->options.is_serial ? ptsname(self->terminal) : NULL;
    const char *arguments[] = {"vahd",
                               "run",
                               "--name",
                               self->name,
                               files->scene,
                               "--play",
                               files->tone,
                               "--loop",
                               "--no-connect",
                               "--osc-port=0",
                               terminal ? "--tracker" : NULL,
                               terminal,
                               NULL};
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail_system(error, "cannot make a pipe: %s", strerror(errno));
    self->process = fork();
    if (self->process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM); /* the tone must never outlive the measurement */
        dup2(ends[1], STDOUT_FILENO);
        dup2(ends[1], STDERR_FILENO);
        execv("/proc/self/exe", (char *const *)arguments);
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    if (self->process > 0 && (self->messages = fdopen(ends[0], "r")))
        return true;
    error_set(error, VAHD_FAILURE, "cannot start 'vahd run': %s", strerror(errno));
    close(ends[0]);
    return false;
}

static bool await_ready(tested_daemon *self, vahd_error *error)
{
    static const char announcement[] = "OSC on 127.0.0.1:";
    char line[512] = "it gave no reason";
    size_t port = 0;
    for (bool is_ready = false; !is_ready || !port;) {
        if (!fgets(line, sizeof line, self->messages))
            return fail_system(error, "the 'vahd run' to be measured did not start: %s", line);
        line[strcspn(line, "\n")] = '\0';
        const char *found = strstr(line, announcement);
        port = found ? strtoul(found + strlen(announcement), NULL, 10) : port;
        is_ready = is_ready || strcmp(line, "ready") == 0;
    }
    fcntl(fileno(self->messages), F_SETFL, O_NONBLOCK);
    return udp_peer_parse("127.0.0.1", port, &self->address, error);
}

tested_daemon *tested_daemon_start(const tested_daemon_options *options, vahd_error *error)
{
    tested_daemon *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    *self = (tested_daemon){.options = *options, .socket = -1, .terminal = -1};
    snprintf(self->name, sizeof self->name, "vahd-%s-%d", options->is_serial ? "serial" : "osc",
             (int)getpid());
    snprintf(self->port, sizeof self->port, "%s:out_left", self->name);
    test_files files = {0};
    const bool started = write_files(&files, options, error) && open_link(self, error) &&
                         launch(self, &files, error) && await_ready(self, error);
    /* It has them open by now, and so an interrupted measurement leaves nothing behind. */
    unlink(files.set);
    unlink(files.tone);
    unlink(files.scene);
    rmdir(files.folder);
    if (started)
        return self;
    tested_daemon_stop(self);
    return NULL;
}

void tested_daemon_stop(tested_daemon *self)
{
    if (!self)
        return;
    if (self->process > 0) {
        kill(self->process, SIGTERM);
        waitpid(self->process, NULL, 0);
    }
    if (self->messages)
        fclose(self->messages);
    if (self->socket >= 0)
        close(self->socket);
    if (self->terminal >= 0)
        close(self->terminal);
    free(self);
}

const char *tested_daemon_output_port(const tested_daemon *self)
{
    return self->port;
}

/* So that the daemon never finds its end full. */
static void drain(int descriptor)
{
    char unused[FRAME_LINE_SIZE];
    while (read(descriptor, unused, sizeof unused) > 0)
        continue;
}

void tested_daemon_send(const tested_daemon *self, const char *address, double value)
{
    char bytes[FRAME_LINE_SIZE];
    const size_t size = osc_encode(MESSAGE(address, NUMBER(value)), bytes, sizeof bytes);
    udp_send(self->socket, bytes, size, &self->address);
}

static size_t format_pose(tested_daemon *self, bool is_turned, char bytes[FRAME_LINE_SIZE])
{
    if (!self->options.is_serial)
        return osc_encode(
            MESSAGE("/vahd/head/ypr", NUMBER(is_turned ? turned_yaw : 0), NUMBER(0), NUMBER(0)),
            bytes, FRAME_LINE_SIZE);
    tracker_frame frame = {.kind = FRAME_POSE,
                           .pose = {.sequence = self->sequence++,
                                    .time = (uint32_t)(uint64_t)(1e6 * backend_clock()),
                                    .calibration = UINT8_MAX}};
    const double half_angle = is_turned ? turned_yaw * M_PI / 360 : 0;
    frame.pose.orientation[0] = (int16_t)lround(FRAME_QUATERNION_UNIT * cos(half_angle));
    frame.pose.orientation[3] = (int16_t)lround(FRAME_QUATERNION_UNIT * sin(half_angle));
    return frame_format(&frame, bytes);
}

double tested_daemon_send_pose(tested_daemon *self, bool is_turned)
{
    drain(fileno(self->messages));
    drain(self->socket);
    drain(self->terminal);
    char bytes[FRAME_LINE_SIZE];
    const size_t size = format_pose(self, is_turned, bytes);
    const double now = backend_clock();
    if (!self->options.is_serial)
        udp_send(self->socket, bytes, size, &self->address);
    else if (write(self->terminal, bytes, size) != (ssize_t)size)
        return NAN;
    return now;
}
