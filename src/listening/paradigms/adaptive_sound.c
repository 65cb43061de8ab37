/* Presents an adaptive trial. One bundle fixes all onsets to the sample, and each interval gets its
 * level, direction and delay in the gap before it. The signal plays in every interval, silently
 * where it is absent, so that commands, events and triggers are the same wherever the target is. */
#include "core/memory.h"
#include "listening/paradigms/adaptive.h"

/* In seconds: from the start of a running masker to the first gap; and what the fades of a change
 * need before an onset. */
static const double masker_lead = 1, settling_time = 0.05;

enum {
    MOST_MESSAGES = 4 + 2 * MAX_INTERVALS
};

typedef struct {
    size_t count;
    message messages[MOST_MESSAGES];
    argument arguments[MOST_MESSAGES][3];
} bundle;

static void add(bundle *self, const message *next)
{
    argument *kept = self->arguments[self->count];
    memcpy(kept, next->arguments, next->count * sizeof *kept);
    self->messages[self->count++] = (message){next->address, next->count, kept};
}

/* Evenly within half of `range` on either side of 0. */
static double roved(generator *chance, double range)
{
    return range * ((double)generator_below(chance, 1001) / 1000 - 0.5);
}

static void add_settings(bundle *commands, session *self, size_t interval)
{
    const test_trial *trial = session_trial(self);
    const adaptive_options *options = &self->test->adaptive;
    interval_answer *drawn = &self->answer.intervals;
    const char *signal = self->sounding.signal;
    const bool is_target = options->is_closed_set || interval + 1 == drawn->target;
    const double value = is_target ? adaptive_value(trial) : 0;
    const double rove = roved(&drawn->chance, options->rove);
    double level = trial->slots[0]->level + drawn->gain + rove;
    if (options->variable == VARIABLE_SNR)
        level = trial->slots[0]->masker_level + drawn->gain + rove + value;
    else if (options->variable == VARIABLE_LEVEL)
        level = value;
    if (is_target)
        drawn->level = level;

    if (options->variable > VARIABLE_SNR)
        add(commands, MESSAGE("/vahd/sound/gain", TEXT(signal), NUMBER(rove)));
    else if (is_target)
        add(commands, MESSAGE("/vahd/sound/level", TEXT(signal), NUMBER(level)));
    else
        add(commands, MESSAGE("/vahd/sound/gain", TEXT(signal), NUMBER(MIN_GAIN)));
    if (options->masker)
        add(commands, MESSAGE("/vahd/sound/gain", TEXT(options->masker), NUMBER(rove)));
    if (options->variable == VARIABLE_TRACKER_DELAY)
        add(commands, MESSAGE("/vahd/head/delay", NUMBER(value)));
    const double azimuth = drawn->azimuth + (options->variable == VARIABLE_DIRECTION ? value : 0);
    if (trial->item->input)
        add(commands,
            MESSAGE("/vahd/source/direction", WHOLE(trial->item->input),
                    NUMBER(wrap_degrees(azimuth)), NUMBER(trial->item->direction.elevation)));
    drawn->prepared = interval + 1;
}

/* Anew for each presentation, so that one which was cut short tells nothing about the next. */
static void draw(session *self)
{
    const adaptive_options *options = &self->test->adaptive;
    const test_item *item = session_trial(self)->item;
    generator chance = {self->folder->seed};
    const uint64_t parts[] = {self->folder->log_number, session_trial_index(self),
                              self->answer.plays[0]};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        chance.state = generator_next(&chance) + parts[i];
    const size_t target = generator_below(&chance, adaptive_alternatives(options));
    const double azimuth = item->direction.azimuth + roved(&chance, options->rove_direction);
    self->answer.intervals = (interval_answer){
        .target = target + 1, .chance = chance, .azimuth = azimuth, .gain = self->daemon.gain};
    self->sounding.signal =
        options->is_closed_set ? options->words[target] : session_trial(self)->slots[0]->stimulus;
}

/* The shorter of the signal and a gated masker lies in the middle of the longer. */
static bool start_intervals(session *self, vahd_error *error)
{
    const adaptive_options *options = &self->test->adaptive;
    interval_answer *timing = &self->answer.intervals;
    const double rate = self->daemon.rate, signal = session_trial(self)->slots[0]->seconds;
    const double seconds = fmax(signal, options->masker_seconds);
    bundle commands = {0};
    add_settings(&commands, self, 0);
    const bool starts_masker = options->is_masker_running && !self->sounding.has_masker;
    if (starts_masker)
        add(&commands, MESSAGE("/vahd/sound/play", TEXT(options->masker)));
    timing->rate = rate;
    timing->length = (uint64_t)llround(seconds * rate);
    timing->gap = (uint64_t)llround(options->gap * rate);
    const uint64_t lead = timing->gap + (uint64_t)(starts_masker ? masker_lead * rate : 0);
    for (size_t i = 0; i < options->intervals; i++) {
        const double onset = (double)(lead + interval_onset(timing, i)) / rate;
        add(&commands, MESSAGE("/vahd/sound/play", TEXT(self->sounding.signal),
                               NUMBER(onset + (seconds - signal) / 2)));
        if (options->masker && !options->is_masker_running)
            add(&commands, MESSAGE("/vahd/sound/play", TEXT(options->masker),
                                   NUMBER(onset + (seconds - options->masker_seconds) / 2)));
    }
    uint64_t frame = 0;
    self->sounding.test = self->test;
    if (!session_command(self, commands.messages, commands.count, "intervals", &frame, error))
        return false;
    self->sounding.has_masker = options->masker;
    self->answer.frame = frame;
    timing->onset = frame + lead;
    return true;
}

bool adaptive_present(session *self, vahd_error *error)
{
    const test_trial *trial = session_trial(self);
    const adaptive_options *options = &self->test->adaptive;
    if (self->answer.intervals.onset)
        return fail_input(error, "error-request");
    /* The status gives the gains of the selected stimulus, which itself stays stopped. */
    const char *gauged =
        options->variable == VARIABLE_SNR ? options->masker : trial->slots[0]->stimulus;
    const message choice[] = {{.address = "/vahd/stop"},
                              *MESSAGE("/vahd/condition", TEXT(trial->slots[0]->name)),
                              *MESSAGE("/vahd/stimulus", TEXT(gauged))};
    if (!session_prepare(self, choice, COUNT_OF(choice), "play A", error))
        return false;
    draw(self);
    if (!start_intervals(self, error))
        return false;
    self->answer.plays[0]++;
    return true;
}

void adaptive_hear(session *self, const daemon_event *item)
{
    interval_answer *timing = &self->answer.intervals;
    const size_t next = timing->prepared;
    if (item->topic != TOPIC_SOUND || item->sound.change != SOUND_ENDED || !timing->onset ||
        next == self->test->adaptive.intervals || item->frame <= interval_onset(timing, next - 1))
        return;
    /* A third of the gap is left to the reverberation. The pages are served meanwhile. */
    const uint64_t onset = interval_onset(timing, next), first = timing->onset;
    pthread_mutex_unlock(&self->lock);
    client_await_status(self->client, onset - 2 * timing->gap / 3, &(daemon_status){0}, NULL);
    pthread_mutex_lock(&self->lock);
    if (timing->onset != first)
        return;
    bundle commands = {0};
    uint64_t frame = 0;
    add_settings(&commands, self, next);
    if (!session_command(self, commands.messages, commands.count, "next interval", &frame, NULL))
        adaptive_silence(self, false);
    else if ((double)frame + settling_time * timing->rate > (double)onset)
        self->answer.faults.kinds |= FAULT_DROPOUT;
}

void adaptive_silence(session *self, bool goes_on)
{
    const adaptive_options *options = &self->sounding.test->adaptive;
    interval_answer *timing = &self->answer.intervals;
    if (self->has_begun && timing->onset) {
        if (!adaptive_is_presented(self->test, &self->answer)) {
            timing->onset = 0;
            self->answer.faults.kinds |= FAULT_CHANGED;
        } else if (timing->prepared < options->intervals) {
            self->answer.faults.kinds |= FAULT_DROPOUT;
        }
    }
    bundle commands = {0};
    add(&commands, MESSAGE("/vahd/sound/stop", TEXT(self->sounding.signal)));
    if (options->variable == VARIABLE_TRACKER_DELAY)
        add(&commands, MESSAGE("/vahd/head/delay", NUMBER(0)));
    goes_on = goes_on && options->is_masker_running && self->sounding.test == self->test;
    if (options->masker && !goes_on)
        add(&commands, MESSAGE("/vahd/sound/stop", TEXT(options->masker)));
    /* If the daemon does not answer, the next stop tries again. */
    if (session_command(self, commands.messages, commands.count, NULL, NULL, NULL) && !goes_on)
        self->sounding = (own_sounds){0};
}
