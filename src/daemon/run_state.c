#include "daemon/run_state.h"

#include <string.h>

const char *const transport_names[] = {"stopped", "playing", "paused"};
const char *const server_phase_names[] = {"running", "waiting", "preparing", "failed"};

static void apply_to_sources(run_state *self, const event *item)
{
    const size_t index = item->index;
    const double value = item->values[0];
    switch (item->kind) {
    case ACTION_SCENE:
    case REPORT_START:
        for (size_t i = 0; i < MAX_INPUTS; i++)
            self->sources[i].has_azimuth = self->sources[i].has_elevation =
                self->sources[i].has_distance = false;
        break;
    case ACTION_SOURCE_GAIN:
        self->sources[index].gain = value;
        self->deferred.source_gains[index] = false;
        break;
    case ACTION_SOURCE_MUTE:
        self->sources[index].muted = value != 0;
        self->deferred.source_mutes[index] = false;
        break;
    case ACTION_SOURCE_AZIMUTH:
        self->sources[index].direction.azimuth = value;
        self->sources[index].has_azimuth = true;
        break;
    case ACTION_SOURCE_ELEVATION:
        self->sources[index].direction.elevation = value;
        self->sources[index].has_elevation = true;
        break;
    case ACTION_SOURCE_DISTANCE:
        self->sources[index].distance = value;
        self->sources[index].has_distance = true;
        break;
    default:
        break;
    }
}

void run_state_apply(run_state *self, const event *item)
{
    const size_t index = item->index;
    const double value = item->values[0];
    sound_state_apply(&self->sounds, item);
    apply_to_sources(self, item);
    switch (item->kind) {
    case ACTION_SCENE:
    case REPORT_START:
        self->old = item->kind == ACTION_SCENE ? self->loaded : NULL;
        self->loaded = item->scene;
        self->scene_index = index;
        break;
    case REPORT_RETIRED:
        self->old = NULL;
        break;
    case ACTION_CONDITION:
        self->condition = index;
        self->home = (size_t)value;
        break;
    case ACTION_GAIN:
        self->gain = value;
        self->deferred.gain = false;
        break;
    case ACTION_HEAD_DELAY:
        self->head_delay = value;
        break;
    case ACTION_MUTE:
        self->muted = value != 0;
        break;
    case REPORT_TOO_LOUD:
        self->muted = true;
        break;
    case ACTION_STIMULUS:
    case ACTION_LIVE:
        self->stimulus = item->kind == ACTION_LIVE ? 0 : index + 1;
        if (value == 0)
            self->region[0] = self->region[1] = 0;
        break;
    case ACTION_REGION:
        memcpy(self->region, item->values, sizeof self->region);
        break;
    case ACTION_PLAY:
    case ACTION_STOP:
        self->transport = item->kind == ACTION_PLAY ? TRANSPORT_PLAYING : TRANSPORT_STOPPED;
        self->deferred.play = false;
        break;
    case ACTION_PAUSE:
        if (self->transport == TRANSPORT_PLAYING)
            self->transport = TRANSPORT_PAUSED;
        self->deferred.play = false;
        break;
    case REPORT_ENDED:
        self->transport = TRANSPORT_STOPPED;
        break;
    case ACTION_LOOP:
        self->loop = value != 0;
        break;
    case ACTION_CALIBRATE:
        self->calibrated = (output_range){index, (size_t)value};
        break;
    case NOTE_BUTTON:
        self->button = value != 0;
        break;
    case NOTE_SERVER:
        self->gaps += self->phase == SERVER_RUNNING;
        self->phase = (server_phase)value;
        break;
    case NOTE_XRUN:
        self->xruns += (size_t)value;
        break;
    case REPORT_LIMITER:
        self->limited_blocks++;
        break;
    case REPORT_LATE_WORKER:
        self->late_tasks += (size_t)value;
        break;
    default:
        break;
    }
}

double run_state_stimulus_level(const run_state *self)
{
    if (self->stimulus == 0 ||
        self->loaded->description->conditions[self->condition].speakers.count)
        return NAN;
    return self->loaded->description->calibration + self->gain +
           self->loaded->conditions[self->condition].levels[self->stimulus - 1];
}

area run_state_area(const run_state *self)
{
    return self->loaded->description->conditions[self->condition].tracking
               ? self->loaded->conditions[self->condition].walkable
               : (area){0};
}

event note_with_text(event_kind kind, const char *text)
{
    event note = {.kind = kind};
    size_t length = strnlen(text, EVENT_TEXT - 1);
    while (length > 0 && ((unsigned char)text[length] & 0xC0) == 0x80)
        length--;
    memcpy(note.text, text, length);
    return note;
}

event action_condition(const scene *description, size_t index, size_t home)
{
    event action = note_with_text(ACTION_CONDITION, description->conditions[index].name);
    action.index = index;
    action.values[0] = (double)home;
    return action;
}

event action_stimulus(const scene *description, size_t stimulus, bool keep_place)
{
    if (stimulus == 0)
        return (event){.kind = ACTION_LIVE};
    event action = note_with_text(ACTION_STIMULUS, description->stimuli[stimulus - 1].name);
    action.index = stimulus - 1;
    action.values[0] = keep_place;
    return action;
}
