#include "daemon/fault_watch.h"

void fault_watch_event(controller *target, const event *item)
{
    static const unsigned caused[EVENT_KINDS] = {
        [NOTE_XRUN] = FAULT_DROPOUT,          [ACTION_STALL] = FAULT_DROPOUT,
        [ACTION_SOUND_STALL] = FAULT_DROPOUT, [NOTE_SERVER] = FAULT_DROPOUT,
        [REPORT_LIMITER] = FAULT_LIMITER,     [ACTION_SCENE] = FAULT_CHANGED,
        [REPORT_TOO_LOUD] = FAULT_CHANGED,    [NOTE_DISCONNECTED] = FAULT_DISCONNECTED};
    target->faults.kinds |= caused[item->kind];
}

void fault_watch_outside(const transaction *done)
{
    for (const event *item = done->actions; item < done->actions + done->count; item++)
        if (event_is_action(item) && !event_moves_head(item))
            done->target->faults.kinds |= FAULT_CHANGED;
}

static bool plays_tracked(const run_state *state)
{
    const scene_condition *heard = &state->loaded->description->conditions[state->condition];
    return (state->transport == TRANSPORT_PLAYING || state->sounds.voice_count > 0) &&
           heard->tracking && !heard->speakers.count;
}

void fault_watch_state(controller *target)
{
    const run_state *state = target->state;
    head *now = head_link_acquire(target->head);
    fault_record found = {.pose_gap = head_take_gap(now)};
    if (plays_tracked(state) && (!head_has_source(now) || found.pose_gap > OLDEST_POSE))
        found.kinds |= FAULT_TRACKER;
    head_link_release(target->head);
    if (state->phase != SERVER_RUNNING)
        found.kinds |= FAULT_DROPOUT;
    else
        for (size_t i = 0; i < EARS + state->loaded->speakers; i++)
            if (backend_is_cut_off(target->server, i))
                found.kinds |= FAULT_DISCONNECTED;
    faults_merge(&target->faults, found);
}
