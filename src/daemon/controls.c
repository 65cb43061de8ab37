#include "daemon/controls.h"

#include "core/clock.h"
#include "core/decibel.h"
#include "daemon/scene_change.h"

const char *const server_phase_names[] = {"running", "waiting", "preparing", "failed"};

bool throttle_allows(throttle *self, double interval)
{
    const double now = clock_seconds();
    if (now < self->next)
        return false;
    self->next = now + interval;
    return true;
}

bool controls_send(controls *self, const event *items, size_t count, vahd_error *error)
{
    if (!process_send(self->audio, items, count))
        return fail_system(error, "%d commands are still waiting for the audio; send fewer",
                           PROCESS_QUEUE);
    for (const event *item = items; item < items + count; item++) {
        run_state_apply(&self->state, item);
        source_states_apply(self->sources, item);
        if (item->kind == ACTION_CALIBRATE)
            self->calibration = *item;
        scene_change_overrule(self->changing, item);
    }
    return true;
}

void controls_end(controls *self)
{
    const event end = {ACTION_END, .values = {round(MIXER_RAMP * self->loaded->rate)}};
    controls_send(self, &end, 1, NULL);
    self->is_ending = true;
}

double controls_stimulus_level(const controls *self, const run_state *settings)
{
    if (settings->stimulus == 0)
        return NAN;
    return self->loaded->description->calibration + settings->gain +
           self->loaded->conditions[settings->condition].levels[settings->stimulus - 1];
}

double controls_ear_level(const controls *self, size_t ear)
{
    return self->loaded->description->calibration +
           decibels_from_gain(M_SQRT2 * self->report.levels.rms[ear]);
}
