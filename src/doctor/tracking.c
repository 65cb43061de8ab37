/* Checks of the head tracker, on the poses that a run would make of its samples. */
#include "doctor/checks.h"

#include "core/clock.h"
#include "core/console.h"
#include "daemon/fault_watch.h"

#include <stdio.h>

static const double patience = 10, holding_time = 0.3;        /* seconds */
static const double lowest_rate = 45;                         /* Hz: a nominal 50 passes */
static const double most_jitter = 0.01;                       /* seconds */
static const double most_drift = 2;                           /* degrees per minute */
static const double least_movement = 10, turn_tolerance = 10; /* degrees */

/* Since the start of a measurement. Start from zeros. */
typedef struct {
    double count, first, last; /* of the samples, and their times of arrival */
    double squared_intervals, longest_interval;
    double yaw;                          /* unwrapped, from the first sample's */
    double sum_t, sum_y, sum_tt, sum_ty; /* for the regression of yaw on time */
} pose_statistics;

typedef struct {
    head now;
    pose_statistics stream;
} observation;

typedef struct {
    tracker_listener listener; /* first, so that it leads back here */
    pthread_mutex_t lock;
    observation seen;
} observer;

static void on_sample(tracker_listener *listener, const tracker_sample *sample)
{
    observer *self = (observer *)listener;
    pose_statistics *stream = &self->seen.stream;
    pthread_mutex_lock(&self->lock);
    const double yaw_before = self->seen.now.pose.yaw;
    head_take_sample(&self->seen.now, sample);
    if (stream->count++ > 0) {
        const double interval = sample->arrival - stream->last, t = sample->arrival - stream->first;
        stream->squared_intervals += interval * interval;
        stream->longest_interval = fmax(stream->longest_interval, interval);
        stream->yaw += wrap_degrees(self->seen.now.pose.yaw - yaw_before);
        stream->sum_t += t;
        stream->sum_y += stream->yaw;
        stream->sum_tt += t * t;
        stream->sum_ty += t * stream->yaw;
    } else {
        stream->first = sample->arrival;
    }
    stream->last = sample->arrival;
    pthread_mutex_unlock(&self->lock);
}

static void on_state(tracker_listener *listener, tracker_state state, const char *detail)
{
    (void)listener;
    console_note("tracker %s: %s", tracker_state_name(state), detail);
}

/* Waits, and gives what was seen meanwhile. With `resets`, the present pose becomes the front. */
static observation observe(observer *self, double seconds, bool resets)
{
    pthread_mutex_lock(&self->lock);
    self->seen.stream = (pose_statistics){0};
    if (resets)
        head_reset(&self->seen.now);
    pthread_mutex_unlock(&self->lock);
    clock_sleep(seconds);
    pthread_mutex_lock(&self->lock);
    const observation seen = self->seen;
    pthread_mutex_unlock(&self->lock);
    return seen;
}

static void judge_timing(checkup *report, pose_statistics stream, double seconds,
                         tracker_statistics link)
{
    const double rate = stream.count / seconds, span = stream.last - stream.first;
    const double intervals = fmax(1, stream.count - 1), mean = span / intervals;
    const double jitter = sqrt(fmax(0, stream.squared_intervals / intervals - mean * mean));
    const double longest = fmax(stream.longest_interval, seconds - span - mean);
    checkup_note(report, CHECK_RATE, pass_if(rate >= lowest_rate),
                 "Raise the tracker's output rate or baud rate, and cure any stalls.",
                 "Poses came at %.0f Hz (at least %g), in the format %s; %llu were lost and %llu "
                 "corrupt.",
                 rate, lowest_rate, link.format, (unsigned long long)link.lost,
                 (unsigned long long)link.corrupt);
    checkup_note(report, CHECK_JITTER, pass_if(longest <= OLDEST_POSE && jitter <= most_jitter),
                 "Use a cable in place of a radio link, try another USB port without a hub, and "
                 "close other programs.",
                 "%sThe longest interval between poses was %.0f ms (limit %g), and their standard "
                 "deviation %.1f ms (limit %g).",
                 longest > OLDEST_POSE ? "The tracker stalls. " : "", 1000 * longest,
                 1000 * OLDEST_POSE, 1000 * jitter, 1000 * most_jitter);
}

static void judge_drift(checkup *report, observation seen)
{
    const pose_statistics s = seen.stream;
    const double drift =
        60 * (s.count * s.sum_ty - s.sum_t * s.sum_y) / (s.count * s.sum_tt - s.sum_t * s.sum_t);
    if (!isfinite(drift) || seen.now.needs_reset)
        checkup_skip(report, CHECK_DRIFT, CHECK_DRIFT, "The tracker was interrupted.",
                     "Check its cable, and run this again.");
    else
        checkup_note(report, CHECK_DRIFT, pass_if(fabs(drift) <= most_drift),
                     "Let the sensor warm up and lie still after it starts, keep it away from "
                     "magnets and steel, and reset the front between trials.",
                     "At rest the yaw drifts by %+.1f° a minute (limit ±%g).", drift, most_drift);
}

/* Each movement should make one angle positive, in the order yaw, pitch, roll. */
static const struct {
    const char *angle, *name, *request;
} movements[] = {
    {"yaw", "left turn",
     "Turn left by exactly 90°, with your chair, until you squarely face the next wall"},
    {"pitch", "look up", "Face the first wall again, and look up by about 30°"},
    {"roll", "tilt to the right",
     "Look straight ahead, and tilt your head by about 30° towards your right shoulder"}};
enum {
    AXES = 3
};

/* read: [movement][angle] */
static void judge_movements(checkup *report, double read[AXES][AXES])
{
    char text[600];
    size_t used = 0;
    bool are_right = true;
    for (size_t i = 0; i < AXES; i++) {
        size_t most = i;
        for (size_t k = 0; k < AXES; k++)
            most = fabs(read[i][k]) > fabs(read[i][most]) ? k : most;
        const char *trouble = fabs(read[i][most]) < least_movement ? "does not move"
                              : most != i                          ? "is on the wrong axis"
                              : read[i][i] < 0                     ? "is mirrored"
                                                                   : NULL;
        are_right &= !trouble;
        used += (size_t)snprintf(text + used, sizeof text - used,
                                 "%sThe %s %s: the %s read %+.0f° of %s.", i ? " " : "",
                                 movements[i].angle, trouble ? trouble : "is correct",
                                 movements[i].name, read[i][most], movements[most].angle);
    }
    checkup_note(report, CHECK_SIGNS, pass_if(are_right),
                 "Run 'vahd tracker learn', and use the setting that it prints.", "%s", text);
    checkup_note(report, CHECK_TURN, pass_if(fabs(fabs(read[0][0]) - 90) <= turn_tolerance),
                 "Repeat it with care. If it stays wrong, calibrate the sensor, or find its scale "
                 "and mounting with 'vahd tracker learn'.",
                 "A turn of 90° read as %.0f° (limit ±%g).", fabs(read[0][0]), turn_tolerance);
}

static void check_movements(checkup *report, observer *self)
{
    double read[AXES][AXES];
    if (!ask(NULL, "Wear the tracker, squarely face a wall, look straight ahead, press Enter and "
                   "hold still.")) {
        checkup_decline(report, CHECK_SIGNS, CHECK_TURN);
        return;
    }
    observe(self, holding_time, false);
    observe(self, 0, true);
    for (size_t i = 0; i < AXES; i++) {
        if (!ask(NULL, "%s. Press Enter and hold still.", movements[i].request)) {
            checkup_decline(report, CHECK_SIGNS, CHECK_TURN);
            return;
        }
        const observation seen = observe(self, holding_time, false);
        if (seen.stream.count == 0 || seen.now.needs_reset) {
            for (check_kind kind = CHECK_SIGNS; kind <= CHECK_TURN; kind++)
                checkup_note(report, kind, VERDICT_FAIL, "Check its cable and its plugs.",
                             "The tracker stalled or restarted while the head moved.");
            return;
        }
        read[i][0] = seen.now.pose.yaw;
        read[i][1] = seen.now.pose.pitch;
        read[i][2] = seen.now.pose.roll;
    }
    judge_movements(report, read);
}

static bool await_poses(observer *self, const char *source, vahd_error *error)
{
    const double deadline = clock_seconds() + patience;
    while (!observe(self, 0.02, false).now.tracker_is_live)
        if (clock_seconds() > deadline)
            return fail_system(error, "%s: no pose came within %g s", source, patience);
    return true;
}

void check_tracker(checkup *report, const doctor_options *options)
{
    const tracker_options *wanted = &options->run.tracker;
    if (!wanted->source) {
        checkup_skip(report, CHECK_RATE, CHECK_TURN, "No tracker was named.",
                     "Give --tracker, as for 'vahd run'.");
        return;
    }
    observer self = {.listener = {on_sample, on_state}, .lock = PTHREAD_MUTEX_INITIALIZER};
    head_options unpredicted = options->run.head;
    unpredicted.predict = 0;
    self.seen.now = head_start(&unpredicted);
    vahd_error error;
    tracker *source = tracker_open(wanted, &self.listener, &error);
    if (source && await_poses(&self, wanted->source, &error)) {
        const bool is_at_rest = ask(NULL,
                                    "Lay the tracker on the table, and press Enter. Do not "
                                    "touch it for %g s.",
                                    options->seconds);
        observe(&self, holding_time, false);
        const observation seen = observe(&self, options->seconds, true);
        judge_timing(report, seen.stream, options->seconds, tracker_get_statistics(source));
        if (is_at_rest)
            judge_drift(report, seen);
        else
            checkup_decline(report, CHECK_DRIFT, CHECK_DRIFT);
        check_movements(report, &self);
    } else {
        static const char remedy[] =
            "End any other vahd that reads it, and try 'vahd tracker monitor'.";
        checkup_note(report, CHECK_RATE, VERDICT_FAIL, remedy, "%s.", error.message);
        checkup_skip(report, CHECK_JITTER, CHECK_TURN, "There are no poses.", remedy);
    }
    tracker_close(source);
}
