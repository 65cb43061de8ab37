/* Commands to the daemon, and its events. Every slot takes the same path and the same time. */
#include "core/clock.h"
#include "listening/paradigms/paradigm.h"
#include "listening/session.h"

#include <math.h>
#include <string.h>

/* Seconds, in which the last sound and the source's move fade out. */
static const double settling_margin = 0.03;

static const char *cause_of_pause(const session *self, const daemon_status *status)
{
    if (status->server != SERVER_RUNNING)
        return "paused-audio";
    if (status->has_tracker && status->tracker.state != TRACKER_ACTIVE)
        return "paused-tracker";
    if (self->has_other_scene || status->muted || status->is_calibrating)
        return "paused-operator";
    return NULL;
}

/* By what was asked for, never by what sounds: a slot may hide the reference. */
static const char *condition_of(const session *self, size_t slot)
{
    const test_trial *trial = session_trial(self);
    return slot == PLAYING_REFERENCE ? trial->item->reference : trial->slots[slot]->name;
}

/* Adds the time since the last call to the sound that has been playing. */
static void set_playing(session *self, size_t slot)
{
    const double now = clock_seconds();
    if (self->playing != PLAYING_NOTHING)
        self->answer.listened[self->playing] += now - self->counted_until;
    self->counted_until = now;
    self->playing = slot;
}

static void await_status(session *self, uint64_t frame)
{
    daemon_status status;
    self->daemon.paused = "paused-audio";
    if (!client_await_status(self->client, frame, &status, NULL))
        return;
    self->daemon = (daemon_report){
        cause_of_pause(self, &status),
        .is_playing = status.transport == TRANSPORT_PLAYING,
        .is_out_of_range = !test_fit_covers(&self->fit, status.pose.yaw, status.pose.pitch),
        .is_out_of_area = !area_contains(self->fit.walkable, status.listener),
        .is_on_loudspeakers = status.is_on_loudspeakers,
        .has_log = status.has_log && !status.has_log_stopped,
        .dropouts = status.xruns + status.gaps,
        .rate = status.rate,
        .gain = status.total_gain,
        .position = status.position,
        .pose = status.pose,
        .has_pose = status.has_tracker ? !status.is_tracker_disabled
                                       : status.pose.yaw != 0 || status.pose.pitch != 0};
    set_playing(self, self->playing);
    if (self->playing != PLAYING_NOTHING && !self->daemon.is_playing)
        self->answer.has_ended[self->playing] = true;
    self->answer.frame = status.frame;
    self->is_tracker_active |= status.has_tracker && status.tracker.state == TRACKER_ACTIVE;
    /* The stimulus has ended, or the experimenter has taken over. */
    if (self->playing != PLAYING_NOTHING &&
        (!self->daemon.is_playing ||
         strcmp(status.condition, condition_of(self, self->playing)) != 0))
        self->playing = PLAYING_NOTHING;
}

void session_ask_daemon(session *self)
{
    await_status(self, 0);
}

void session_gather_faults(session *self)
{
    fault_record found = client_take_faults(self->client);
    /* The limiter may still be letting go of the last trial's sound. */
    if (!self->has_sounded)
        found.kinds &= ~(unsigned)FAULT_LIMITER;
    if (self->has_begun)
        faults_merge(&self->answer.faults, found);
}

void session_await_faults(session *self, uint64_t frame)
{
    await_status(self, frame);
    await_status(self, 0);
    session_gather_faults(self);
}

/* The cause of a failure may name a condition, and so goes only
 * to the experimenter. Of a test's commands, the daemon refuses only those above max-level. */
bool session_command(session *self, const message *messages, size_t count, const char *what,
                     uint64_t *frame, vahd_error *error)
{
    char marker[64];
    vahd_error cause = {0};
    snprintf(marker, sizeof marker, "trial %zu %s", session_trial(self)->number, what ? what : "");
    if (what ? client_send_marked(self->client, messages, count, marker, frame, &cause)
             : client_send(self->client, messages, count, &cause))
        return true;
    char text[sizeof marker + sizeof cause.message + 2];
    snprintf(text, sizeof text, "%s: %s", marker, cause.message);
    client_warn(self->client, text);
    return fail_system(error, cause.status == VAHD_BAD_INPUT ? "error-level" : "paused-audio");
}

void session_silence(session *self, bool goes_on)
{
    if (self->sounding.test)
        self->sounding.test->paradigm->silence(self, goes_on);
}

bool session_stop(session *self, const char *what, uint64_t *frame, vahd_error *error)
{
    session_silence(self, strcmp(what, "start") == 0 || strcmp(what, "end") == 0);
    set_playing(self, PLAYING_NOTHING);
    return session_command(self, &(message){.address = "/vahd/stop"}, 1, what, frame, error);
}

static bool send_region(session *self, vahd_error *error)
{
    const double *region = self->answer.region;
    return session_command(self, MESSAGE("/vahd/region", NUMBER(region[0]), NUMBER(region[1])), 1,
                           NULL, NULL, error);
}

bool session_apply_region(session *self, vahd_error *error)
{
    return self->playing == PLAYING_NOTHING || send_region(self, error);
}

bool session_reset_head(session *self, vahd_error *error)
{
    return session_command(self, &(message){.address = "/vahd/head/reset"}, 1, NULL, NULL, error);
}

void session_prompt_reset(session *self)
{
    session_stop(self, "pause", NULL, NULL);
    self->screen = SCREEN_RESET;
    self->step++;
}

/* Without this wait, the onset would be heard through the previous condition. It is twice the
 * fade, since a switch first waits for one that is under way. */
static bool await_switch(session *self, uint64_t frame, vahd_error *error)
{
    const double seconds = 2 * self->fit.switch_seconds + settling_margin;
    await_status(self, frame + (uint64_t)ceil(seconds * self->daemon.rate));
    return !self->daemon.paused || fail_system(error, "%s", self->daemon.paused);
}

bool session_prepare(session *self, const message *messages, size_t count, const char *what,
                     vahd_error *error)
{
    uint64_t frame = 0;
    set_playing(self, PLAYING_NOTHING);
    if (!session_command(self, messages, count, what, &frame, error) ||
        !await_switch(self, frame, error))
        return false;
    session_gather_faults(self);
    self->has_sounded = true;
    return true;
}

static const char *stimulus_of(const test_trial *trial, size_t slot)
{
    return slot == PLAYING_REFERENCE ? trial->item->reference_stimulus
                                     : trial->slots[slot]->stimulus;
}

static bool start_afresh(session *self, size_t slot, const char *what, vahd_error *error)
{
    const test_trial *trial = session_trial(self);
    const test_item *item = trial->item;
    /* A reference at the target would give the answer away. */
    const vahd_direction place = slot == PLAYING_REFERENCE && self->test->paradigm->has_target
                                     ? self->test->reference_direction
                                     : item->direction;
    const message choice[] = {{.address = "/vahd/stop"},
                              *MESSAGE("/vahd/condition", TEXT(condition_of(self, slot))),
                              *MESSAGE("/vahd/stimulus", TEXT(stimulus_of(trial, slot))),
                              *MESSAGE("/vahd/source/direction", WHOLE(item->input),
                                       NUMBER(place.azimuth), NUMBER(place.elevation))};
    const bool goes_on = self->playing != PLAYING_NOTHING && self->playing != slot &&
                         !self->test->restart && self->daemon.position < item->seconds;
    const double from = goes_on ? self->daemon.position : 0;
    return session_prepare(self, choice, item->input ? 4 : 3, what, error) &&
           (!self->test->paradigm->keeps_place ||
            (send_region(self, error) &&
             session_command(self, MESSAGE("/vahd/seek", NUMBER(from)), 1, NULL, NULL, error))) &&
           session_command(self, &(message){.address = "/vahd/play"}, 1, NULL, NULL, error);
}

/* The participant may go on without that sound. The trial is marked, because it is incomplete and
 * the refusal tells which sounds are the loud ones. */
static void go_without(session *self, size_t slot)
{
    self->answer.faults.kinds |= FAULT_CHANGED;
    self->answer.is_refused[slot] = true;
    self->answer.selected = slot;
    session_stop(self, "stop", NULL, NULL);
}

bool session_play(session *self, size_t slot, vahd_error *error)
{
    if (self->test->paradigm->present)
        return self->test->paradigm->present(self, error);
    const test_trial *trial = session_trial(self);
    const size_t before = self->playing;
    char what[] = "play reference";
    if (slot != PLAYING_REFERENCE && self->test->max_plays &&
        self->answer.plays[slot] == self->test->max_plays)
        return fail_input(error, "error-plays");
    if (slot != PLAYING_REFERENCE)
        snprintf(what, sizeof what, "play %c", trial_slot_letter(trial, slot));
    /* To play on between only some of the buttons would tell which share a stimulus. */
    const bool plays_on = before != PLAYING_NOTHING && before != slot && !self->test->restart &&
                          !trial->item->has_own_stimuli && !self->test->paradigm->keeps_place &&
                          stimulus_of(trial, before) == stimulus_of(trial, slot);
    vahd_error failure = {0};
    if (plays_on
            ? !session_command(self, MESSAGE("/vahd/condition", TEXT(condition_of(self, slot))), 1,
                               what, NULL, &failure)
            : !start_afresh(self, slot, what, &failure)) {
        if (strcmp(failure.message, "error-level") == 0)
            go_without(self, slot);
        return fail_system(error, "%s", failure.message);
    }
    set_playing(self, slot);
    self->answer.selected = slot;
    self->was_reference_last = slot == PLAYING_REFERENCE;
    if (slot != PLAYING_REFERENCE)
        self->answer.plays[slot]++;
    else if (before != PLAYING_REFERENCE)
        self->before_reference = before;
    self->answer.is_reference_played |= slot == PLAYING_REFERENCE;
    return true;
}

static void hear_button(session *self, bool is_pressed)
{
    const button_mode mode = self->test->button;
    if (mode != BUTTON_HOLD && (mode != BUTTON_TOGGLE || !is_pressed))
        return;
    session_ask_daemon(self);
    if (self->daemon.paused)
        return;
    if (self->playing != PLAYING_REFERENCE) {
        if (is_pressed)
            session_play(self, PLAYING_REFERENCE, NULL);
    } else if (mode == BUTTON_HOLD && is_pressed) {
        return;
    } else if (self->before_reference == PLAYING_NOTHING ||
               !session_play(self, self->before_reference, NULL)) {
        session_stop(self, "stop", NULL, NULL);
    }
}

static void hear_tracker(session *self, const daemon_event *item)
{
    if (item->tracker.needs_reset) {
        if (self->screen == SCREEN_TRIAL)
            session_prompt_reset(self);
        return;
    }
    const bool was_active = self->is_tracker_active;
    self->is_tracker_active = item->tracker.is_active;
    if (was_active && !self->is_tracker_active && self->has_begun) {
        self->answer.tracker_losses++;
        session_stop(self, "pause", NULL, NULL);
    }
}

void session_hear(session *self, const daemon_event *item)
{
    pthread_mutex_lock(&self->lock);
    if (item->topic == TOPIC_TRACKER) {
        hear_tracker(self, item);
    } else if (item->topic == TOPIC_END) {
        session_ask_daemon(self); /* which ends the listening time */
    } else if (item->topic == TOPIC_BUTTON && self->test->points) {
        session_ask_daemon(self);
        if (item->button.is_pressed && !self->daemon.paused)
            session_point(self, NULL);
    } else if (item->topic == TOPIC_BUTTON && self->screen == SCREEN_TRIAL) {
        hear_button(self, item->button.is_pressed);
    } else if (item->topic == TOPIC_SCENE) {
        fprintf(stderr,
                "vahd: the scene was loaded anew, so the test is paused; restart to resume\n");
        self->has_other_scene = true;
        session_stop(self, "pause", NULL, NULL);
    } else if (self->sounding.test) {
        self->sounding.test->paradigm->hear(self, item);
    }
    pthread_mutex_unlock(&self->lock);
}
