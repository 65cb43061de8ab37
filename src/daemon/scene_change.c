#include "daemon/scene_change.h"

#include "core/console.h"
#include "daemon/level_review.h"
#include "daemon/scene_actions.h"
#include "daemon/sound_actions.h"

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

static bool review(transaction *next, load_result *result)
{
    scene_actions_change(next, result->loaded, result->index, next->target->request.is_reload);
    sound_actions_change_scene(next, next->target->request.is_reload);
    return level_review(next, &result->error);
}

/* Not for a scene that would be refused, whose connections would replace the present ones. */
static bool order_ports(controller *target, load_result *result, bool may_connect)
{
    transaction trial = transaction_begin(target);
    if (!review(&trial, result))
        return false;
    server_link_prepare(target->server_calls, result->loaded, may_connect);
    return true;
}

static bool hand_over(controller *target, load_result *result)
{
    transaction next = transaction_begin(target);
    if (!review(&next, result) || !server_link_is_prepared(target->server_calls, &result->error) ||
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
    if (!request->is_open || target->state->old || target->loads.count > 0)
        return;
    if (!loader_is_busy(target->loading)) {
        request->has_ordered_ports = false;
        loader_start(target->loading,
                     (load_job){request->is_reload ? LOAD_REREAD : LOAD_NAMED, request->name,
                                present, present->rate, .block = present->block});
    }
    if (!loader_peek(target->loading, &result) || server_link_is_busy(target->server_calls))
        return;
    if (result.loaded && !request->has_ordered_ports && order_ports(target, &result, may_connect)) {
        request->has_ordered_ports = true;
        return;
    }
    loader_take(target->loading, &(load_result){0});
    if (request->has_ordered_ports && hand_over(target, &result))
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
    sound_actions_resume(target);
    loader_discard(target->loading, report->scene);
    target->request.is_open = false;
    const char *path = next.state.loaded->description->path;
    const replier reply = subscribers_route(&target->listeners, &target->request.sender);
    reply_send(&reply, MESSAGE("/vahd/ack", TEXT(address_of(&target->request))));
    subscribers_publish(&target->listeners,
                        &(daemon_event){TOPIC_SCENE, report->frame, .text = path ? path : ""});
    console_note("now playing %s", path ? path : "the reloaded files");
}
