#include "log/replay.h"

#include "core/memory.h"
#include "formats/output_file.h"
#include "formats/sound_file.h"
#include "log/log_reader.h"
#include "log/logged_inputs.h"
#include "mixer/mixer.h"
#include "mixer/voices.h"

#include <stdlib.h>
#include <string.h>

enum {
    BATCH_FRAMES = 2 * VAHD_MAX_BLOCK /* written at once */
};

typedef struct {
    event_sink sink; /* first, so that it leads back here */
    const replay_job *job;
    progress *listener;
    replay_result *result;
    log_reader *rows;
    logged_inputs inputs;
    uint64_t frame, last_frame;
    double elapsed; /* seconds up to `frame` */

    mixer *mixing;
    loaded_scene *loaded, *old;
    loaded_sound *files[MAX_VOICES]; /* what each voice played last, if it was loaded */
    bool old_has_retired, had_bad_input;
    size_t outputs; /* the most of any scene so far, as with a run's ports */
    float *planes, *out[MAX_OUTPUTS];

    sound_writer *file;
    double rate;
    size_t channels, batched;
    float *batch; /* [BATCH_FRAMES][channels] */
} replay;

#define fail_in_row(self, error, ...)                                                              \
    (error_set(error, VAHD_BAD_INPUT, __VA_ARGS__), log_reader_blame((self)->rows, error), false)

static void take_report(event_sink *sink, const event *item)
{
    replay *self = (replay *)sink;
    self->old_has_retired |= item->kind == REPORT_RETIRED;
    self->had_bad_input |= item->kind == REPORT_BAD_INPUT;
}

static bool spare_input(const replay *self, const char *path, vahd_error *error)
{
    return output_check_distinct(self->job->output, &path, 1, error);
}

/* Finds how far the log is whole, and any damaged row before the long work begins. */
static bool survey(replay *self, vahd_error *error)
{
    const char *folder = self->job->folder;
    event row;
    for (bool is_over = false;;) {
        if (!log_reader_next(self->rows, &row, &is_over, error))
            return false;
        if (is_over)
            break;
        const int kind = row.kind;
        if (kind == ROW_PROGRESS || kind == REPORT_FINISH)
            self->last_frame = row.frame;
        self->result->is_cut = kind != REPORT_FINISH;
        if (kind == ROW_INPUT_FILE &&
            !spare_input(self, log_numbered_file(folder, "inputs", row.index, "wav").text, error))
            return false;
    }
    log_reader_rewind(self->rows);
    if (self->job->end) {
        self->result->is_cut = self->last_frame < self->job->end;
        if (!self->result->is_cut)
            self->last_frame = self->job->end;
    }
    if (self->last_frame <= self->job->start)
        return fail_input(error, "%s: the log ends before any sound; there is nothing to replay",
                          folder);
    return spare_input(self, log_file(folder, LOG_EVENTS).text, error) &&
           spare_input(self, log_file(folder, LOG_DESCRIPTION).text, error);
}

static loaded_scene *load_scene(replay *self, size_t index, double rate, size_t block,
                                vahd_error *error)
{
    const replay_job *job = self->job;
    scene *description = logged_scene_read(job->folder, index, &job->moved, error);
    if (!description ||
        !output_check_distinct(job->output, description->files, description->file_count, error) ||
        !spare_input(self, log_numbered_file(job->folder, "scene", index, "ini").text, error) ||
        !spare_input(self, log_numbered_file(job->folder, "scene", index, "json").text, error)) {
        scene_free(description);
        return NULL;
    }
    loaded_scene *next =
        loaded_scene_load(description, rate, block, self->loaded, self->listener, error);
    if (next)
        self->outputs = size_max(self->outputs, EARS + next->speakers);
    return next;
}

static void release_mixer(replay *self)
{
    mixer_free(self->mixing);
    for (size_t i = 0; i < MAX_VOICES; i++) {
        loaded_sound_free(self->files[i]);
        self->files[i] = NULL;
    }
    loaded_scene_free(self->old);
    loaded_scene_free(self->loaded);
    free(self->planes);
    self->mixing = NULL;
    self->old = self->loaded = NULL;
    self->planes = NULL;
}

static bool open_output(replay *self, vahd_error *error)
{
    self->rate = self->loaded->rate;
    self->channels = self->outputs;
    return (self->batch = allocate(BATCH_FRAMES * self->channels, sizeof(float), error)) &&
           (self->file = sound_writer_open(self->job->output, self->channels, self->rate, error));
}

static bool start_mixer(replay *self, const event *row, vahd_error *error)
{
    const double rate = row->values[0], frames = row->values[1];
    if (rate < 1000 || rate > 1e6 || frames < VAHD_MIN_BLOCK || frames > VAHD_MAX_BLOCK)
        return fail_in_row(self, error, "vahd cannot run at %g Hz and %g frames", rate, frames);
    const size_t block = (size_t)frames;
    release_mixer(self);
    if (!(self->loaded = load_scene(self, row->index, rate, block, error)) ||
        !(self->mixing = mixer_create(self->loaded, row->frame, &self->sink, error)) ||
        !(self->planes = allocate(MAX_OUTPUTS * block, sizeof(float), error)) ||
        !logged_inputs_prepare(&self->inputs, block, error))
        return false;
    for (size_t output = 0; output < MAX_OUTPUTS; output++)
        self->out[output] = self->planes + output * block;
    self->result->changes_rate |= self->file && rate != self->rate;
    return true;
}

static bool write_batch(replay *self, vahd_error *error)
{
    const size_t frames = self->batched;
    self->batched = 0;
    return sound_writer_write(self->file, self->batch, frames, error);
}

static bool render_block(replay *self, vahd_error *error)
{
    const size_t wanted = frames_before(self->frame, self->last_frame, self->loaded->block);
    /* What comes before the start is rendered too, since it leaves its state and reverberation. */
    const size_t skipped =
        self->frame < self->job->start ? frames_before(self->frame, self->job->start, wanted) : 0;
    /* Only now, since a mixer may be replaced before its first block. */
    if ((!self->file && skipped < wanted && !open_output(self, error)) ||
        !logged_inputs_read(&self->inputs, wanted, error))
        return false;
    self->had_bad_input = self->old_has_retired = false;
    mixer_await_disk(self->mixing, true);
    const size_t played = size_min(
        wanted, mixer_process(self->mixing, self->inputs.channels, self->out, self->outputs));
    if (self->had_bad_input && logged_inputs_are_lost(&self->inputs))
        return fail_input(error,
                          "%s: at %.3f s the listener heard live inputs, which the log did not "
                          "keep; such a run can be replayed only if it had --log-inputs",
                          self->job->folder, self->elapsed);
    if (self->old_has_retired) {
        loaded_scene_free(self->old);
        self->old = NULL;
    }
    for (size_t n = skipped; n < played; n++, self->batched++)
        for (size_t channel = 0; channel < self->channels; channel++)
            self->batch[self->batched * self->channels + channel] = self->out[channel][n];
    self->frame += played;
    self->elapsed += (double)played / self->loaded->rate;
    self->result->seconds += (double)(played - size_min(skipped, played)) / self->loaded->rate;
    progress_report(self->listener, "replaying", self->frame, self->last_frame);
    return self->batched + VAHD_MAX_BLOCK <= BATCH_FRAMES || write_batch(self, error);
}

static bool render_up_to(replay *self, uint64_t frame, vahd_error *error)
{
    while (self->mixing && self->frame < frame && !mixer_get_state(self->mixing).has_ended)
        if (!render_block(self, error))
            return false;
    return self->frame == frame || fail_in_row(self, error, "no block begins at its frame");
}

static bool is_between(double value, double lowest, double highest)
{
    return value >= lowest && value <= highest;
}

static bool is_possible_for_sound(const replay *self, const event *action)
{
    const double *values = action->values;
    if (action->index >= self->loaded->description->stimulus_count)
        return false;
    if (action->kind == ACTION_SOUND_GAIN)
        return values[0] <= MAX_GAIN;
    return is_between(values[PLAY_DELAY], 0, 0x1p53) &&
           (action->kind != ACTION_SOUND_PLAY ||
            (!self->old && is_between(values[PLAY_VOICE], 1, MAX_VOICES) &&
             values[PLAY_GAIN] <= MAX_GAIN && is_between(values[PLAY_FILE], 0, INT32_MAX)));
}

static bool open_file(replay *self, event *play, vahd_error *error)
{
    const replay_job *job = self->job;
    char *path =
        logged_sound_find(job->folder, (size_t)play->values[PLAY_FILE] - 1, &job->moved, error);
    loaded_sound *file = path && spare_input(self, path, error)
                             ? loaded_sound_open(self->loaded, play->index, path, NULL, error)
                             : NULL;
    free(path);
    if (!file)
        return false;
    loaded_sound **kept = &self->files[(size_t)play->values[PLAY_VOICE] - 1];
    loaded_sound_free(*kept);
    play->file = *kept = file;
    return true;
}

/* The mixer trusts its caller, and a log may have been edited. */
static bool is_possible(const replay *self, const event *action)
{
    const double value = action->values[0];
    switch (action->kind) {
    case ACTION_CONDITION:
        return action->index < self->loaded->description->condition_count;
    case ACTION_STIMULUS:
        return action->index < self->loaded->description->stimulus_count;
    case ACTION_GAIN:
    case ACTION_SOURCE_GAIN:
        return action->index < MAX_INPUTS && value <= MAX_GAIN;
    case ACTION_POSITION:
        return position_is_plausible((vector3){value, action->values[1], action->values[2]});
    case ACTION_HEAD_DELAY:
        return value >= 0 && value <= MAX_TRACKER_DELAY;
    case ACTION_CALIBRATE:
        return action->index < MAX_OUTPUTS && value >= 0 && value <= MAX_OUTPUTS;
    case ACTION_REGION:
        return value >= 0 && action->values[1] >= value && action->values[1] < 0x1p53;
    case ACTION_SEEK:
    case ACTION_END:
        return value >= 0 && value < 0x1p53;
    case ACTION_SOUND_PLAY:
    case ACTION_SOUND_STOP:
    case ACTION_SOUND_GAIN:
    case ACTION_SOUND_LOAD:
        return is_possible_for_sound(self, action);
    case ACTION_SOUND_STALL:
        return action->index < MAX_VOICES;
    case ACTION_SCENE:
        return !self->old;
    default:
        return action->index < MAX_INPUTS;
    }
}

static bool apply_action(replay *self, event *action, vahd_error *error)
{
    if (!self->mixing || !is_possible(self, action))
        return fail_in_row(self, error, "the run cannot have taken this action");
    if (action->kind == ACTION_SCENE) {
        loaded_scene *present = self->loaded;
        if (!(action->scene =
                  load_scene(self, action->index, present->rate, present->block, error)))
            return false;
        self->old = present;
        self->loaded = action->scene;
    }
    if (action->kind == ACTION_SOUND_PLAY && action->values[PLAY_FILE] >= 1 &&
        !open_file(self, action, error))
        return false;
    mixer_apply(self->mixing, action);
    return true;
}

static bool apply_row(replay *self, event *row, vahd_error *error)
{
    switch ((int)row->kind) {
    case REPORT_START:
        return start_mixer(self, row, error);
    case ROW_INPUT_FILE:
        return logged_inputs_open(&self->inputs, self->job->folder, row->index, error);
    case ROW_INPUT_SIGNAL:
        self->inputs.has_signal = row->values[0] != 0;
        return true;
    default:
        return !event_is_action(row) || apply_action(self, row, error);
    }
}

static bool play_rows(replay *self, vahd_error *error)
{
    for (bool is_over = false;;) {
        event row;
        if (!log_reader_next(self->rows, &row, &is_over, error))
            return false;
        if (!is_over && event_is_within_block(&row))
            continue;
        if (is_over || row.frame >= self->last_frame)
            return render_up_to(self, self->last_frame, error) && write_batch(self, error);
        if (!render_up_to(self, row.frame, error) || !apply_row(self, &row, error))
            return false;
    }
}

bool replay_render(const replay_job *job, progress *listener, replay_result *result,
                   vahd_error *error)
{
    *result = (replay_result){0};
    replay self = {
        {take_report}, job, listener, result, .rows = log_reader_open(job->folder, error)};
    if (!self.rows)
        return false;
    snprintf(result->author, sizeof result->author, "%s", log_reader_author(self.rows));
    const onset_method usual = onset_get_method();
    onset_set_method(log_reader_onset_method(self.rows));
    bool done = survey(&self, error) && play_rows(&self, error);
    if (done)
        done = sound_writer_finish(self.file, error);
    else
        sound_writer_discard(self.file);
    release_mixer(&self);
    onset_set_method(usual);
    logged_inputs_release(&self.inputs);
    log_reader_close(self.rows);
    free(self.batch);
    return done;
}
