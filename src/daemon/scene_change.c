#include "daemon/scene_change.h"

#include "core/console.h"
#include "core/memory.h"
#include "daemon/level_review.h"
#include "daemon/scene_actions.h"
#include "jack/realtime_privileges.h"

bool scene_make_ports(backend *server, const loaded_scene *loaded, bool may_connect,
                      vahd_error *error)
{
    const scene *description = loaded->description;
    for (size_t i = 0; i < loaded->note_count; i++)
        console_note("%s", loaded->notes[i]);
    if (!backend_add_ports(server, loaded->inputs, loaded->speakers, error))
        return false;
    const char *const lists[] = {[PORTS_INPUTS] = description->connect_inputs,
                                 [PORTS_HEADPHONES] = description->connect_headphones,
                                 [PORTS_SPEAKERS] = description->connect_speakers};
    vahd_error warning;
    for (size_t group = 0; may_connect && group < COUNT_OF(lists); group++)
        if (!backend_connect(server, (port_group)group, lists[group], &warning))
            console_note("%s", warning.message);
    realtime_privileges_claim();
    return true;
}

void scene_note_headphones(const scene *description)
{
    const filter_list *noted = NULL;
    for (size_t i = 0; i < description->condition_count; i++) {
        const filter_list *list = description->conditions[i].rendering.set.list;
        if (description->conditions[i].has_list_headphones && list != noted) {
            console_note(LIST_HEADPHONES_NOTE, list->name, list->headphones.written);
            noted = list;
        }
    }
}

static const char *address_of(const scene_request *request)
{
    return request->is_reload ? "/vahd/scene/reload" : "/vahd/scene/load";
}

static bool hand_over(controller *target, load_result *result, bool may_connect)
{
    transaction next = transaction_begin(target);
    scene_actions_change(&next, result->loaded, result->index, target->request.is_reload);
    if (!level_review(&next, &result->error) ||
        !scene_make_ports(target->server, result->loaded, may_connect, &result->error) ||
        !transaction_commit(&next, &result->error))
        return false;
    scene_note_headphones(result->loaded->description);
    return true;
}

void scene_change_advance(controller *target, bool may_connect)
{
    scene_request *request = &target->request;
    const loaded_scene *present = target->state->loaded;
    load_result result;
    if (!request->is_open || target->state->old)
        return;
    if (!loader_is_busy(target->loading))
        loader_start(target->loading,
                     (load_job){request->is_reload ? LOAD_REREAD : LOAD_NAMED, request->name,
                                present, present->rate, .block = present->block});
    if (!loader_take(target->loading, &result) ||
        (result.loaded && hand_over(target, &result, may_connect)))
        return;
    controller_refuse(target, address_of(request), result.error.message, &request->sender, true);
    loader_discard(target->loading, result.loaded);
    request->is_open = false;
}

void scene_change_finish(controller *target, const event *report)
{
    transaction next = transaction_begin(target);
    scene_actions_deferred(&next);
    transaction_commit(&next, NULL);
    loader_discard(target->loading, report->scene);
    target->request.is_open = false;
    const char *path = next.state.loaded->description->path;
    const replier reply = subscribers_route(&target->listeners, &target->request.sender);
    reply_send(&reply, MESSAGE("/vahd/ack", TEXT(address_of(&target->request))));
    subscribers_publish(&target->listeners,
                        &(daemon_event){TOPIC_SCENE, report->frame, .text = path ? path : ""});
    console_note("now playing %s", path ? path : "the reloaded files");
}
