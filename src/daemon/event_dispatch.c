#include "daemon/event_dispatch.h"

#include "core/console.h"
#include "core/decibel.h"
#include "daemon/commands.h"
#include "daemon/scene_change.h"
#include "daemon/status.h"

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

static void pass_on(controls *target, const event *item)
{
    const subscribers *listeners = &target->listeners;
    const argument frame = FRAME(item->frame), text = TEXT(item->text);
    switch (item->kind) {
    case ACTION_CONDITION:
        subscribers_tell(listeners, TOPIC_CONDITION,
                         MESSAGE("/vahd/event/condition", frame, text, WHOLE(item->index + 1)));
        break;
    case NOTE_MARKER:
        subscribers_tell(listeners, TOPIC_MARKER, MESSAGE("/vahd/event/marker", frame, text));
        break;
    case NOTE_BUTTON:
        subscribers_tell(listeners, TOPIC_BUTTON,
                         MESSAGE("/vahd/event/button", frame, WHOLE(item->values[0])));
        break;
    case NOTE_TRACKER:
        subscribers_tell(listeners, TOPIC_TRACKER, MESSAGE("/vahd/event/tracker", frame, text));
        break;
    case NOTE_SERVER:
        subscribers_tell(listeners, TOPIC_SERVER, MESSAGE("/vahd/event/server", frame, text));
        break;
    case NOTE_XRUN:
        target->xruns += (size_t)item->values[0];
        subscribers_tell(listeners, TOPIC_XRUN,
                         MESSAGE("/vahd/event/xrun", frame, WHOLE(target->xruns)));
        break;
    case REPORT_ENDED:
        subscribers_tell(listeners, TOPIC_END,
                         MESSAGE("/vahd/event/end", frame, WHOLE(target->heard.stimulus)));
        break;
    case REPORT_LIMITER:
        target->limited_blocks++;
        if (throttle_allows(&target->quiet.limiter_told, limiter_interval))
            subscribers_tell(listeners, TOPIC_LIMITER,
                             MESSAGE("/vahd/event/limiter", frame, NUMBER(item->values[0])));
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

static void tell_pose(controls *target)
{
    const angles pose = target->report.mixing.pose, told = target->told_pose;
    if ((pose.yaw == told.yaw && pose.pitch == told.pitch && pose.roll == told.roll) ||
        !throttle_allows(&target->quiet.pose, pose_interval))
        return;
    target->told_pose = pose;
    subscribers_tell(&target->listeners, TOPIC_POSE,
                     MESSAGE("/vahd/event/pose", FRAME(target->report.mixing.frame),
                             NUMBER(pose.yaw), NUMBER(pose.pitch), NUMBER(pose.roll)));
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

static void tell_levels(controls *target)
{
    const level_report *levels = &target->report.levels;
    if (levels->frame == target->told_levels)
        return;
    target->told_levels = levels->frame;
    advise_on_load(target, levels->load);
    argument values[1 + 3 * EARS] = {FRAME(levels->frame)};
    for (size_t ear = 0; ear < EARS; ear++) {
        values[1 + ear] = NUMBER(decibels_from_gain(levels->peaks[ear]));
        values[1 + EARS + ear] = NUMBER(decibels_from_gain(M_SQRT2 * levels->rms[ear]));
        values[1 + 2 * EARS + ear] = NUMBER(controls_ear_level(target, ear));
    }
    const size_t pairs = isnan(target->loaded->description->calibration) ? 2 : 3;
    subscribers_tell(&target->listeners, TOPIC_LEVELS,
                     &(message){"/vahd/event/levels", 1 + pairs * EARS, values});
    status_show(target);
}

void news_from_audio(controls *target)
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
    tell_pose(target);
    tell_levels(target);
}

static void note_tracker(controls *target, const char *state)
{
    const event note = note_with_text(NOTE_TRACKER, state);
    controls_send(target, &note, 1, NULL);
}

void news_from_tracker(controls *target)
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
