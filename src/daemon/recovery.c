#include "daemon/recovery.h"

#include "core/console.h"
#include "daemon/scene_actions.h"
#include "daemon/scene_change.h"
#include "daemon/sound_actions.h"

/* Seconds between attempts. */
static const double join_interval = 0.2, retry_interval = 0.5;

static void enter(controller *target, server_phase phase)
{
    if (target->state->phase == phase)
        return;
    event note = note_with_text(NOTE_SERVER, server_phase_names[phase]);
    note.values[0] = phase;
    controller_send(target, note);
}

static void catch_up(recovery *self)
{
    process_idle(self->target->audio);
    dispatch_audio_events(self->events, self->target);
}

static void say_stopped(void)
{
    console_note("the JACK server has stopped; waiting for it");
}

static void begin_gap(recovery *self, backend_state server)
{
    controller *target = self->target;
    backend_attach(target->server, NULL, NULL);
    catch_up(self);
    sound_actions_cut(target);
    loader_cancel(target->loading);
    if (server.is_gone)
        say_stopped();
    else
        console_note("JACK has changed to %zu frames at %.0f Hz", server.period, server.rate);
    enter(target, server.is_gone ? SERVER_WAITING : SERVER_PREPARING);
}

static void await_server(recovery *self)
{
    controller *target = self->target;
    if (target->state->phase != SERVER_WAITING)
        say_stopped();
    enter(target, SERVER_WAITING);
    self->has_ordered_ports = false;
    if (throttle_allows(&self->joining, join_interval))
        server_link_rejoin(target->server_calls);
}

/* A WAV has one rate. */
static bool follow_rate(recovery *self, const loaded_scene *next, vahd_error *error)
{
    const controller *target = self->target;
    if (!self->recording || next->rate == target->state->loaded->rate)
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

static bool replace_mixer(recovery *self, size_t index, vahd_error *error)
{
    controller *target = self->target;
    loaded_scene *loaded = self->next.loaded;
    const uint64_t frame = target->report.mixing.frame;
    if (!follow_rate(self, loaded, error))
        return false;
    const process_config parts = {loaded,
                                  index,
                                  head_link_poses(target->head),
                                  self->recording,
                                  target->log,
                                  &target->exposure,
                                  frame,
                                  backend_news(target->server)};
    process *audio = process_create(&parts, error);
    if (!audio)
        return false;
    self->seconds_left -= (double)(frame - self->first_frame) / target->state->loaded->rate;
    self->first_frame = frame;
    self->next = (load_result){0};
    process_free(target->audio);
    target->audio = audio;
    loader_discard(target->loading, target->state->loaded);
    return true;
}

static bool resume(recovery *self, vahd_error *error)
{
    controller *target = self->target;
    loaded_scene *loaded = self->next.loaded, *old = target->state->old;
    const size_t index = self->next.index ? self->next.index : target->state->scene_index;
    if (self->next.index) {
        console_note("a file of the scene has changed since it was loaded, and may be louder; the "
                     "sound is muted until /vahd/mute 0");
        controller_send(target, (event){ACTION_MUTE, .values = {1}});
    }
    catch_up(self);
    transaction next = transaction_begin(target);
    scene_actions_resume(&next, loaded, index);
    if (self->next.index || loaded->rate != target->state->loaded->rate)
        sound_actions_drop_files(&next);
    if (!replace_mixer(self, index, error))
        return false;
    const double frames_left = fmax(1, round(self->seconds_left * loaded->rate));
    if (isfinite(frames_left))
        transaction_add(&next, (event){ACTION_END, .values = {frames_left}});
    transaction_commit(&next, NULL);
    /* Publishes the pose again: the old mixer may have taken the last one. */
    head_link_get(target->head);
    /* The new mixer has only the new scene, so a change that was under way is over. */
    if (old)
        scene_change_finish(target, &(event){.frame = self->first_frame, .scene = old});
    enter(target, SERVER_RUNNING);
    sound_actions_resume(target);
    process_begin(target->audio);
    backend_attach(target->server, process_period, target->audio);
    console_note("playing again, with %zu frames at %.0f Hz", loaded->block, loaded->rate);
    return true;
}

/* Returns whether `next` holds the outcome for this server. It loads while the server is away too,
 * since a server mostly comes back as it was. After a failure it waits for the files to change. */
static bool load(recovery *self, backend_state server)
{
    loader *loading = self->target->loading;
    load_result *next = &self->next, result;
    if (loader_take(loading, &result) && result.stamp != result.job.failed_stamp)
        *next = result;
    const bool fits = next->job.rate == server.rate && next->job.block == server.period;
    if (!fits)
        recovery_release(self);
    if (!next->loaded && !loader_is_busy(loading) &&
        (!fits || throttle_allows(&self->retrying, retry_interval)))
        loader_start(loading, (load_job){LOAD_SAME, NULL, self->target->state->loaded, server.rate,
                                         server.period, .failed_stamp = next->stamp});
    return fits;
}

static bool prepare(recovery *self, backend_state server, bool has_outcome, vahd_error *error)
{
    controller *target = self->target;
    const bool has_failed = has_outcome && !self->next.loaded;
    if (has_failed && target->state->phase != SERVER_FAILED)
        console_note("silent until JACK or the files change: %s", self->next.error.message);
    enter(target, has_failed ? SERVER_FAILED : SERVER_PREPARING);
    if (!self->next.loaded || !server.is_settled)
        return true;
    if (!self->has_ordered_ports) {
        server_link_prepare(target->server_calls, self->next.loaded, false);
        self->has_ordered_ports = true;
        return true;
    }
    self->has_ordered_ports = false;
    return server_link_is_prepared(target->server_calls, error) && resume(self, error);
}

bool recovery_advance(recovery *self, vahd_error *error)
{
    controller *target = self->target;
    /* First, because the server's state is in flux during an order. */
    const bool is_busy = server_link_is_busy(target->server_calls);
    const backend_state server = backend_get_state(target->server);
    if (target->state->phase == SERVER_RUNNING) {
        if (!server.is_gone && !process_is_interrupted(target->audio))
            return true;
        begin_gap(self, server);
    }
    catch_up(self);
    if (is_busy || target->is_ending || target->report.mixing.has_ended)
        return true;
    const bool has_outcome = load(self, server);
    if (!server.is_gone)
        return prepare(self, server, has_outcome, error);
    await_server(self);
    return true;
}

void recovery_release(recovery *self)
{
    self->has_ordered_ports = false;
    loader_discard(self->target->loading, self->next.loaded);
    self->next = (load_result){0};
}
