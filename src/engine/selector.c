#include "engine/selector.h"

static bool same_angles(angles a, angles b)
{
    return a.yaw == b.yaw && a.pitch == b.pitch && a.roll == b.roll;
}

static bool is_worth_switching(const selector *self, const selection_rule *rule, size_t nearest)
{
    /* Without hysteresis the filter depends on the pose alone, on a cell's very edge too. */
    return rule->hysteresis == 0 ||
           grid_index_distance(rule->grid, nearest, self->target) + rule->hysteresis <
               grid_index_distance(rule->grid, self->position, self->target);
}

static size_t choose_place(const selector *self, const selection_rule *rule, size_t playing)
{
    const size_t nearest = grid_index_nearest_place(rule->grid, self->listener);
    const bool stays = self->started && rule->position_hysteresis > 0 &&
                       grid_index_place_distance(rule->grid, nearest, self->listener) +
                               rule->position_hysteresis >=
                           grid_index_place_distance(rule->grid, playing, self->listener);
    return stays ? playing : nearest;
}

void selector_begin_block(selector *self, const selection_rule *rule, angles target,
                          vector3 listener)
{
    if (self->fading || (self->started && same_angles(target, self->target) &&
                         is_same_place(listener, self->listener)))
        return;
    self->target = target;
    self->listener = listener;
    const size_t playing = grid_index_place_of(rule->grid, self->position);
    const size_t place = choose_place(self, rule, playing);
    const size_t nearest = grid_index_nearest_at(rule->grid, place, target);
    if (!self->started) {
        self->started = true;
        self->position = nearest;
    } else if (place != playing ||
               (nearest != self->position && is_worth_switching(self, rule, nearest))) {
        self->previous = self->position;
        self->position = nearest;
        self->fading = rule->fade > 0;
        self->faded = 0;
    }
}

void selector_end_block(selector *self, const selection_rule *rule, size_t frames)
{
    if (self->fading) {
        self->faded += frames;
        self->fading = self->faded < rule->fade;
    }
}
