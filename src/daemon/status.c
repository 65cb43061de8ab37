#include "daemon/status.h"

#include "core/console.h"
#include "core/decibel.h"
#include "daemon/level_review.h"

#include <stdio.h>

void status_get(controller *target, daemon_status *status)
{
    process_take_report(target->audio, &target->report);
    const process_report *report = &target->report;
    const run_state *settings = target->state;
    const loaded_scene *loaded = target->state->loaded;
    const scene *description = loaded->description;
    const head now = head_link_get(target->head);
    tracker *source = head_link_tracker(target->head);
    *status = (daemon_status){settings->condition,
                              settings->stimulus,
                              settings->transport,
                              settings->loop,
                              settings->muted,
                              settings->calibrated.count > 0,
                              settings->button,
                              settings->gain,
                              .position = report->mixing.place,
                              .total_gain = level_setting_of(settings).gain,
                              .match_gain = loaded->conditions[settings->condition].match_gain,
                              .is_calibrated = !isnan(description->calibration),
                              .level = run_state_stimulus_level(settings),
                              .exposure = report->exposure,
                              .pose = now.pose,
                              .listener = now.position,
                              .walkable = run_state_area(settings),
                              .head_delay = settings->head_delay,
                              .pose_delay = report->mixing.pose_delay,
                              .filter = report->mixing.position,
                              .has_tracker = source != NULL,
                              .is_tracker_disabled = now.ignore_tracker,
                              .needs_reset = now.needs_reset,
                              .tracker =
                                  source ? tracker_get_statistics(source) : (tracker_statistics){0},
                              .is_changing_scene = target->request.is_open,
                              .has_log = target->log != NULL,
                              .has_log_stopped = target->log && run_log_failure(target->log),
                              .server = target->state->phase,
                              .rate = loaded->rate,
                              .block = loaded->block,
                              .frame = report->mixing.frame,
                              .load = report->levels.load,
                              .sounds = sound_state_count(&settings->sounds),
                              .loading_sounds = target->loads.count,
                              .gaps = target->state->gaps,
                              .xruns = target->state->xruns,
                              .late_tasks = target->state->late_tasks,
                              .limited_blocks = target->state->limited_blocks,
                              .waiting_bundles = target->listeners.waiting_bundles};
    status->is_on_loudspeakers = description->conditions[settings->condition].speakers.count > 0;
    for (size_t ear = 0; ear < EARS; ear++) {
        status->peaks[ear] = decibels_from_gain(report->levels.peaks[ear]);
        status->spl[ear] = controller_ear_level(target, ear);
    }
    for (size_t i = 0; i < EARS + loaded->speakers; i++) {
        status->unconnected[i] = backend_is_cut_off(target->server, i);
        status->unconnected_count += status->unconnected[i];
    }
    snprintf(status->condition, EVENT_TEXT, "%s",
             description->conditions[settings->condition].name);
    snprintf(status->stimulus, EVENT_TEXT, "%s",
             settings->stimulus ? description->stimuli[settings->stimulus - 1].name : "live");
    snprintf(status->scene_path, PATH_MAX, "%s", description->path ? description->path : "");
}

static void send_tracker(const daemon_status *status, const char *address, const replier *reply)
{
    const tracker_statistics *now = &status->tracker;
    const char *state = !status->has_tracker          ? "none"
                        : status->is_tracker_disabled ? "disabled"
                                                      : tracker_state_name(now->state);
    reply_send(reply, MESSAGE(address, TEXT(state), WHOLE(status->needs_reset), TEXT(now->format),
                              NUMBER(now->rate), WHOLE(now->corrupt), WHOLE(now->lost)));
}

#define SEND(...) reply_send(reply, MESSAGE(__VA_ARGS__))

void status_send(const daemon_status *status, const replier *reply)
{
    SEND("/vahd/status/condition", TEXT(status->condition), WHOLE(status->condition_index + 1));
    SEND("/vahd/status/stimulus", TEXT(status->stimulus), WHOLE(status->stimulus_number));
    SEND("/vahd/status/transport", TEXT(transport_names[status->transport]));
    SEND("/vahd/status/position", NUMBER(status->position));
    SEND("/vahd/status/loop", WHOLE(status->loop));
    SEND("/vahd/status/sounds", WHOLE(status->sounds), WHOLE(status->loading_sounds));
    SEND("/vahd/status/calibrating", WHOLE(status->is_calibrating));
    SEND("/vahd/status/gain", NUMBER(status->gain));
    SEND("/vahd/status/mute", WHOLE(status->muted));
    SEND("/vahd/status/peaks", NUMBER(status->peaks[EAR_LEFT]), NUMBER(status->peaks[EAR_RIGHT]));
    SEND("/vahd/status/match", NUMBER(status->match_gain));
    if (isfinite(status->level))
        SEND("/vahd/status/level", NUMBER(status->level));
    if (status->is_calibrated)
        SEND("/vahd/status/spl", NUMBER(status->spl[EAR_LEFT]), NUMBER(status->spl[EAR_RIGHT]));
    if (status->is_calibrated)
        SEND("/vahd/status/dose", NUMBER(status->exposure.levels[EAR_LEFT]),
             NUMBER(status->exposure.levels[EAR_RIGHT]), NUMBER(status->exposure.seconds));
    SEND("/vahd/status/limited", WHOLE(status->limited_blocks));
    SEND("/vahd/status/pose", NUMBER(status->pose.yaw), NUMBER(status->pose.pitch),
         NUMBER(status->pose.roll));
    if (position_is_known(status->listener))
        SEND("/vahd/status/xyz", NUMBER(status->listener.x), NUMBER(status->listener.y),
             NUMBER(status->listener.z));
    const area box = status->walkable;
    if (box.is_bounded)
        SEND("/vahd/status/area", WHOLE(!area_contains(box, status->listener)), NUMBER(box.low.x),
             NUMBER(box.high.x), NUMBER(box.low.y), NUMBER(box.high.y));
    SEND("/vahd/status/delay", NUMBER(status->head_delay), NUMBER(status->pose_delay));
    SEND("/vahd/status/filter", WHOLE(status->filter + 1));
    send_tracker(status, "/vahd/status/tracker", reply);
    SEND("/vahd/status/diagnosis", TEXT(status->tracker.diagnosis));
    SEND("/vahd/status/button", WHOLE(status->button));
    SEND("/vahd/status/scene", TEXT(status->scene_path), WHOLE(status->is_changing_scene));
    SEND("/vahd/status/log", TEXT(status->has_log_stopped ? "stopped"
                                  : status->has_log       ? "on"
                                                          : "off"));
    SEND("/vahd/status/server", TEXT(server_phase_names[status->server]), WHOLE(status->gaps));
    SEND("/vahd/status/audio", WHOLE(status->rate), WHOLE(status->block));
    SEND("/vahd/status/load", NUMBER(100 * status->load));
    SEND("/vahd/status/xruns", WHOLE(status->xruns));
    SEND("/vahd/status/unconnected", WHOLE(status->unconnected_count));
    SEND("/vahd/status/late-workers", WHOLE(status->late_tasks));
    SEND("/vahd/status/frame", FRAME(status->frame));
    SEND("/vahd/status/wraps", WHOLE(status->frame >> FRAME_BITS));
    SEND("/vahd/status/waiting", WHOLE(status->waiting_bundles));
    reply_send(reply, &(message){.address = "/vahd/status/end"});
}

void status_answer(controller *target, const replier *reply)
{
    daemon_status status;
    status_get(target, &status);
    status_send(&status, reply);
}

void status_send_tracker(controller *target, const char *address, const replier *reply)
{
    daemon_status status;
    status_get(target, &status);
    send_tracker(&status, address, reply);
}

/* So many packets fit a receiver's default buffer. */
static const size_t page = 100;

void status_send_list(const controller *target, const replier *reply)
{
    const loaded_scene *loaded = target->state->loaded;
    const scene *description = loaded->description;
    for (size_t i = 0; i < description->condition_count; i++)
        reply_send(reply, MESSAGE("/vahd/list/condition", WHOLE(i + 1),
                                  TEXT(description->conditions[i].name),
                                  NUMBER(loaded->conditions[i].match_gain)));
    replier rest = *reply;
    for (size_t i = 0; i < description->stimulus_count; i++) {
        const double frames = (double)sound_frames(loaded->stimuli[i].samples);
        rest.is_paced = description->condition_count + i >= page;
        reply_send(&rest,
                   MESSAGE("/vahd/list/stimulus", WHOLE(i + 1), TEXT(description->stimuli[i].name),
                           NUMBER(frames / loaded->rate)));
    }
    reply_send(reply, &(message){.address = "/vahd/list/end"});
}

void status_send_grid(const controller *target, size_t first, const replier *reply)
{
    const filter_spectra *filters =
        target->state->loaded->conditions[target->state->condition].routes->filters;
    const size_t count = filters ? filters->shape.positions : 0;
    for (size_t i = first; i < count && i < first + page; i++) {
        const angles place = grid_index_position(filters->grid, i);
        const vector3 at = grid_index_place(filters->grid, grid_index_place_of(filters->grid, i));
        const argument values[] = {WHOLE(i + 1),       NUMBER(place.yaw), NUMBER(place.pitch),
                                   NUMBER(place.roll), NUMBER(at.x),      NUMBER(at.y),
                                   NUMBER(at.z)};
        reply_send(reply, &(message){"/vahd/grid/position",
                                     grid_index_place_count(filters->grid) > 1 ? 7 : 4, values});
    }
    const char *kind = "none";
    if (filters)
        kind = filters->shape.kind == SET_FREE_FIELD ? "directions" : "orientations";
    reply_send(reply, MESSAGE("/vahd/grid/end", TEXT(kind), WHOLE(count)));
}

void status_show(const controller *target)
{
    const scene *description = target->state->loaded->description;
    const process_report *now = &target->report;
    const bool is_calibrated = !isnan(description->calibration);
    double levels[EARS];
    for (size_t ear = 0; ear < EARS; ear++)
        levels[ear] = fmax(-99, is_calibrated ? controller_ear_level(target, ear)
                                              : decibels_from_gain(now->levels.peaks[ear]));
    const angles pose = now->mixing.pose;
    console_status(
        "pose %+4.0f %+3.0f %+4.0f  filter %3zu  L %3.0f R %3.0f %s  load %4.1f%%  xruns %zu  %s",
        pose.yaw, pose.pitch, pose.roll, now->mixing.position + 1, levels[EAR_LEFT],
        levels[EAR_RIGHT], is_calibrated ? "dB SPL" : "dBFS", 100 * now->levels.load,
        target->state->xruns,
        description->condition_count > 1 ? description->conditions[target->state->condition].name
                                         : "");
}
