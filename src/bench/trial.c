#include "bench/trial.h"

#include "core/clock.h"
#include "core/memory.h"
#include "mixer/mixer.h"

#include <stdlib.h>

/* The head swings this far to either side, in degrees, once in this many seconds. */
static const double swing = 60, swing_seconds = 2;
enum {
    FEWEST_PERIODS = 8
};

typedef struct {
    event_sink sink; /* first, so that it leads back here */
    mixer *mixing;
    double period; /* seconds */
    const float *inputs[MAX_INPUTS];
    float *outputs[MAX_OUTPUTS];
    size_t output_count;
    size_t played, late, condition_index;
    bool is_switching;
} trial;

static void take_event(event_sink *sink, const event *item)
{
    trial *self = (trial *)sink;
    if (item->kind == REPORT_SWITCHED)
        self->is_switching = false;
    if (item->kind == REPORT_LATE_WORKER)
        self->late += (size_t)item->values[0];
}

static void play_period(trial *self, bool may_wait)
{
    const double time = (double)self->played++ * self->period;
    const double yaw = swing * sin(2 * M_PI * time / swing_seconds);
    mixer_apply(self->mixing, &(event){ACTION_POSE, .values = {yaw}});
    mixer_await_disk(self->mixing, may_wait);
    mixer_process(self->mixing, self->inputs, self->outputs, self->output_count);
}

/* Silence costs less, so the whole response must be ringing before anything is timed. A scene that
 * falls far behind has failed already, and is not waited for. */
static void fill_responses(trial *self, size_t periods)
{
    const double limit = clock_read(CLOCK_THREAD_CPUTIME_ID) +
                         1.5 * (double)(periods + FEWEST_PERIODS) * self->period;
    while (self->played <= periods && clock_read(CLOCK_THREAD_CPUTIME_ID) < limit)
        play_period(self, true);
}

static void keep_switching(trial *self)
{
    if (self->is_switching)
        return;
    self->is_switching = true;
    self->condition_index = !self->condition_index;
    mixer_apply(self->mixing, &(event){ACTION_CONDITION, .index = self->condition_index});
}

/* In processor time, since JACK's thread would not be interrupted by other programs as this one
 * is. The sleep between periods lets the caches cool and the worker threads work, as in a run. */
static bool time_periods(trial *self, double seconds, bool switching, period_load *load,
                         vahd_error *error)
{
    const size_t most = size_max((size_t)(seconds / self->period), FEWEST_PERIODS);
    double *shares = allocate(most, sizeof *shares, error);
    if (!shares)
        return false;
    const double all_before = clock_read(CLOCK_PROCESS_CPUTIME_ID);
    double due = clock_seconds(), busy = 0, own = -clock_read(CLOCK_THREAD_CPUTIME_ID);
    size_t count = 0;
    for (; count < most && (count < FEWEST_PERIODS || busy < seconds); count++) {
        const double start = clock_read(CLOCK_THREAD_CPUTIME_ID);
        if (switching)
            keep_switching(self);
        play_period(self, false);
        const double used = clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
        shares[count] = used / self->period;
        busy += used;
        /* Lost time is not made up, which would rush the worker threads. */
        const double now = clock_seconds();
        due = fmax(due + self->period, now);
        clock_sleep(due - now);
    }
    own += clock_read(CLOCK_THREAD_CPUTIME_ID);
    const double helped = clock_read(CLOCK_PROCESS_CPUTIME_ID) - all_before - own;
    *load = period_load_from(shares, count);
    load->all_cores = load->mean + fmax(helped, 0) / ((double)count * self->period);
    free(shares);
    return true;
}

/* buffers: [inputs + outputs][block] */
static void connect_buffers(trial *self, const loaded_scene *loaded, float *buffers)
{
    unsigned short seed[3] = {1, 2, 3};
    for (size_t n = 0; n < loaded->inputs * loaded->block; n++)
        buffers[n] = (float)(0.01 * (erand48(seed) - 0.5));
    for (size_t input = 0; input < loaded->inputs; input++)
        self->inputs[input] = buffers + input * loaded->block;
    for (size_t output = 0; output < self->output_count; output++)
        self->outputs[output] = buffers + (loaded->inputs + output) * loaded->block;
}

bool trial_run(loaded_scene *loaded, double seconds, period_timing *result, vahd_error *error)
{
    trial self = {.sink = {take_event},
                  .period = (double)loaded->block / loaded->rate,
                  .output_count = EARS + loaded->speakers};
    float *buffers =
        allocate((loaded->inputs + self.output_count) * loaded->block, sizeof(float), error);
    bool ok = buffers && (self.mixing = mixer_create(loaded, 0, &self.sink, error));
    if (ok) {
        connect_buffers(&self, loaded, buffers);
        mixer_apply(self.mixing, &(event){.kind = ACTION_PLAY});
        fill_responses(&self, divide_up(loaded->settling_frames, loaded->block));
        self.late = 0;
        ok = time_periods(&self, seconds, false, &result->moving, error) &&
             (loaded->description->condition_count < 2 ||
              time_periods(&self, seconds / 2, true, &result->switching, error));
    }
    result->block = loaded->block;
    result->late = self.late;
    mixer_free(self.mixing);
    free(buffers);
    return ok;
}
