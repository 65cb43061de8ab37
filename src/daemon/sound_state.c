#include "daemon/sound_state.h"

#include "core/memory.h"

static size_t number_of(const loaded_sound *file)
{
    return file ? file->number : 0;
}

static void apply_to_voice(voice_state *self, const event *item)
{
    const bool is_meant = self->stimulus == item->index;
    if (item->kind == ACTION_SCENE || item->kind == ACTION_SOUNDS_CUT) {
        self->is_stopped = true;
        self->end = -INFINITY;
    } else if (item->kind == ACTION_SOUND_STOP && is_meant) {
        self->is_stopped = true;
    } else if (item->kind == ACTION_SOUND_GAIN && is_meant &&
               (double)number_of(self->file) == item->values[1]) {
        self->gain = item->values[0];
    }
}

/* Rows of a log come here too, so the numbers are not trusted. */
static voice_state *voice_of(sound_state *self, double number)
{
    return number >= 1 && number <= MAX_VOICES ? &self->voices[(size_t)number - 1] : NULL;
}

void sound_state_apply(sound_state *self, const event *item)
{
    if (item->index >= MAX_STIMULI && item->kind != ACTION_SCENE)
        return;
    sound_setting *chosen = &self->settings[item->index % MAX_STIMULI];
    voice_state *voice =
        voice_of(self, item->values[item->kind == ACTION_SOUND_PLAY ? PLAY_VOICE : 0]);
    for (size_t i = 0; i < self->voice_count; i++)
        apply_to_voice(&self->voices[i], item);
    if (item->kind == ACTION_SOUND_PLAY && voice) {
        *voice = (voice_state){true, .stimulus = item->index, item->file, item->values[PLAY_GAIN]};
        self->voice_count = size_max(self->voice_count, (size_t)item->values[PLAY_VOICE]);
        chosen->resumes = false;
    } else if (item->kind == ACTION_SOUND_STOP) {
        chosen->resumes = false;
    } else if (item->kind == ACTION_SOUND_GAIN &&
               (double)number_of(chosen->file) == item->values[1]) {
        chosen->gain = (float)item->values[0];
    } else if (item->kind == ACTION_SOUND_LOAD) {
        chosen->file = item->file;
        chosen->has_lost_file = false;
    } else if (item->kind == REPORT_SOUND_STARTED && voice) {
        voice->end += voice->is_stopped ? 0 : (double)item->frame - voice->start;
        voice->start = (double)item->frame;
    } else if (item->kind == REPORT_SOUND_ENDED && voice) {
        *voice = (voice_state){0};
    }
    while (self->voice_count > 0 && !self->voices[self->voice_count - 1].is_used)
        self->voice_count--;
}

static bool is_among(const voice_state *first, size_t count, size_t stimulus)
{
    for (size_t i = 0; i < count; i++)
        if (first[i].is_used && !first[i].is_stopped && first[i].stimulus == stimulus)
            return true;
    return false;
}

bool sound_state_is_active(const sound_state *self, size_t stimulus)
{
    return is_among(self->voices, self->voice_count, stimulus);
}

size_t sound_state_count(const sound_state *self)
{
    size_t count = 0;
    for (size_t i = 0; i < self->voice_count; i++) {
        const voice_state *voice = &self->voices[i];
        count +=
            voice->is_used && !voice->is_stopped && !is_among(self->voices, i, voice->stimulus);
    }
    return count;
}

bool sound_state_uses(const sound_state *self, const loaded_sound *file)
{
    for (size_t i = 0; i < self->voice_count; i++)
        if (self->voices[i].file == file)
            return true;
    return self->settings[file->source.number - 1].file == file;
}
