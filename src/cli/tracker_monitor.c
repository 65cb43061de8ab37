#include "cli/command.h"
#include "core/clock.h"
#include "daemon/signals.h"
#include "tracking/head.h"
#include "tracking/tracker.h"

#include <inttypes.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double INTERVAL = 0.1; /* seconds between rows */

typedef struct {
    tracker_listener listener; /* first, so that it leads back here */
    bool on_terminal, has_position_line;
    pthread_mutex_t lock; /* for the two below */
    head state;
    tracker_sample last;
} monitor;

typedef struct {
    tracker_options source;
    head_options head;
    double duration;
} monitor_options;

static const setting monitor_settings[] = {
    {"mounting", "NOSE,UP", "as for 'vahd run' (+x,+z)", parse_mounting,
     .offset = offsetof(monitor_options, head.mounting)},
    {"bind", "ADDRESS", "where to listen for a network tracker (127.0.0.1)", parse_text,
     .offset = offsetof(monitor_options, source.bind)},
    {"duration", "SECONDS", "end after this long (at Ctrl-C)", parse_number,
     .offset = offsetof(monitor_options, duration), .maximum = 1e9},
    {0},
};

static void on_sample(tracker_listener *listener, const tracker_sample *sample)
{
    monitor *self = (monitor *)listener;
    pthread_mutex_lock(&self->lock);
    head_take_sample(&self->state, sample);
    self->last = *sample;
    pthread_mutex_unlock(&self->lock);
}

static void on_state(tracker_listener *listener, tracker_state state, const char *detail)
{
    const monitor *self = (monitor *)listener;
    const bool over_row = self->on_terminal && isatty(STDERR_FILENO);
    fprintf(stderr, "%stracker %s: %s\n", over_row ? "\r\033[K" : "", tracker_state_name(state),
            detail);
}

static int terminal_width(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

static void print_row(monitor *self, const tracker_statistics *link)
{
    pthread_mutex_lock(&self->lock);
    const angles pose = self->state.pose;
    const tracker_sample last = self->last;
    pthread_mutex_unlock(&self->lock);

    char calibration[8] = "-", row[256];
    const int bits = last.calibration;
    if (last.has_calibration)
        snprintf(calibration, sizeof calibration, "%d%d%d%d", bits >> 6, bits >> 4 & 3,
                 bits >> 2 & 3, bits & 3);
    char position[64] = "      -       -       -";
    if (last.has_position)
        snprintf(position, sizeof position, "%7.3f %7.3f %7.3f", last.position.x + 0.0,
                 last.position.y + 0.0, last.position.z + 0.0);
    snprintf(row, sizeof row,
             "%-9s %6.1f %6.1f %6.1f %7.1f %9.2f %5" PRIu64 " %7" PRIu64 " %5s %6s",
             tracker_state_name(link->state), to_tenths(pose.yaw), to_tenths(pose.pitch),
             to_tenths(pose.roll), link->rate, 1000 * link->jitter, link->lost, link->corrupt,
             calibration, last.button ? "down" : "up");
    if (!self->on_terminal) {
        printf("%s %s\n", row, position);
        return;
    }
    /* A row that wrapped could not be overwritten, so the position gets the line below. */
    printf("\r%.*s\033[K", terminal_width() - 1, row);
    if (last.has_position)
        printf("\nx, y, z in metres: %s\033[K\033[A", position);
    self->has_position_line |= last.has_position;
}

static bool watch(monitor *self, tracker *source, int signals, double duration, vahd_error *error)
{
    const double end = clock_seconds() + duration;
    printf("state        yaw  pitch   roll rate_hz jitter_ms  lost corrupt calib button%s\n",
           self->on_terminal ? "" : "     x_m     y_m     z_m");
    tracker_statistics link;
    bool stopped = false;
    do {
        if (!stdout_flush(error))
            return false;
        const double wait = fmax(0, fmin(INTERVAL, end - clock_seconds()));
        stopped = poll(&(struct pollfd){signals, POLLIN, 0}, 1, (int)ceil(1000 * wait)) > 0;
        link = tracker_get_statistics(source);
        print_row(self, &link);
    } while (!stopped && clock_seconds() < end);
    if (self->on_terminal)
        fputs(self->has_position_line ? "\n\n" : "\n", stdout);
    if (!stdout_flush(error))
        return false;
    if (link.samples == 0)
        return fail_system(error, "no pose has arrived; check the tracker and its connection");
    fprintf(stderr, "%" PRIu64 " poses in the %s format", link.samples, link.format);
    fprintf(stderr, link.baud ? " at %d baud\n" : "\n", link.baud);
    return true;
}

bool command_tracker_monitor(int argc, char **argv, vahd_error *error)
{
    monitor_options options = {TRACKER_OPTIONS_INIT, HEAD_OPTIONS_INIT, INFINITY};
    const char *operand = NULL;
    const usage spec = {
        .name = "vahd tracker monitor",
        .synopsis = "SOURCE [OPTIONS]",
        .description = "Shows the head's pose as 'vahd run' would take it, with the rate, jitter, "
                       "lost frames and calibration. SOURCE is a value of --tracker. Turning left, "
                       "looking up and lowering the right ear must count up.",
        .example = "vahd tracker monitor auto --mounting -y,+z",
        .groups = (const setting_group[]){{tracker_settings, &options.source},
                                          {monitor_settings, &options},
                                          {0}},
        .operands = &operand,
        .max_operands = 1,
    };
    if (!arguments_parse(&spec, argc, argv, error))
        return false;
    if (operand && options.source.source)
        return fail_input(error, "two trackers are named; leave out --tracker");
    if (operand)
        options.source.source = operand;
    if (!argument_require(&spec, options.source.source, "SOURCE", error))
        return false;

    const int signals = stop_signals_open(error);
    if (signals < 0)
        return false;
    monitor self = {.listener = {on_sample, on_state},
                    .on_terminal = isatty(STDOUT_FILENO),
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .state = head_start(&options.head)};
    tracker *source = tracker_open(&options.source, &self.listener, error);
    const bool done = source && watch(&self, source, signals, options.duration, error);
    tracker_close(source);
    close(signals);
    return done;
}
