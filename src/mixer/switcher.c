#include "mixer/switcher.h"

#include "core/memory.h"
#include "dsp/denormals.h"

size_t switcher_position(const switcher *self)
{
    const renderer *engine = self->loaded->conditions[self->active].routes[0].engine;
    return engine ? renderer_position(engine, 0) : 0;
}

static void activate(switcher *self, size_t index)
{
    const loaded_condition *next = &self->loaded->conditions[index];
    for (size_t k = 0; index != self->active && k < next->route_count; k++)
        if (next->routes[k].engine)
            renderer_restart(next->routes[k].engine);
    if (index != self->active && next->routes->stage)
        room_stage_restart(next->routes->stage);
    for (size_t input = 0; input < self->loaded->inputs; input++)
        self->reported[input] = 0;
    self->previous = self->active;
    self->active = index;
}

void switcher_request(switcher *self, size_t condition_index, bool at_once)
{
    self->requested = condition_index;
    self->has_request = !at_once;
    if (at_once)
        activate(self, condition_index);
}

void switcher_move_source(switcher *self, size_t input, vahd_direction direction, double distance)
{
    for (size_t i = 0; i < self->loaded->description->condition_count; i++) {
        const route *way = self->loaded->conditions[i].routes;
        if (!self->loaded->conditions[i].is_free_field || input < way->first_input ||
            input - way->first_input >= self->loaded->conditions[i].inputs)
            continue;
        if (way->stage)
            room_stage_move_source(way->stage, input - way->first_input, direction, distance);
        else
            renderer_move_source(way->engine, input - way->first_input, direction);
    }
}

/* `curve` may be NULL. */
static void add_scaled(float *out, const float *in, float gain, const float *curve, size_t frames)
{
    for (size_t n = 0; n < frames; n++)
        out[n] += (curve ? gain * curve[n] : gain) * in[n];
}

/* With `out` NULL it runs unheard. */
static void render_condition(switcher *self, size_t index, const float *const *dry,
                             const pose_history *poses, const float *curve, float *const *out)
{
    const loaded_condition *playing = &self->loaded->conditions[index];
    const size_t block = self->loaded->block;
    const scene_condition *written = &self->loaded->description->conditions[index];
    const listener_pose pose = written->tracking ? pose_history_read(poses, written->tracker_delay)
                                                 : (listener_pose){.position = NO_POSITION};
    for (const route *way = playing->routes; way < playing->routes + playing->route_count; way++) {
        const float *sounds[EARS] = {dry[way->first_input], NULL};
        if (way->engine) {
            renderer_set_listener(way->engine, pose.position);
            renderer_set_pose(way->engine, pose.orientation);
            if (way->stage)
                room_stage_render(way->stage, dry + way->first_input, pose.position, self->ears,
                                  self->ears + block);
            else
                renderer_render(way->engine, self->ears, self->ears + block);
            self->late_tasks += renderer_take_late_tasks(way->engine);
            sounds[EAR_LEFT] = self->ears;
            sounds[EAR_RIGHT] = self->ears + block;
        }
        for (size_t ear = 0; out && ear < EARS; ear++)
            if (sounds[ear] && way->outputs[ear] != NO_OUTPUT)
                add_scaled(out[way->outputs[ear]], sounds[ear], playing->gain, curve, block);
    }
}

static void report_filters(switcher *self, event_sink *events)
{
    const loaded_condition *playing = &self->loaded->conditions[self->active];
    const route *way = playing->routes;
    if (way->outputs[EAR_LEFT] != EAR_LEFT)
        return;
    const size_t choosers = playing->is_free_field ? playing->inputs : 1;
    for (size_t i = 0; i < choosers; i++) {
        const size_t position = renderer_position(way->engine, i), input = way->first_input + i;
        if (self->reported[input] == position + 1)
            continue;
        self->reported[input] = position + 1;
        const angles at = renderer_position_angles(way->engine, position);
        events->put(events, &(event){REPORT_FILTER, .index = position,
                                     .values = {at.yaw, at.pitch, at.roll, (double)input}});
    }
}

static void render_switch(switcher *self, const float *const *dry, const pose_history *poses,
                          float *const *out)
{
    const loaded_scene *loaded = self->loaded;
    const bool is_same = self->previous == self->active;
    if (self->elapsed < loaded->warm_up) {
        render_condition(self, self->previous, dry, poses, NULL, out);
        if (!is_same)
            render_condition(self, self->active, dry, poses, NULL, NULL);
        return;
    }
    const size_t faded = self->elapsed - loaded->warm_up;
    if (is_same) {
        const float *curve = loaded->fade_sum ? loaded->fade_sum + faded : NULL;
        render_condition(self, self->active, dry, poses, curve, out);
        return;
    }
    render_condition(self, self->previous, dry, poses, loaded->fade_out + faded, out);
    render_condition(self, self->active, dry, poses, loaded->fade_in + faded, out);
}

void switcher_render(switcher *self, const float *const *dry, const pose_history *poses,
                     float *const *out, event_sink *events)
{
    const uint64_t mode = denormals_flush();
    fdl_set_push(self->loaded->past, dry);
    if (self->has_request && !self->is_switching) {
        activate(self, self->requested);
        self->has_request = false;
        self->is_switching = true;
        self->elapsed = 0;
    }
    if (self->is_switching)
        render_switch(self, dry, poses, out);
    else
        render_condition(self, self->active, dry, poses, NULL, out);
    denormals_restore(mode);
    if (events)
        report_filters(self, events);
    if (events && self->late_tasks) {
        events->put(events, &(event){REPORT_LATE_WORKER, .values = {(double)self->late_tasks}});
        self->late_tasks = 0;
    }
    self->elapsed += self->loaded->block;
    if (self->is_switching &&
        self->elapsed >= size_max(self->loaded->switch_frames, self->loaded->warm_up + 1)) {
        self->is_switching = false;
        if (events)
            events->put(events, &(event){REPORT_SWITCHED, .index = self->active});
    }
}
