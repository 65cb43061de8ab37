#include "daemon/sound_loading.h"

#include "daemon/level_review.h"
#include "daemon/sound_actions.h"

#include <string.h>

static const char address[] = "/vahd/sound/load";

static void discard_unused(controller *target)
{
    for (loaded_sound **link = &target->loads.files; *link;) {
        loaded_sound *file = *link, *next = file->next;
        if (!sound_state_uses(&target->state->sounds, file) &&
            loader_discard_sound(target->loading, file))
            *link = next;
        else
            link = &file->next;
    }
}

static bool hand_over(controller *target, const sound_request *request, load_result *result)
{
    result->file->next = target->loads.files;
    target->loads.files = result->file;
    transaction next = transaction_begin(target);
    return sound_actions_load(&next, result->file, request->path, &result->error) &&
           level_review(&next, &result->error) && transaction_commit(&next, &result->error);
}

static void answer(controller *target, const sound_request *request, load_result *result)
{
    const bool is_loaded = result->file && hand_over(target, request, result);
    const replier reply = subscribers_route(&target->listeners, &request->sender);
    if (is_loaded && !request->sender.is_test)
        target->faults.kinds |= FAULT_CHANGED;
    if (is_loaded)
        reply_send(&reply, MESSAGE("/vahd/ack", TEXT(address)));
    else
        controller_refuse(target, address, result->error.message, &request->sender, true);
    subscribers_publish(
        &target->listeners,
        &(daemon_event){TOPIC_SOUND, target->report.mixing.frame,
                        target->state->loaded->description->stimuli[request->stimulus].name,
                        .sound = {request->stimulus, is_loaded ? SOUND_LOADED : SOUND_REFUSED}});
}

void sound_loading_advance(controller *target)
{
    sound_requests *loads = &target->loads;
    const loaded_scene *present = target->state->loaded;
    load_result result;
    discard_unused(target);
    if (loads->count > 0 && loader_take(target->loading, &result)) {
        answer(target, loads->waiting, &result);
        memmove(loads->waiting, loads->waiting + 1, --loads->count * sizeof *loads->waiting);
    }
    /* This also starts again a load that a gap has cancelled. */
    if (loads->count > 0 && !loader_is_busy(target->loading))
        loader_start(target->loading, (load_job){LOAD_SOUND, loads->waiting->path, present,
                                                 .stimulus = loads->waiting->stimulus});
}

void sound_loading_release(controller *target)
{
    for (loaded_sound *file = target->loads.files, *next = NULL; file; file = next) {
        next = file->next;
        loaded_sound_free(file);
    }
}
