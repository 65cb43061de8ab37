#include "daemon/scene_change.h"

#include "core/console.h"
#include "core/memory.h"
#include "core/parallel.h"
#include "daemon/commands.h"
#include "daemon/remake.h"
#include "daemon/scene_actions.h"
#include "daemon/scene_root.h"
#include "jack/realtime_privileges.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct scene_change {
    controls *target;
    const scene_overrides *overrides;
    scene_root *root;
    bool may_connect;
    pthread_mutex_t logging;
    size_t logged; /* scenes so far; under that lock */
    replier sender;
    bool is_reload, is_loading;
    loaded_scene *old;   /* still heard; or NULL */
    loaded_scene *spent; /* the basis, if only the loader still needs it; or NULL */
    action_list *later;

    /* The loader's, until it is done. */
    pthread_t loader;
    atomic_bool is_loaded;
    char *path;
    const loaded_scene *basis; /* what played when the load began */
    loaded_scene *next;
    scene_origin origin;
    vahd_error error;
};

scene_change *scene_change_create(controls *target, const scene_overrides *overrides,
                                  bool may_connect, vahd_error *error)
{
    scene_change *self = allocate(1, sizeof *self, error);
    if (self)
        pthread_mutex_init(&self->logging, NULL);
    if (!self || !(self->root = scene_root_create(target->loaded->description, error))) {
        scene_change_free(self);
        return NULL;
    }
    self->target = target;
    self->overrides = overrides;
    self->may_connect = may_connect;
    self->logged = 1;
    return self;
}

void scene_change_free(scene_change *self)
{
    if (!self)
        return;
    if (self->is_loading)
        pthread_join(self->loader, NULL);
    loaded_scene_free(self->next);
    loaded_scene_free(self->old);
    loaded_scene_free(self->spent);
    pthread_mutex_destroy(&self->logging);
    scene_root_free(self->root);
    free(self->later);
    free(self->path);
    free(self);
}

bool scene_make_ports(backend *server, const loaded_scene *loaded, bool may_connect,
                      vahd_error *error)
{
    const scene *plan = loaded->description;
    for (size_t i = 0; i < loaded->note_count; i++)
        console_note("%s", loaded->notes[i]);
    if (!backend_add_ports(server, loaded->inputs, loaded->speakers, error))
        return false;
    const char *const lists[] = {[PORTS_INPUTS] = plan->connect_inputs,
                                 [PORTS_HEADPHONES] = plan->connect_headphones,
                                 [PORTS_SPEAKERS] = plan->connect_speakers};
    vahd_error warning;
    for (size_t group = 0; may_connect && group < COUNT_OF(lists); group++)
        if (!backend_connect(server, (port_group)group, lists[group], &warning))
            console_note("%s", warning.message);
    rights_claim();
    return true;
}

void scene_note_headphones(const scene *plan)
{
    const filter_list *noted = NULL;
    for (size_t i = 0; i < plan->condition_count; i++) {
        const filter_list *list = plan->conditions[i].rendering.set.list;
        if (plan->conditions[i].has_list_headphones && list != noted) {
            console_note(LIST_HEADPHONES_NOTE, list->name, list->headphones.written);
            noted = list;
        }
    }
}

bool scene_change_is_busy(const scene_change *self)
{
    return self->is_loading || self->old;
}

bool scene_change_check(const scene_change *self, const char *name, vahd_error *error)
{
    char *path = name ? scene_root_find(self->root, name, error) : NULL;
    const bool is_allowed = path || !name;
    free(path);
    return is_allowed;
}

size_t scene_change_log(scene_change *self, const scene *plan)
{
    pthread_mutex_lock(&self->logging);
    const size_t index = self->logged++;
    if (self->target->log)
        run_log_add_scene(self->target->log, index, plan);
    pthread_mutex_unlock(&self->logging);
    return index;
}

void scene_change_discard(scene_change *self, loaded_scene *spent)
{
    if (self->is_loading && spent == self->basis)
        self->spent = spent;
    else
        loaded_scene_free(spent);
}

static void *load(void *state)
{
    scene_change *self = state;
    parallel_stay_in_background();
    const loaded_scene *present = self->basis;
    const char *path = self->is_reload ? present->description->path : self->path;
    scene *plan = !path || scene_root_check_file(self->root, path, &self->error)
                      ? scene_read(path, self->overrides, &self->error)
                      : NULL;
    self->origin.files = plan ? remake_stamp_files(plan) : 0;
    if (plan && scene_root_check(self->root, plan, &self->error))
        self->next =
            loaded_scene_load(plan, present->rate, present->block, present, NULL, &self->error);
    else
        scene_free(plan);
    if (self->next)
        self->origin.index = scene_change_log(self, self->next->description);
    self->is_loaded = true;
    return NULL;
}

static const char *address_of(const scene_change *self)
{
    return self->is_reload ? "/vahd/scene/reload" : "/vahd/scene/load";
}

static void give_up(scene_change *self)
{
    /* This one must be seen and logged, whatever was refused before. */
    self->target->quiet.refusal_shown = self->target->quiet.refusal_logged = (throttle){0};
    commands_refuse(self->target, address_of(self), self->error.message, &self->sender);
    loaded_scene_free(self->next);
    self->next = NULL;
}

static void start_loader(scene_change *self)
{
    self->basis = self->target->loaded;
    self->is_loaded = false;
    error_set(&self->error, VAHD_FAILURE, "cannot start a thread for the load");
    self->is_loading = pthread_create(&self->loader, NULL, load, self) == 0;
}

void scene_change_begin(scene_change *self, const char *name, const replier *sender)
{
    free(self->path);
    self->path = name ? scene_root_find(self->root, name, &self->error) : NULL;
    self->sender = *sender;
    self->is_reload = !name;
    if (self->path || self->is_reload)
        start_loader(self);
    if (!self->is_loading)
        give_up(self);
}

static bool hand_over(scene_change *self, vahd_error *error)
{
    controls *target = self->target;
    action_list *actions = allocate(1, sizeof *actions, error);
    action_list *later = actions ? allocate(1, sizeof *later, error) : NULL;
    if (later)
        scene_actions_change(target, self->next, self->origin.index, self->is_reload, actions,
                             later);
    const size_t home =
        self->is_reload ? scene_actions_kept_home(target, self->next->description) : 0;
    const bool sent = later &&
                      scene_make_ports(target->server, self->next, self->may_connect, error) &&
                      controls_send(target, actions->items, actions->count, error);
    free(actions);
    if (!sent) {
        free(later);
        return false;
    }
    for (size_t i = 0; !self->is_reload && i < MAX_INPUTS; i++)
        target->sources[i].has_azimuth = target->sources[i].has_elevation = false;
    target->state.home = home;
    scene_note_headphones(self->next->description);
    self->later = later;
    self->old = target->loaded;
    target->loaded = self->next;
    target->origin = self->origin;
    self->next = NULL;
    return true;
}

void scene_change_advance(scene_change *self)
{
    if (!self->is_loading || !self->is_loaded)
        return;
    pthread_join(self->loader, NULL);
    self->is_loading = false;
    loaded_scene_free(self->spent);
    self->spent = NULL;
    const loaded_scene *present = self->target->loaded, *next = self->next;
    if (next && (next->rate != present->rate || next->block != present->block)) {
        /* The server has changed during the load. */
        loaded_scene_free(self->next);
        self->next = NULL;
        start_loader(self);
    }
    if (!self->is_loading && (!self->next || !hand_over(self, &self->error)))
        give_up(self);
}

static bool moves_transport(const event *action)
{
    return action->kind == ACTION_PLAY || action->kind == ACTION_PAUSE ||
           action->kind == ACTION_STOP;
}

static bool sets_the_same(const event *one, const event *other)
{
    return (one->kind == other->kind && one->index == other->index) ||
           (moves_transport(one) && moves_transport(other));
}

void scene_change_overrule(scene_change *self, const event *action)
{
    action_list *later = self->later;
    for (size_t i = 0; later && i < later->count; i++)
        if (sets_the_same(&later->items[i], action))
            later->items[i] = later->items[--later->count];
}

void scene_change_retire(scene_change *self, const event *report)
{
    controls *target = self->target;
    action_list *later = self->later;
    const char *path = target->loaded->description->path ? target->loaded->description->path : "";
    self->later = NULL;
    controls_send(target, later->items, later->count, NULL);
    free(later);
    loaded_scene_free(self->old);
    self->old = NULL;
    const replier reply = subscribers_route(&target->listeners, &self->sender);
    reply_send(&reply, MESSAGE("/vahd/ack", TEXT(address_of(self))));
    subscribers_publish(&target->listeners,
                        &(daemon_event){TOPIC_SCENE, report->frame, .text = path});
    console_note("now playing %s", *path ? path : "the reloaded files");
}

void scene_change_cut_short(scene_change *self)
{
    if (self->old)
        scene_change_retire(self, &(event){.frame = self->target->report.mixing.frame});
}
