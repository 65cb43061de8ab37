#include "daemon/recovery.h"

#include "core/console.h"
#include "core/memory.h"
#include "daemon/event_dispatch.h"
#include "daemon/scene_actions.h"
#include "daemon/scene_change.h"

#include <stdlib.h>

/* Seconds between attempts, and between complaints. */
static const double join_interval = 0.2, retry_interval = 0.5, complaint_interval = 60;

static void enter(controls *target, server_phase phase)
{
    if (target->phase == phase)
        return;
    target->phase = phase;
    const event note = note_with_text(NOTE_SERVER, server_phase_names[phase]);
    controls_send(target, &note, 1, NULL);
}

static void catch_up(controls *target)
{
    process_idle(target->audio);
    dispatch_audio_events(target);
}

static bool fits(backend_state server, double rate, size_t block)
{
    return server.rate == rate && server.period == block;
}

static void say_stopped(void)
{
    console_note("the JACK server has stopped; waiting for it");
}

static void begin_gap(recovery *self, backend_state server)
{
    controls *target = self->target;
    backend_attach(target->server, NULL, NULL);
    catch_up(target);
    target->gaps++;
    if (server.is_gone)
        say_stopped();
    else
        console_note("JACK has changed to %zu frames at %.0f Hz", server.period, server.rate);
    enter(target, server.is_gone ? SERVER_WAITING : SERVER_PREPARING);
    /* A server mostly comes back as it was, so the wait is used. */
    remake_begin(&self->next, target, server.rate, server.period);
}

static void await_server(recovery *self)
{
    controls *target = self->target;
    if (target->phase != SERVER_WAITING)
        say_stopped();
    enter(target, SERVER_WAITING);
    if (!backend_may_leave(target->server))
        return;
    backend_leave(target->server);
    vahd_error cause;
    if (!throttle_allows(&self->joining, join_interval))
        return;
    const join_result result = backend_rejoin(target->server, &cause);
    if (result == JOIN_DONE)
        enter(target, SERVER_PREPARING);
    else if (result == JOIN_REFUSED && throttle_allows(&self->complaining, complaint_interval))
        console_note("%s", cause.message);
}

/* A WAV has one rate. */
static bool follow_rate(recovery *self, const loaded_scene *next, vahd_error *error)
{
    const controls *target = self->target;
    if (!self->recording || next->rate == target->loaded->rate)
        return true;
    const uint64_t frame = target->report.mixing.frame;
    if (frame > 0) {
        console_note("%s keeps its first rate, but from frame %ju its samples are at %.0f Hz",
                     self->recording_path, (uintmax_t)frame, next->rate);
        return true;
    }
    recorder_discard(self->recording);
    self->recording = recorder_open(self->recording_path, EARS + next->speakers, next->rate, error);
    return self->recording != NULL;
}

static bool replace_mixer(recovery *self, vahd_error *error)
{
    controls *target = self->target;
    loaded_scene *next = self->next.made;
    const uint64_t frame = target->report.mixing.frame;
    if (!follow_rate(self, next, error))
        return false;
    const process_config parts = {
        next, self->next.origin.index, head_link_poses(target->head), self->recording, target->log,
        frame};
    process *audio = process_create(&parts, error);
    if (!audio)
        return false;
    self->seconds_left -= (double)(frame - self->first_frame) / target->loaded->rate;
    self->first_frame = frame;
    process_free(target->audio);
    scene_change_discard(target->changing, target->loaded);
    target->audio = audio;
    target->loaded = next;
    target->origin = self->next.origin;
    self->next.made = NULL;
    return true;
}

static bool restore_settings(recovery *self, vahd_error *error)
{
    controls *target = self->target;
    action_list *actions = allocate(1, sizeof *actions, error);
    if (!actions)
        return false;
    scene_actions_resume(target, actions);
    if (isfinite(self->seconds_left))
        actions->items[actions->count++] = (event){
            ACTION_END, .values = {fmax(1, round(self->seconds_left * target->loaded->rate))}};
    /* Past controls_send, since they change nothing of what we remember. */
    process_send(target->audio, actions->items, actions->count);
    free(actions);
    /* Publishes the pose again: the old mixer may have taken the last one. */
    head_link_get(target->head);
    return true;
}

static bool resume(recovery *self, vahd_error *error)
{
    controls *target = self->target;
    catch_up(target);
    if (self->next.origin.index != target->origin.index) {
        console_note("a file of the scene has changed since it was loaded, and may be louder; the "
                     "sound is muted until /vahd/mute 0");
        controls_send(target, &(event){ACTION_MUTE, .values = {1}}, 1, NULL);
        catch_up(target);
    }
    if (!replace_mixer(self, error) || !restore_settings(self, error) ||
        !scene_make_ports(target->server, target->loaded, false, error))
        return false;
    enter(target, SERVER_RUNNING);
    scene_change_cut_short(target->changing);
    process_begin(target->audio);
    backend_attach(target->server, process_period, target->audio);
    console_note("playing again, with %zu frames at %.0f Hz", target->loaded->block,
                 target->loaded->rate);
    return true;
}

static bool is_worth_retrying(recovery *self)
{
    return !self->next.made && throttle_allows(&self->retrying, retry_interval) &&
           remake_stamp_files(self->target->loaded->description) != self->next.origin.files;
}

static bool prepare(recovery *self, backend_state server, vahd_error *error)
{
    controls *target = self->target;
    remake *next = &self->next;
    if (remake_is_busy(next))
        return true;
    if (!fits(server, next->rate, next->block) || is_worth_retrying(self)) {
        enter(target, SERVER_PREPARING);
        remake_begin(next, target, server.rate, server.period);
        return true;
    }
    if (next->made)
        return !server.is_settled || resume(self, error);
    if (target->phase != SERVER_FAILED)
        console_note("silent until JACK or the files change: %s", next->error.message);
    enter(target, SERVER_FAILED);
    return true;
}

bool recovery_advance(recovery *self, vahd_error *error)
{
    controls *target = self->target;
    backend_tend(target->server);
    const backend_state server = backend_get_state(target->server);
    if (target->phase == SERVER_RUNNING) {
        if (!server.is_gone && !process_is_interrupted(target->audio))
            return true;
        begin_gap(self, server);
    }
    catch_up(target);
    if (!server.is_gone)
        return target->is_ending || target->report.mixing.has_ended || prepare(self, server, error);
    await_server(self);
    return true;
}

void recovery_release(recovery *self)
{
    remake_clear(&self->next);
}
