#include "daemon/event_dispatch.h"

#include "core/console.h"
#include "core/decibel.h"
#include "daemon/commands.h"
#include "daemon/scene_change.h"
#include "daemon/status.h"

#include <string.h>

/* Seconds between two of a kind. */
static const double warning_interval = 10, limiter_interval = 0.1, pose_interval = 0.009;

static void warn(controls *target, const event *item)
{
    if (item->kind == REPORT_LIMITER &&
        throttle_allows(&target->quiet.limiter_shown, warning_interval))
        console_note("the ceiling has lowered the sound by %.1f dB; lower the gain",
                     item->values[0]);
    if (item->kind == REPORT_BAD_INPUT &&
        throttle_allows(&target->quiet.bad_input, warning_interval))
        console_note("an input sent NaN, infinite or huge samples; silence took their place");
    if (item->kind == ACTION_STALL && throttle_allows(&target->quiet.stall, warning_interval))
        console_note("the disk was late, and the stimulus had a gap");
}

static void publish(const controls *target, daemon_event item)
{
    subscribers_publish(&target->listeners, &item);
}

static void pass_on(controls *target, const event *item)
{
    const uint64_t frame = item->frame;
    const char *text = item->text;
    switch (item->kind) {
    case ACTION_CONDITION:
        publish(target, (daemon_event){TOPIC_CONDITION, frame, text, .condition = {item->index}});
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
        target->xruns += (size_t)item->values[0];
        publish(target, (daemon_event){TOPIC_XRUN, frame, .xrun = {target->xruns}});
        break;
    case REPORT_ENDED:
        publish(target, (daemon_event){TOPIC_END, frame, .end = {target->heard.stimulus}});
        break;
    case REPORT_LIMITER:
        target->limited_blocks++;
        if (throttle_allows(&target->quiet.limiter_told, limiter_interval))
            publish(target, (daemon_event){TOPIC_LIMITER, frame, .limiter = {item->values[0]}});
        break;
    case REPORT_LATE_WORKER:
        target->late_tasks += (size_t)item->values[0];
        break;
    case REPORT_RETIRED:
        scene_change_retire(target->changing, item);
        break;
    default:
        break;
    }
}

static void publish_pose(controls *target)
{
    const angles pose = target->report.mixing.pose, told = target->told_pose;
    if ((pose.yaw == told.yaw && pose.pitch == told.pitch && pose.roll == told.roll) ||
        !throttle_allows(&target->quiet.pose, pose_interval))
        return;
    target->told_pose = pose;
    publish(target, (daemon_event){TOPIC_POSE, target->report.mixing.frame, .pose = pose});
}

static void advise_on_load(controls *target, double load)
{
    const loaded_scene *loaded = target->loaded;
    const size_t index = target->heard.condition;
    /* During a change of scene, two of them play. */
    if (scene_change_is_busy(target->changing) || index >= loaded->description->condition_count)
        return;
    const filter_spectra *filters = loaded->conditions[index].routes->filters;
    const partitioning cut = {
        .block = loaded->block,
        .mode = (partition_mode)loaded->description->conditions[index].rendering.partitions};
    if (load_watch_advises_growing(&target->watched_load, load, cut,
                                   filters ? filters->shape.taps : 0, loaded->rate))
        console_note("rendering takes %.0f %% of each period, which risks dropouts; try "
                     "--partitions growing, or a longer period ('vahd bench' compares them)",
                     100 * load);
}

static void publish_levels(controls *target)
{
    const level_report *levels = &target->report.levels;
    if (levels->frame == target->told_levels)
        return;
    target->told_levels = levels->frame;
    advise_on_load(target, levels->load);
    daemon_event item = {TOPIC_LEVELS, levels->frame,
                         .levels.is_calibrated = !isnan(target->loaded->description->calibration)};
    for (size_t ear = 0; ear < EARS; ear++) {
        item.levels.peak[ear] = decibels_from_gain(levels->peaks[ear]);
        item.levels.rms[ear] = decibels_from_gain(M_SQRT2 * levels->rms[ear]);
        item.levels.spl[ear] = controls_ear_level(target, ear);
    }
    publish(target, item);
    status_show(target);
}

void dispatch_audio_events(controls *target)
{
    for (event item; process_take_event(target->audio, &item);) {
        run_state_apply(&target->heard, &item);
        warn(target, &item);
        pass_on(target, &item);
    }
    /* A stimulus may have ended; but a later command would already have overtaken that. */
    if (process_has_caught_up(target->audio))
        target->state.transport = target->heard.transport;
    process_take_report(target->audio, &target->report);
    publish_pose(target);
    publish_levels(target);
}

static void note_tracker(controls *target, const char *state)
{
    const event note = note_with_text(NOTE_TRACKER, state);
    controls_send(target, &note, 1, NULL);
}

void dispatch_tracker_events(controls *target)
{
    for (tracker_news news; head_link_take_news(target->head, &news);) {
        if (news.kind == NEWS_BUTTON) {
            commands_run(target, MESSAGE("/vahd/button", WHOLE(news.pressed)), 1, &NOBODY);
        } else if (news.kind == NEWS_STATE) {
            console_note("tracker %s: %s", tracker_state_name(news.state), news.detail);
            note_tracker(target, tracker_state_name(news.state));
        } else {
            console_note(
                "the tracker's front may have moved; look ahead and send /vahd/head/reset");
            note_tracker(target, "needs-reset");
        }
    }
}
