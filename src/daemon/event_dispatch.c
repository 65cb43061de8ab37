#include "daemon/event_dispatch.h"

#include "core/console.h"
#include "core/decibel.h"
#include "daemon/commands.h"
#include "daemon/fault_watch.h"
#include "daemon/scene_change.h"
#include "daemon/status.h"

#include <stdio.h>
#include <string.h>

/* Seconds between two of a kind. */
static const double warning_interval = 10, limiter_interval = 0.1, pose_interval = 0.009;

static void warn(event_dispatch *self, const event *item)
{
    if (item->kind == REPORT_LIMITER && throttle_allows(&self->limiter_shown, warning_interval))
        console_note("the ceiling has lowered the sound by %.1f dB; lower the gain",
                     item->values[0]);
    if (item->kind == REPORT_BAD_INPUT && throttle_allows(&self->bad_input, warning_interval))
        console_note("an input sent NaN, infinite or huge samples; silence took their place");
    if ((item->kind == ACTION_STALL || item->kind == ACTION_SOUND_STALL) &&
        throttle_allows(&self->stall, warning_interval))
        console_note("the disk was late, and the stimulus had a gap");
}

static void publish(const controller *target, daemon_event item)
{
    subscribers_publish(&target->listeners, &item);
}

static void pass_on_warning(event_dispatch *self, const controller *target, const event *item)
{
    publish(target, (daemon_event){TOPIC_WARNING, item->frame, .text = item->text});
    if (strcmp(item->text, self->last_warning) != 0)
        self->same_warning = (throttle){0};
    memcpy(self->last_warning, item->text, EVENT_TEXT);
    if (throttle_allows(&self->same_warning, warning_interval))
        console_note("warning: %s", item->text);
}

static void tell_disconnection(const controller *target, const event *item)
{
    char port[PORT_NAME];
    backend_name_output(item->index, port);
    console_note("%s has lost a connection; jack_lsp -c shows those that are left", port);
    publish(target,
            (daemon_event){TOPIC_DISCONNECTED, item->frame, port, .disconnected = {item->index}});
}

static void check_onset(controller *target, const event *play)
{
    const voice_state *voice = &target->state->sounds.voices[(size_t)play->values[PLAY_VOICE] - 1];
    const double late = (double)play->frame - voice->start;
    if (!voice->has_time_tag || late <= 0)
        return;
    char text[EVENT_TEXT];
    snprintf(text, sizeof text, "'%.100s' started %.0f frames after its time tag; send it earlier",
             play->text, late);
    controller_send(target, note_with_text(NOTE_WARNING, text));
}

static void pass_on(event_dispatch *self, controller *target, const event *item)
{
    const uint64_t frame = item->frame;
    const char *text = item->text;
    switch (item->kind) {
    case ACTION_CONDITION:
        publish(target, (daemon_event){TOPIC_CONDITION, frame, text, .condition = {item->index}});
        break;
    case NOTE_WARNING:
        pass_on_warning(self, target, item);
        break;
    case REPORT_TOO_LOUD:
        controller_send(
            target, note_with_text(NOTE_WARNING,
                                   "the output passed max-level, and is muted; remove the cause, "
                                   "such as feedback or a loud input, and send /vahd/mute 0"));
        break;
    case NOTE_MARKER:
        publish(target, (daemon_event){TOPIC_MARKER, frame, .text = text});
        break;
    case NOTE_BUTTON:
        publish(target, (daemon_event){TOPIC_BUTTON, frame, .button = {item->values[0] != 0}});
        break;
    case NOTE_TRACKER:
        publish(target, (daemon_event){TOPIC_TRACKER, frame, text,
                                       .tracker = {strcmp(text, "active") == 0,
                                                   strcmp(text, "needs-reset") == 0}});
        break;
    case NOTE_SERVER:
        publish(target, (daemon_event){TOPIC_SERVER, frame, .text = text});
        break;
    case NOTE_XRUN:
        publish(target, (daemon_event){TOPIC_XRUN, frame, .xrun = {target->state->xruns}});
        break;
    case NOTE_DISCONNECTED:
        tell_disconnection(target, item);
        break;
    case ACTION_SOUND_PLAY:
        check_onset(target, item);
        break;
    case REPORT_SOUND_STARTED:
    case REPORT_SOUND_ENDED:
        publish(target, (daemon_event){TOPIC_SOUND, frame, text,
                                       .sound = {item->index, item->kind == REPORT_SOUND_ENDED
                                                                  ? SOUND_ENDED
                                                                  : SOUND_STARTED}});
        break;
    case REPORT_ENDED:
        publish(target, (daemon_event){TOPIC_END, frame, .end = {item->index + 1}});
        break;
    case REPORT_LIMITER:
        if (throttle_allows(&self->limiter_told, limiter_interval))
            publish(target, (daemon_event){TOPIC_LIMITER, frame, .limiter = {item->values[0]}});
        break;
    case REPORT_RETIRED:
        scene_change_finish(target, item);
        break;
    default:
        break;
    }
}

static void publish_pose(event_dispatch *self, controller *target)
{
    const angles pose = target->report.mixing.pose, told = self->told_pose;
    const bool is_told = pose.yaw == told.yaw && pose.pitch == told.pitch && pose.roll == told.roll;
    const vector3 at = target->report.mixing.listener;
    const bool is_new = target->listeners.has_newcomer;
    const bool tells_pose = !is_told || is_new;
    const bool tells_position =
        position_has_changed(is_new ? NO_POSITION : self->told_position, at);
    if (!(tells_pose || tells_position) || !throttle_allows(&self->pose, pose_interval))
        return;
    self->told_pose = pose;
    self->told_position = at;
    target->listeners.has_newcomer = false;
    if (tells_pose)
        publish(target, (daemon_event){TOPIC_POSE, target->report.mixing.frame, .pose = pose});
    if (tells_position)
        publish(target, (daemon_event){TOPIC_XYZ, target->report.mixing.frame, .xyz = at});
}

static void watch_area(event_dispatch *self, controller *target)
{
    const vector3 at = target->report.mixing.listener;
    if (area_contains(run_state_area(target->state), at)) {
        self->is_outside = false;
    } else if (!self->is_outside && throttle_allows(&self->left_area, warning_interval)) {
        self->is_outside = true;
        char text[EVENT_TEXT];
        snprintf(text, sizeof text,
                 "the listener, at %.2f,%.2f,%.2f m, has left the area in which the sound follows; "
                 "if the origin is wrong, set --position and reset",
                 at.x, at.y, at.z);
        controller_send(target, note_with_text(NOTE_WARNING, text));
    }
}

static void advise_on_load(event_dispatch *self, controller *target, double load)
{
    const loaded_scene *loaded = target->state->loaded;
    const size_t index = target->state->condition;
    /* During a change of scene, two of them play. */
    if (target->request.is_open)
        return;
    const filter_spectra *filters = loaded->conditions[index].routes->filters;
    const partitioning cut = {
        .block = loaded->block,
        .mode = (partition_mode)loaded->description->conditions[index].rendering.partitions};
    if (load_watch_advises_growing(&self->watched_load, load, cut,
                                   filters ? filters->shape.taps : 0, loaded->rate))
        console_note("rendering takes %.0f %% of each period, which risks dropouts; try "
                     "--partitions growing, or a longer period ('vahd bench' compares them)",
                     100 * load);
}

static void publish_levels(event_dispatch *self, controller *target)
{
    const level_report *levels = &target->report.levels;
    if (levels->frame == self->told_levels)
        return;
    self->told_levels = levels->frame;
    advise_on_load(self, target, levels->load);
    daemon_event item = {TOPIC_LEVELS, levels->frame,
                         .levels.is_calibrated =
                             !isnan(target->state->loaded->description->calibration)};
    for (size_t ear = 0; ear < EARS; ear++) {
        item.levels.peak[ear] = decibels_from_gain(levels->peaks[ear]);
        item.levels.rms[ear] = decibels_from_gain(M_SQRT2 * levels->rms[ear]);
        item.levels.spl[ear] = controller_ear_level(target, ear);
    }
    publish(target, item);
    status_show(target);
}

void dispatch_audio_events(event_dispatch *self, controller *target)
{
    fault_watch_state(target);
    for (event item; controller_take_event(target, &item);) {
        fault_watch_event(target, &item);
        warn(self, &item);
        pass_on(self, target, &item);
    }
    process_take_report(target->audio, &target->report);
    publish_pose(self, target);
    watch_area(self, target);
    publish_levels(self, target);
}

void dispatch_tracker_events(controller *target)
{
    for (tracker_event item; head_link_take_event(target->head, &item);) {
        if (item.kind == TRACKER_EVENT_BUTTON) {
            commands_run(target, MESSAGE("/vahd/button", WHOLE(item.pressed)), 1, &NOBODY);
        } else if (item.kind == TRACKER_EVENT_STATE) {
            console_note("tracker %s: %s", tracker_state_name(item.state), item.detail);
            controller_send(target, note_with_text(NOTE_TRACKER, tracker_state_name(item.state)));
        } else {
            console_note(
                "the tracker's front may have moved; look ahead and send /vahd/head/reset");
            controller_send(target, note_with_text(NOTE_TRACKER, "needs-reset"));
        }
    }
}
