#include "daemon/status.h"

#include "core/console.h"
#include "core/decibel.h"
#include "daemon/scene_change.h"

#include <stdio.h>

void status_send_tracker(controls *target, const char *address, const replier *reply)
{
    tracker *source = head_link_tracker(target->head);
    const tracker_statistics now =
        source ? tracker_get_statistics(source) : (tracker_statistics){0};
    reply_send(reply, MESSAGE(address, TEXT(source ? tracker_state_name(now.state) : "none"),
                              WHOLE(head_link_get(target->head).needs_reset), TEXT(now.format),
                              NUMBER(now.rate), WHOLE(now.corrupt), WHOLE(now.lost)));
}

static void send_sound(const controls *target, const replier *reply)
{
    const run_state *state = &target->state;
    const scene *plan = target->loaded->description;
    const char *stimulus = state->stimulus ? plan->stimuli[state->stimulus - 1].name : "live";
    reply_send(reply,
               MESSAGE("/vahd/status/condition", TEXT(plan->conditions[state->condition].name),
                       WHOLE(state->condition + 1)));
    reply_send(reply, MESSAGE("/vahd/status/stimulus", TEXT(stimulus), WHOLE(state->stimulus)));
    reply_send(reply, MESSAGE("/vahd/status/transport", TEXT(transport_names[state->transport])));
    reply_send(reply, MESSAGE("/vahd/status/position", NUMBER(target->report.mixing.place)));
    reply_send(reply, MESSAGE("/vahd/status/loop", WHOLE(state->loop)));
    reply_send(reply, MESSAGE("/vahd/status/calibrating", WHOLE(state->is_calibrating)));
}

static void send_levels(const controls *target, const replier *reply)
{
    const float *peaks = target->report.levels.peaks;
    const double level = controls_stimulus_level(target, &target->state);
    reply_send(reply, MESSAGE("/vahd/status/gain", NUMBER(target->state.gain)));
    reply_send(reply, MESSAGE("/vahd/status/mute", WHOLE(target->state.muted)));
    reply_send(reply, MESSAGE("/vahd/status/peaks", NUMBER(decibels_from_gain(peaks[EAR_LEFT])),
                              NUMBER(decibels_from_gain(peaks[EAR_RIGHT]))));
    reply_send(reply,
               MESSAGE("/vahd/status/match",
                       NUMBER(target->loaded->conditions[target->state.condition].match_gain)));
    if (isfinite(level))
        reply_send(reply, MESSAGE("/vahd/status/level", NUMBER(level)));
    if (!isnan(target->loaded->description->calibration))
        reply_send(reply, MESSAGE("/vahd/status/spl", NUMBER(controls_ear_level(target, EAR_LEFT)),
                                  NUMBER(controls_ear_level(target, EAR_RIGHT))));
    reply_send(reply, MESSAGE("/vahd/status/limited", WHOLE(target->limited_blocks)));
}

static void send_run(const controls *target, const replier *reply)
{
    const loaded_scene *loaded = target->loaded;
    const char *log = "off";
    if (target->log)
        log = run_log_failure(target->log) ? "stopped" : "on";
    reply_send(reply, MESSAGE("/vahd/status/scene",
                              TEXT(loaded->description->path ? loaded->description->path : ""),
                              WHOLE(scene_change_is_busy(target->changing))));
    reply_send(reply, MESSAGE("/vahd/status/log", TEXT(log)));
    reply_send(reply, MESSAGE("/vahd/status/server", TEXT(server_phase_names[target->phase]),
                              WHOLE(target->gaps)));
    reply_send(reply, MESSAGE("/vahd/status/audio", WHOLE(loaded->rate), WHOLE(loaded->block)));
    reply_send(reply, MESSAGE("/vahd/status/load", NUMBER(100 * target->report.levels.load)));
    reply_send(reply, MESSAGE("/vahd/status/xruns", WHOLE(target->xruns)));
    reply_send(reply, MESSAGE("/vahd/status/late-workers", WHOLE(target->late_tasks)));
    reply_send(reply, MESSAGE("/vahd/status/frame", FRAME(target->report.mixing.frame)));
    reply_send(reply,
               MESSAGE("/vahd/status/wraps", WHOLE(target->report.mixing.frame >> FRAME_BITS)));
    reply_send(reply, MESSAGE("/vahd/status/waiting", WHOLE(target->listeners.waiting_bundles)));
}

void status_send(controls *target, const replier *reply)
{
    process_take_report(target->audio, &target->report);
    const angles pose = head_link_get(target->head).pose;
    send_sound(target, reply);
    send_levels(target, reply);
    reply_send(reply, MESSAGE("/vahd/status/pose", NUMBER(pose.yaw), NUMBER(pose.pitch),
                              NUMBER(pose.roll)));
    reply_send(reply, MESSAGE("/vahd/status/filter", WHOLE(target->report.mixing.position + 1)));
    status_send_tracker(target, "/vahd/status/tracker", reply);
    reply_send(reply, MESSAGE("/vahd/status/button", WHOLE(target->state.button)));
    send_run(target, reply);
    reply_send(reply, &(message){.address = "/vahd/status/end"});
}

void status_send_list(const controls *target, const replier *reply)
{
    const loaded_scene *loaded = target->loaded;
    const scene *plan = loaded->description;
    for (size_t i = 0; i < plan->condition_count; i++)
        reply_send(reply,
                   MESSAGE("/vahd/list/condition", WHOLE(i + 1), TEXT(plan->conditions[i].name),
                           NUMBER(loaded->conditions[i].match_gain)));
    for (size_t i = 0; i < plan->stimulus_count; i++) {
        const double frames = (double)sound_frames(loaded->stimuli[i].samples);
        reply_send(reply, MESSAGE("/vahd/list/stimulus", WHOLE(i + 1), TEXT(plan->stimuli[i].name),
                                  NUMBER(frames / loaded->rate)));
    }
    reply_send(reply, &(message){.address = "/vahd/list/end"});
}

void status_send_grid(const controls *target, size_t first, const replier *reply)
{
    const size_t page = 100; /* fits a receiver's default buffer */
    const filter_spectra *filters =
        target->loaded->conditions[target->state.condition].routes->filters;
    const size_t count = filters ? filters->shape.positions : 0;
    for (size_t i = first; i < count && i < first + page; i++) {
        const angles place = grid_index_position(filters->grid, i);
        reply_send(reply, MESSAGE("/vahd/grid/position", WHOLE(i + 1), NUMBER(place.yaw),
                                  NUMBER(place.pitch), NUMBER(place.roll)));
    }
    const char *kind = "none";
    if (filters)
        kind = filters->shape.kind == SET_FREE_FIELD ? "directions" : "orientations";
    reply_send(reply, MESSAGE("/vahd/grid/end", TEXT(kind), WHOLE(count)));
}

void status_show(const controls *target)
{
    const scene *plan = target->loaded->description;
    const process_report *now = &target->report;
    const bool is_calibrated = !isnan(plan->calibration);
    double levels[EARS];
    for (size_t ear = 0; ear < EARS; ear++)
        levels[ear] = fmax(-99, is_calibrated ? controls_ear_level(target, ear)
                                              : decibels_from_gain(now->levels.peaks[ear]));
    const angles pose = now->mixing.pose;
    console_status(
        "pose %+4.0f %+3.0f %+4.0f  filter %3zu  L %3.0f R %3.0f %s  load %4.1f%%  xruns %zu  %s",
        pose.yaw, pose.pitch, pose.roll, now->mixing.position + 1, levels[EAR_LEFT],
        levels[EAR_RIGHT], is_calibrated ? "dB SPL" : "dBFS", 100 * now->levels.load, target->xruns,
        plan->condition_count > 1 ? plan->conditions[target->state.condition].name : "");
}
