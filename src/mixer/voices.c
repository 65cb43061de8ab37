#include "mixer/voices.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "core/setting.h"
#include "mixer/player.h"

#include <stdlib.h>
#include <string.h>

static const double trigger_seconds = 0.01;
/* Of fresh noise; the selected stimulus takes the ones below. */
static const uint64_t first_token = 1 << 20;

typedef struct {
    player *playing;
    bool is_used, has_started, is_stopped, is_stalled;
    size_t stimulus;
    const char *name;
    const loaded_sound *file; /* or NULL */
    size_t file_number;
    cue source;           /* as the scene or the file has it */
    double gain;          /* a factor, on top of that */
    uint64_t onset, stop; /* frames; its fade-out begins at `stop` */
    uint64_t serial;      /* the order of the commands */
} voice;

/* A start or an end. */
typedef struct {
    uint64_t frame;
    const voice *of;
    event_kind kind;
} boundary;

struct voices {
    double rate;
    size_t block;
    stream_cache *cache;
    voice all[MAX_VOICES];
    size_t count; /* none is used from here on */
    uint64_t serial;
    float *scratch, *channels[MAX_INPUTS]; /* [MAX_INPUTS][block] */
    boundary boundaries[2 * MAX_VOICES];   /* of the last block, by frame */
    size_t boundary_count;
    float *trigger, pulse;
    uint64_t pulse_end;
    bool has_pulse; /* in `trigger` */
};

voices *voices_create(double rate, size_t block, uint64_t first_serial, vahd_error *error)
{
    voices *self = allocate(1, sizeof *self, error);
    bool good = self && (self->trigger = allocate(block, sizeof(float), error)) &&
                (self->scratch = allocate(MAX_INPUTS * block, sizeof(float), error)) &&
                (self->cache = player_create_shared_cache(MAX_SOUNDS, block, error));
    for (size_t i = 0; good && i < MAX_VOICES; i++)
        good = (self->all[i].playing = player_create_sharing(rate, block, self->cache, error));
    if (!good) {
        voices_free(self);
        return NULL;
    }
    self->rate = rate;
    self->block = block;
    self->serial = first_serial;
    for (size_t i = 0; i < MAX_INPUTS; i++)
        self->channels[i] = self->scratch + i * block;
    return self;
}

void voices_free(voices *self)
{
    if (!self)
        return;
    for (size_t i = 0; i < MAX_VOICES; i++)
        player_free(self->all[i].playing);
    stream_cache_free(self->cache);
    free(self->scratch);
    free(self->trigger);
    free(self);
}

/* The player renders from channel 0 of the scratch, whatever the input. */
static void set_gain(voice *self, double decibels)
{
    cue next = self->source;
    self->gain = gain_from_decibels(decibels);
    next.first_input = 0;
    next.gain *= self->gain;
    player_select(self->playing, &next, true);
}

static void stop_at(voice *self, uint64_t frame)
{
    self->stop = frame < self->stop ? frame : self->stop;
}

static void begin(voices *self, const event *action, const loaded_scene *loaded, uint64_t frame)
{
    const size_t slot = (size_t)action->values[PLAY_VOICE] - 1, stimulus = action->index;
    const scene_stimulus *entry = &loaded->description->stimuli[stimulus];
    voice *next = &self->all[slot];
    *next = (voice){next->playing,
                    .is_used = true,
                    .stimulus = stimulus,
                    .name = entry->name,
                    .file = action->file,
                    .file_number = (size_t)action->values[PLAY_FILE],
                    .source = *loaded_sound_cue(action->file, loaded, stimulus),
                    .onset = frame + (uint64_t)action->values[PLAY_DELAY],
                    .stop = UINT64_MAX,
                    .serial = self->serial++};
    self->count = size_max(self->count, slot + 1);
    player_reset(next->playing, first_token + next->serial);
    set_gain(next, action->values[PLAY_GAIN]);
    player_set_loop(next->playing, entry->loop);
    player_play(next->playing);
}

static void report(const voices *self, boundary item, event_sink *events)
{
    event made = {item.kind, item.frame, item.of->stimulus,
                  .values = {(double)(item.of - self->all + 1)}};
    memcpy(made.text, item.of->name, strnlen(item.of->name, EVENT_TEXT - 1));
    events->put(events, &made);
}

void voices_apply(voices *self, const event *action, const loaded_scene *loaded, uint64_t frame,
                  event_sink *events)
{
    const event_kind kind = action->kind;
    if (kind == ACTION_SOUND_PLAY)
        begin(self, action, loaded, frame);
    if (kind == ACTION_SOUND_STALL)
        self->all[action->index].is_stalled = true;
    for (voice *each = self->all; each < self->all + self->count; each++) {
        const bool is_meant = each->stimulus == action->index;
        if (!each->is_used)
            continue;
        if (kind == ACTION_SCENE) {
            stop_at(each, frame);
        } else if (kind == ACTION_SOUND_STOP && is_meant) {
            stop_at(each, frame + (uint64_t)action->values[PLAY_DELAY]);
        } else if (kind == ACTION_SOUND_GAIN && is_meant &&
                   (double)each->file_number == action->values[1]) {
            set_gain(each, action->values[0]);
        } else if (kind == ACTION_SOUNDS_CUT) {
            each->is_used = false;
            report(self, (boundary){frame, each, REPORT_SOUND_ENDED}, events);
        }
    }
}

static bool is_due(const voices *self, const voice *each, uint64_t frame)
{
    return each->is_used && each->onset < frame + self->block && each->onset < each->stop;
}

size_t voices_find_late(voices *self, size_t first, uint64_t frame, bool may_wait)
{
    for (size_t i = first; i < self->count; i++)
        if (is_due(self, &self->all[i], frame) && !player_is_ready(self->all[i].playing, may_wait))
            return i;
    return MAX_VOICES;
}

/* On one frame, the end of a sound comes before the start of the next. */
static void add_boundary(voices *self, boundary item)
{
    size_t i = self->boundary_count++;
    for (; i > 0; i--) {
        const boundary before = self->boundaries[i - 1];
        if (before.frame < item.frame || (before.frame == item.frame && before.kind >= item.kind))
            break;
        self->boundaries[i] = before;
    }
    self->boundaries[i] = item;
}

/* A stimulus sounds once at a time, so a new onset stops what began before it. */
static void stop_earlier(voices *self, const voice *next)
{
    for (voice *each = self->all; each < self->all + self->count; each++)
        if (each->is_used && each->stimulus == next->stimulus &&
            (each->onset < next->onset ||
             (each->onset == next->onset && each->serial < next->serial)))
            stop_at(each, next->onset);
}

/* Plays from frame `first` of the block up to `end`, and returns where the sound got to. */
static size_t add_part(voices *self, voice *each, size_t first, size_t end, float *const *dry,
                       size_t inputs)
{
    const size_t input = size_min(each->source.first_input, inputs);
    const size_t channels = size_min(sound_channels(each->source.samples), inputs - input);
    const size_t played =
        player_render_part(each->playing, self->channels, channels, end - first, each->is_stalled);
    for (size_t channel = 0; channel < channels; channel++) {
        const float *restrict from = self->channels[channel];
        float *restrict to = dry[input + channel] + first;
        for (size_t n = 0; n < end - first; n++)
            to[n] += from[n];
    }
    return first + played;
}

static size_t place_in_block(const voices *self, uint64_t frame, uint64_t moment)
{
    return moment <= frame                ? 0
           : moment - frame < self->block ? (size_t)(moment - frame)
                                          : self->block;
}

static void render_voice(voices *self, voice *each, uint64_t frame, float *const *dry,
                         size_t inputs)
{
    const size_t onset = place_in_block(self, frame, each->onset);
    const size_t stop = place_in_block(self, frame, each->stop);
    size_t reached = stop;
    if (each->stop <= each->onset) {
        each->is_used = stop == self->block;
    } else if (onset < self->block) {
        if (!each->has_started)
            add_boundary(self, (boundary){each->onset, each, REPORT_SOUND_STARTED});
        each->has_started = true;
        if (onset < stop)
            reached = add_part(self, each, onset, stop, dry, inputs);
        if (stop < self->block && !player_is_silent(each->playing)) {
            each->is_stopped = true;
            player_stop(each->playing);
            reached = add_part(self, each, stop, self->block, dry, inputs);
        }
        each->is_used = !player_is_silent(each->playing);
    }
    each->is_stalled = false;
    if (!each->is_used)
        add_boundary(self, (boundary){frame + reached, each, REPORT_SOUND_ENDED});
}

/* A pulse takes the place of one that is still going. */
static void begin_pulse(voices *self, const cue *played, const loaded_scene *loaded, uint64_t frame,
                        uint64_t onset)
{
    const scene *description = loaded->description;
    const size_t first = place_in_block(self, frame, onset);
    if (played->number > description->stimulus_count ||
        description->stimuli[played->number - 1].trigger == 0)
        return;
    self->pulse = (float)description->stimuli[played->number - 1].trigger;
    self->pulse_end = onset + (uint64_t)lround(trigger_seconds * self->rate);
    self->has_pulse = true;
    for (size_t n = first; n < place_in_block(self, frame, self->pulse_end); n++)
        self->trigger[n] = self->pulse;
}

void voices_render(voices *self, uint64_t frame, const cue *begun, const loaded_scene *loaded,
                   float *const *dry, size_t inputs)
{
    self->boundary_count = 0;
    for (size_t n = 0; self->has_pulse && n < self->block; n++)
        self->trigger[n] = frame + n < self->pulse_end ? self->pulse : 0;
    self->has_pulse = frame < self->pulse_end;
    if (begun)
        begin_pulse(self, begun, loaded, frame, frame);
    for (const voice *each = self->all; each < self->all + self->count; each++)
        if (!each->has_started && is_due(self, each, frame))
            stop_earlier(self, each);
    for (voice *each = self->all; each < self->all + self->count; each++)
        if (each->is_used)
            render_voice(self, each, frame, dry, inputs);
    for (size_t i = 0; i < self->boundary_count; i++) {
        const boundary item = self->boundaries[i];
        if (item.kind == REPORT_SOUND_STARTED)
            begin_pulse(self, &item.of->source, loaded, frame, item.frame);
    }
    while (self->count > 0 && !self->all[self->count - 1].is_used)
        self->count--;
}

void voices_report(voices *self, uint64_t last_frame, event_sink *events)
{
    for (size_t i = 0; i < self->boundary_count && self->boundaries[i].frame <= last_frame; i++)
        report(self, self->boundaries[i], events);
}

const float *voices_trigger(const voices *self)
{
    return self->trigger;
}

bool voices_are_idle(const voices *self)
{
    return self->count == 0;
}

double voices_power(const voices *self, const loaded_scene *loaded, size_t condition,
                    const ramp *source_gains)
{
    double power = 0;
    for (const voice *each = self->all; each < self->all + self->count; each++) {
        if (!each->is_used || !each->has_started || each->is_stopped)
            continue;
        float highest = 0;
        for (size_t k = 0; k < sound_channels(each->source.samples); k++)
            highest = fmaxf(highest, source_gains[each->source.first_input + k].to);
        const double level = loaded_sound_level(each->file, loaded, each->stimulus, condition);
        power += fmax(0, pow(each->gain * highest * gain_from_decibels(level), 2));
    }
    return power;
}
