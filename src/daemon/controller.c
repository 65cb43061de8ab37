#include "daemon/controller.h"

#include "core/clock.h"
#include "core/console.h"
#include "core/decibel.h"
#include "core/memory.h"
#include "net/osc_packet.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

/* What only this file may write. */
typedef struct {
    controller shared; /* first, so that it leads back here */
    run_state state;
    event actions[MAX_TRANSACTION];
    throttle refusal_shown, refusal_logged;
} owner;

controller *controller_create(vahd_error *error)
{
    owner *self = allocate(1, sizeof *self, error);
    if (self)
        self->shared.state = &self->state;
    return (controller *)self;
}

transaction transaction_begin(controller *target)
{
    return (transaction){target, *target->state, 0, ((owner *)target)->actions};
}

void transaction_add(transaction *self, event item)
{
    assert(self->count < MAX_TRANSACTION);
    run_state_apply(&self->state, &item);
    if (item.kind < REPORT_START)
        self->actions[self->count++] = item;
}

bool transaction_commit(const transaction *self, vahd_error *error)
{
    if (self->count > 0 && !process_send(self->target->audio, self->actions, self->count))
        return fail_system(error, "%d commands are still waiting for the audio; send fewer",
                           PROCESS_QUEUE);
    ((owner *)self->target)->state = self->state;
    return true;
}

void controller_send(controller *self, event item)
{
    transaction next = transaction_begin(self);
    transaction_add(&next, item);
    transaction_commit(&next, NULL);
}

bool controller_take_event(controller *self, event *item)
{
    if (!process_take_event(self->audio, item))
        return false;
    /* An action that is still on its way overtakes what the mixer did by itself. */
    const bool is_overtaken =
        (item->kind == REPORT_ENDED && process_is_pending(self->audio, ACTION_PLAY)) ||
        (item->kind == REPORT_TOO_LOUD && process_is_pending(self->audio, ACTION_MUTE));
    if (event_is_from_audio(item) && item->kind != REPORT_START && !is_overtaken)
        run_state_apply(&((owner *)self)->state, item);
    return true;
}

/* The sound card's clock drifts against the system's. The two are aligned again only when they are
 * this many seconds apart, so that time tags in between keep their distances to the sample. */
static const double clock_tolerance = 0.002;

uint64_t controller_frame_at(controller *self, uint64_t time_tag)
{
    if (!self->epoch)
        self->epoch = osc_time_now();
    const double offset = osc_time_between(self->epoch, osc_time_now()) - clock_seconds();
    const double measured = self->report.levels.origin + offset;
    if (fabs(measured - self->origin) > clock_tolerance)
        self->origin = measured;
    const double seconds = osc_time_between(self->epoch, time_tag) - self->origin;
    return (uint64_t)fmax(1, round(seconds * self->state->loaded->rate));
}

void controller_end(controller *self)
{
    const double frames = round(MIXER_RAMP * self->state->loaded->rate);
    controller_send(self, (event){ACTION_END, .values = {frames}});
    self->is_ending = true;
}

void controller_refuse(controller *self, const char *address, const char *cause,
                       const replier *sender, bool important)
{
    /* Two daemons must not answer each other's errors for ever. */
    if (strcmp(address, "/vahd/error") == 0)
        return;
    const replier reply = subscribers_route(&self->listeners, sender);
    /* Cut, so that the reply fits its packet however long the address is. */
    const event about = note_with_text(NOTE_COMMAND, address);
    reply_send(&reply, MESSAGE("/vahd/error", TEXT(about.text), TEXT(cause)));
    /* Many scripts never read their replies. */
    char text[2 * EVENT_TEXT];
    snprintf(text, sizeof text, "refused %.100s: %.300s", address, cause);
    for (char *c = text; *c; c++)
        *c = (unsigned char)*c < ' ' ? '?' : *c;
    if (throttle_allows(&((owner *)self)->refusal_shown, 5) || important)
        console_note("%s", text);
    if (throttle_allows(&((owner *)self)->refusal_logged, 0.01) || important)
        controller_send(self, note_with_text(NOTE_COMMAND, text));
}

double controller_ear_level(const controller *self, size_t ear)
{
    return self->state->loaded->description->calibration +
           decibels_from_gain(M_SQRT2 * self->report.levels.rms[ear]);
}
