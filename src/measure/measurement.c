#include "measure/measurement.h"

#include "core/decibel.h"
#include "core/memory.h"
#include "dsp/fade.h"
#include "formats/response_file.h"
#include "measure/inspection.h"
#include "measure/rig.h"
#include "measure/speaker_equaliser.h"
#include "measure/takes.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    const measure_plan *plan;
    take_folder folder;
    sweep_layout layout;
    deconvolver *inverse;
    response_set *reference; /* or NULL */
    float *take;             /* [frames][microphones]: the one in hand */
    take_findings *findings; /* [steps] */
} measure_job;

/* Recording: prompts, level checks from a quiet start, and takes until one has no dropout. */

/* dB: the first sound's peak, and the most by which a sound is louder than the one before. */
static const double quiet_level = -60, level_step = 15;

typedef enum {
    ANSWER_GO,
    ANSWER_REPEAT,
    ANSWER_STOP
} answer;

static bool check_level(const measure_job *self, rig *equipment, double level, vahd_error *error)
{
    const sweep_layout brief = sweep_for_level_check(&self->layout, gain_from_decibels(level));
    const size_t frames = sweep_take_frames(&brief), microphones = self->plan->microphones;
    fprintf(stderr, "trying %.0f dBFS\n", level);
    float *take = allocate(frames, microphones * sizeof *take, error);
    bool is_whole = false;
    const bool done = take && rig_record(equipment, &brief, take, &is_whole, error);
    const size_t clipped = done ? take_clipped_microphone(take, frames, microphones) : 0;
    free(take);
    if (clipped)
        return fail_system(error,
                           "microphone %zu clipped already at %.0f dBFS, so nothing louder was "
                           "played; turn the amplifier or the microphone's gain down",
                           clipped, level);
    return done;
}

static bool rise_to_level(const measure_job *self, rig *equipment, vahd_error *error)
{
    const double level = decibels_from_gain(self->layout.amplitude);
    if (level < self->plan->sweep.level - 0.05)
        fprintf(stderr,
                "vahd: note: sweeps play at %.1f dBFS, so that %zu at a time stay under the "
                "ceiling\n",
                level, sweep_together(&self->layout));
    for (int i = 0; quiet_level + i * level_step < level - 0.05; i++)
        if (!check_level(self, equipment, quiet_level + i * level_step, error))
            return false;
    return true;
}

static bool record_step(measure_job *self, rig *equipment, size_t step, vahd_error *error)
{
    const measure_plan *plan = self->plan;
    for (size_t attempt = 0; attempt < plan->attempts; attempt++) {
        fprintf(stderr, "measuring step %zu of %zu for %.1f s\n", step + 1, plan->steps,
                (double)sweep_take_frames(&self->layout) / self->layout.rate);
        bool is_whole = false;
        if (!rig_record(equipment, &self->layout, self->take, &is_whole, error))
            return false;
        if (is_whole) {
            self->findings[step] =
                take_inspect(plan, &self->layout, self->inverse, self->take, step);
            return takes_save(&self->folder, step, &self->layout, self->take, error);
        }
        fprintf(stderr, "vahd: warning: step %zu: an xrun or dropout; the take is not kept\n",
                step + 1);
    }
    return fail_system(error,
                       "step %zu had a dropout in each of %zu attempts; close other programs and "
                       "give the same command, or start anew with a longer JACK period",
                       step + 1, plan->attempts);
}

static answer ask(const measure_plan *plan, size_t step, bool can_repeat)
{
    const angles turn = plan->turns[step];
    fprintf(stderr, "step %zu of %zu: ", step + 1, plan->steps);
    if (plan->kind == MEASURE_HEADPHONES)
        fprintf(stderr, "put the headphones on%s", step ? " anew" : "");
    else
        fprintf(stderr, "turn to yaw %g, pitch %g, roll %g", turn.yaw, turn.pitch, turn.roll);
    fprintf(stderr, ", then press Enter (%sq stops)\n", can_repeat ? "r repeats the last; " : "");
    for (;;) {
        const int first = getchar();
        for (int next = first; next != '\n' && next != EOF;)
            next = getchar();
        if (first == EOF || first == 'q')
            return ANSWER_STOP;
        if (first == '\n' || first == '\r')
            return ANSWER_GO;
        if (first == 'r' && can_repeat)
            return ANSWER_REPEAT;
        fputs("that is none of the answers\n", stderr);
    }
}

/* Records, saves and inspects each step that has no take. */
static bool record_missing_steps(measure_job *self, rig *equipment, vahd_error *error)
{
    const measure_plan *plan = self->plan;
    bool has_begun = false;
    for (size_t step = 0, last = 0; step < plan->steps;) {
        if (takes_has(&self->folder, step)) {
            step++;
            continue;
        }
        const answer given =
            plan->prompt && plan->steps > 1 ? ask(plan, step, has_begun) : ANSWER_GO;
        if (given == ANSWER_STOP)
            return fail_system(error,
                               "%s: stopped with %zu of %zu steps measured; give the same command "
                               "to go on",
                               plan->folder, takes_count(&self->folder), plan->steps);
        if (given == ANSWER_GO)
            last = step++;
        if ((!has_begun && !rise_to_level(self, equipment, error)) ||
            !record_step(self, equipment, last, error))
            return false;
        has_begun = true;
    }
    return true;
}

/* From the takes to responses: one delay out of all, equalisation, the window. */

typedef struct {
    long start; /* frames from a sweep's start; below 0 it reaches into the silence before */
    size_t taps, fade_in, fade_out;
} window;

static bool place_window(const measure_job *self, take_findings all, window *cut, vahd_error *error)
{
    const measure_plan *plan = self->plan;
    if (!all.has_sound)
        return fail_input(error,
                          "%s: no take holds a response; check the cables, the gains and --decay, "
                          "remove the folder, and measure again",
                          plan->folder);
    const long lead = (long)deconvolution_lead(&self->layout), onset = (long)all.first_onset;
    const long start = isnan(plan->delay) ? onset - lead : lround(plan->delay);
    if (start > onset)
        return fail_input(error, "--delay: the first sound arrives after %ld frames; give fewer",
                          onset);
    const size_t room = (size_t)((long)self->layout.decay - (start > 0 ? start : 0));
    if (plan->taps > room)
        return fail_input(error,
                          "after a delay of %ld frames, --decay leaves %zu taps; give the same "
                          "command with --taps %zu or fewer",
                          start, room, room);
    const size_t taps = plan->taps ? plan->taps : room;
    *cut = (window){start, taps, size_min((size_t)lead, (size_t)(onset - start)) / 2,
                    size_min(plan->fade_out, taps)};
    const long needed = (long)(all.last_peak + cut->fade_out) - start + 1;
    if (needed > (long)taps)
        fprintf(stderr,
                "vahd: warning: the window cuts off a response's peak; give the same command with "
                "--taps %ld or more\n",
                needed);
    return true;
}

static void cut_step(measure_job *self, size_t step, window cut, response_set *set)
{
    const measure_plan *plan = self->plan;
    const quaternion to_listener = quaternion_conjugate(quaternion_from_angles(plan->turns[step]));
    for (size_t m = 0; m < plan->microphones; m++) {
        const double *responses = deconvolve(self->inverse, self->take, plan->microphones, m);
        for (size_t s = 0; s < plan->speakers; s++) {
            if (!plan_keeps(plan, s, m))
                continue;
            const size_t source =
                plan->kind == MEASURE_HEADPHONES ? step : step * plan->speakers + s;
            const double *from = responses + sweep_start(&self->layout, s) + cut.start;
            float *to = response_set_at(set, source, m);
            for (size_t n = 0; n < cut.taps; n++)
                to[n] = (float)(from[n] * fade_gain(n, cut.fade_in));
            set->source_positions[source] = quaternion_rotate(to_listener, plan->sources[s]);
        }
    }
}

static void fade_ends(response_set *set, size_t length)
{
    const size_t taps = set->shape.taps;
    for (size_t i = 0; i < set->shape.sources * set->shape.receivers; i++)
        for (size_t n = 0; n < length; n++)
            set->samples[(i + 1) * taps - 1 - n] *= (float)fade_gain(n, length);
}

/* Once every take is inspected. */
static bool assemble(measure_job *self, measure_result *result, progress *listener,
                     vahd_error *error)
{
    const measure_plan *plan = self->plan;
    take_findings all = {0};
    for (size_t step = 0; step < plan->steps; step++) {
        findings_merge(&all, self->findings[step]);
        result->doubtful_steps += self->findings[step].is_doubtful;
    }
    window cut = {0};
    if (!place_window(self, all, &cut, error))
        return false;
    const size_t sources = plan->steps * (plan->kind == MEASURE_HEADPHONES ? 1 : plan->speakers);
    const response_shape shape = {self->layout.rate, sources, plan->microphones, cut.taps};
    result->delay = cut.start;
    response_set *set = result->responses = response_set_create(shape, error);
    if (!set)
        return false;
    for (size_t step = 0; step < plan->steps; step++) {
        if (!takes_load(&self->folder, step, &self->layout, self->take, error))
            return false;
        cut_step(self, step, cut, set);
        progress_report(listener, "deconvolving", step + 1, plan->steps);
    }
    if (self->reference &&
        !speakers_equalise(set, self->reference, &self->layout, plan->max_boost, error))
        return false;
    fade_ends(set, cut.fade_out);
    return true;
}

static bool load_reference(measure_job *self, vahd_error *error)
{
    const char *path = self->plan->reference;
    return !path || ((self->reference = response_file_load(path, NULL, error)) &&
                     (speaker_reference_check(self->reference, &self->layout, error) ||
                      fail_within(error, "%s", path)));
}

static bool prepare(measure_job *self, double rate, vahd_error *error)
{
    const measure_plan *plan = self->plan;
    if (!sweep_lay_out(&self->layout, &plan->sweep, plan->speakers, rate, error))
        return false;
    if (plan->taps > self->layout.decay)
        return fail_input(error,
                          "%zu taps are more than the %zu frames of --decay; lower --taps, "
                          "or raise --decay",
                          plan->taps, self->layout.decay);
    const size_t frames = sweep_take_frames(&self->layout);
    /* Beside the take, the transform's three arrays of doubles, up to twice as long. */
    const double bytes = (double)frames * (double)(plan->microphones * sizeof(float) + 48);
    return memory_check(bytes, error) && load_reference(self, error) &&
           (self->take = allocate(frames, plan->microphones * sizeof(float), error)) &&
           (self->findings = allocate(plan->steps, sizeof *self->findings, error)) &&
           (self->inverse = deconvolver_create(&self->layout, error));
}

/* Before any new take, so that a damaged or doubtful one shows while the listener is still there.
 */
static bool inspect_stored(measure_job *self, vahd_error *error)
{
    for (size_t step = 0; step < self->plan->steps; step++) {
        if (!takes_has(&self->folder, step))
            continue;
        if (!takes_load(&self->folder, step, &self->layout, self->take, error))
            return false;
        self->findings[step] =
            take_inspect(self->plan, &self->layout, self->inverse, self->take, step);
    }
    return true;
}

static bool complete_takes(measure_job *self, vahd_error *error)
{
    if (takes_count(&self->folder) == self->plan->steps)
        return prepare(self, self->folder.rate, error) && inspect_stored(self, error);
    rig *equipment = rig_open(self->plan, error);
    const bool done =
        equipment && prepare(self, rig_rate(equipment), error) &&
        takes_bind(&self->folder, rig_rate(equipment), rig_period(equipment), error) &&
        inspect_stored(self, error) && record_missing_steps(self, equipment, error);
    rig_close(equipment);
    return done;
}

bool measure(const measure_plan *plan, measure_result *result, progress *listener,
             vahd_error *error)
{
    measure_job job = {.plan = plan};
    const bool done = takes_open(&job.folder, plan, error) && complete_takes(&job, error) &&
                      assemble(&job, result, listener, error);
    takes_close(&job.folder);
    deconvolver_free(job.inverse);
    response_set_free(job.reference);
    free(job.take);
    free(job.findings);
    return done;
}
