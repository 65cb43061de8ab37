#include "cli/command.h"
#include "cli/keyboard.h"
#include "cli/trajectory_options.h"
#include "core/clock.h"
#include "core/console.h"
#include "core/memory.h"
#include "daemon/signals.h"
#include "formats/trajectory.h"
#include "tracking/pseudo_terminal.h"
#include "tracking/virtual_tracker.h"

#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define KEYS_HELP                                                                                  \
    "The arrows, or a d and w s, turn and nod; q e tilt; 0 looks ahead; space presses the "        \
    "button; Ctrl-C ends."

static const double KEY_STEP = 5;      /* degrees */
static const double GLIDE_SPEED = 200; /* degrees per second; a jump would mislead a predictor */
enum {
    PRESS_FRAMES = 10
};

typedef struct {
    const char *trajectory, *link;
    trajectory_options reading;
    bool loop;
    double duration;
} simulate_options;

static const setting simulate_settings[] = {
    {"trajectory", "T.csv",
     "the movement to play, as for 'vahd render', from when the port is first opened", parse_path,
     .offset = offsetof(simulate_options, trajectory)},
    {"loop", NULL, "start the trajectory again at the time of its last row", parse_switch,
     .offset = offsetof(simulate_options, loop)},
    {"link", "PATH", "keep a symbolic link to the port here", parse_text,
     .offset = offsetof(simulate_options, link)},
    {"duration", "SECONDS", "end after this time", parse_number,
     .offset = offsetof(simulate_options, duration), .minimum = 0.01, .maximum = 1e9},
    {0},
};

typedef struct {
    simulate_options options;
    trajectory *path;
    pseudo_terminal *port;
    virtual_tracker device;
    keyboard keys;
    angles pose, target;
    size_t frame;         /* the next one, counted from the start */
    size_t first_played;  /* the frame at which the trajectory began, once `is_playing` */
    size_t release_frame; /* of the button */
    bool is_playing;
} simulation;

static double loop_length(const trajectory *path)
{
    return path->rows[path->count - 1].time;
}

static angles played_pose(simulation *self)
{
    if (!self->is_playing) {
        self->first_played = self->frame;
        self->is_playing = pseudo_terminal_descriptor(self->port) >= 0;
    }
    size_t frame = self->frame - self->first_played;
    if (self->options.loop)
        frame = (size_t)fmod((double)frame, round(loop_length(self->path) * VIRTUAL_TRACKER_RATE));
    return trajectory_pose_at(self->path, frame, VIRTUAL_TRACKER_RATE);
}

static double glide(double from, double to)
{
    const double most = GLIDE_SPEED / VIRTUAL_TRACKER_RATE;
    return from + fmax(-most, fmin(most, wrap_degrees(to - from)));
}

static angles steered_pose(const simulation *self)
{
    const angles from = self->pose, to = self->target;
    return (angles){glide(from.yaw, to.yaw), glide(from.pitch, to.pitch),
                    glide(from.roll, to.roll)};
}

static void take_key(simulation *self, int key)
{
    self->target.yaw += KEY_STEP * ((key == 'a') - (key == 'd'));
    self->target.pitch += KEY_STEP * ((key == 'w') - (key == 's'));
    self->target.roll += KEY_STEP * ((key == 'e') - (key == 'q'));
    if (key == '0')
        self->target = (angles){0};
    if (key == ' ')
        self->release_frame = self->frame + PRESS_FRAMES;
}

static void send_frame(simulation *self, const tracker_frame *frame)
{
    char line[FRAME_LINE_SIZE];
    pseudo_terminal_send(self->port, line, frame_format(frame, line));
}

static void send_pose(simulation *self)
{
    self->pose = self->path ? played_pose(self) : steered_pose(self);
    const tracker_frame frame = virtual_tracker_pose(&self->device, self->frame, self->pose,
                                                     self->frame < self->release_frame);
    /* A port that was opened just now would otherwise get the first row twice. */
    if (!self->path || self->is_playing)
        send_frame(self, &frame);
    if (self->frame++ % (VIRTUAL_TRACKER_RATE / 10) == 0) {
        const angles shown = angles_canonical(self->pose);
        console_status("yaw %6.1f  pitch %5.1f  roll %6.1f", shown.yaw, shown.pitch, shown.roll);
    }
}

static void answer_commands(simulation *self, int port, double now)
{
    char bytes[256];
    const ssize_t count = read(port, bytes, sizeof bytes);
    tracker_frame answer;
    for (ssize_t i = 0; i < count; i++)
        if (virtual_tracker_take(&self->device, bytes[i], now, &answer))
            send_frame(self, &answer);
}

static void run_until_stopped(simulation *self, int signals)
{
    const double start = clock_seconds();
    while (true) {
        const double now = clock_seconds() - start;
        if (now >= self->options.duration)
            return;
        const size_t due = (size_t)(now * VIRTUAL_TRACKER_RATE);
        /* Frames that are a little late are made up for; those of a long stop are lost. */
        if (due > self->frame + VIRTUAL_TRACKER_RATE)
            self->frame = due;
        while (self->frame <= due)
            send_pose(self);
        struct pollfd waits[] = {{signals, POLLIN, 0},
                                 {keyboard_descriptor(&self->keys), POLLIN, 0},
                                 {pseudo_terminal_descriptor(self->port), POLLIN, 0}};
        const double rest = (double)self->frame / VIRTUAL_TRACKER_RATE - now;
        ppoll(waits, COUNT_OF(waits), &(struct timespec){0, (long)(fmax(rest, 0) * 1e9)}, NULL);
        if (waits[0].revents)
            return;
        if (waits[1].revents)
            take_key(self, keyboard_read(&self->keys));
        if (waits[2].revents)
            answer_commands(self, waits[2].fd, clock_seconds() - start);
    }
}

static bool simulate(simulation *self, vahd_error *error)
{
    const int signals = stop_signals_open(error);
    if (signals < 0)
        return false;
    self->port = pseudo_terminal_open(self->options.link, error);
    if (self->port)
        puts(pseudo_terminal_path(self->port));
    const bool started = self->port && stdout_flush(error);
    if (started) {
        if (!self->path && isatty(STDIN_FILENO))
            console_note(KEYS_HELP);
        run_until_stopped(self, signals);
        keyboard_restore(&self->keys);
        console_clear();
    }
    pseudo_terminal_close(self->port);
    close(signals);
    return started;
}

static bool load_trajectory(simulation *self, vahd_error *error)
{
    const simulate_options *options = &self->options;
    if (!trajectory_options_check(&options->reading, options->trajectory, error))
        return false;
    if (!options->trajectory)
        return !options->loop || fail_input(error, "--loop has nothing to play; add --trajectory");
    if (!(self->path = trajectory_load(options->trajectory, &options->reading, error)))
        return false;
    const double usual_duration = 60; /* seconds */
    trajectory_warn(self->path, fmin(options->duration, usual_duration));
    if (options->loop && loop_length(self->path) * VIRTUAL_TRACKER_RATE < 1)
        return fail_input(error, "%s: too short to loop; add a last row at the loop's end",
                          options->trajectory);
    return true;
}

bool command_tracker_simulate(int argc, char **argv, vahd_error *error)
{
    simulation self = {.options.duration = INFINITY};
    const usage spec = {
        .name = "vahd tracker simulate",
        .synopsis = "[--trajectory T.csv [--loop]] [--link PATH] [OPTIONS]",
        .description = "Acts as our tracker on a pseudo-terminal, and prints its path for "
                       "--tracker. Without a trajectory, keys steer the head. " KEYS_HELP,
        .example = "vahd tracker simulate --link /tmp/tracker",
        .groups = (const setting_group[]){{simulate_settings, &self.options},
                                          {trajectory_settings, &self.options.reading},
                                          {0}},
    };
    const bool done = arguments_parse(&spec, argc, argv, error) && load_trajectory(&self, error) &&
                      simulate(&self, error);
    trajectory_free(self.path);
    return done;
}
