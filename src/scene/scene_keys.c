#include "scene/scene_keys.h"

#include "core/number.h"

static const char *const button_modes[] = {"report", "hold", "toggle", "reset", NULL};
const char *const switch_modes[] = {"crossfade", "gap", NULL};
const char *const noise_colours[] = {"pink", "white", "shaped", NULL};

#define FIELD(name) offsetof(scene, name)

const setting scene_settings[] = {
    {"stimulus", "NAME", "the one selected at the start, or 'live' (the first)", parse_text,
     .offset = FIELD(first_stimulus_name)},
    {"autoplay", NULL, "play it from the start", parse_switch, .offset = FIELD(autoplay)},
    {"switch", "MODE", "between conditions: crossfade or gap (crossfade; gap for ABX)",
     parse_choice, .offset = FIELD(switching), .choices = switch_modes},
    {"switch-fade", "FRAMES", "length of each fade between two conditions (1024)", parse_count,
     .offset = FIELD(switch_fade), .maximum = 1 << 20},
    {"button", "MODE", "the tracker's button: report, hold, toggle or reset (report)", parse_choice,
     .offset = FIELD(button), .choices = button_modes},
    {"master-gain", "DB", "the master gain at the start (0)", parse_number,
     .offset = FIELD(master_gain), .minimum = MIN_GAIN, .maximum = MAX_GAIN},
    {"ceiling", "DB", "the highest peak that may leave, re full scale (0)", parse_number,
     .offset = FIELD(ceiling), .minimum = -100, .maximum = 0},
    {"calibration", "DB", "the dB SPL of a full-scale sine at the headphones", parse_number,
     .offset = FIELD(calibration), .minimum = 0, .maximum = 180},
    {"speaker-calibration", "DB", "the same from one loudspeaker, at the listener (as calibration)",
     parse_number, .offset = FIELD(speaker_calibration), .minimum = 0, .maximum = 180},
    {"level", "DB", "of the first stimulus through the first headphone condition", parse_number,
     .offset = FIELD(level), .minimum = -140, .maximum = 140},
    {"max-level", "DB", "refuse what would be louder; mute at 10 dB above it", parse_number,
     .offset = FIELD(max_level), .minimum = -140, .maximum = 180},
    {"match-loudness", NULL, "make the headphone conditions equally loud", parse_switch,
     .offset = FIELD(match_loudness)},
    {"match-within-items", NULL, "the same for each stimulus and position by itself", parse_switch,
     .offset = FIELD(match_within_items)},
    {"connect-inputs", "PORTS", "JACK ports for in_1 ..., separated by commas", parse_text,
     .offset = FIELD(connect_inputs)},
    {"connect-headphones", "PORTS", "the same for the ears (the first two playback ports)",
     parse_text, .offset = FIELD(connect_headphones)},
    {"connect-speakers", "PORTS", "the same for the loudspeakers", parse_text,
     .offset = FIELD(connect_speakers)},
    {0},
};

#undef FIELD
#define FIELD(name) offsetof(scene_condition, name)

const setting scene_condition_settings[] = {
    {"tracking", NULL, "follow the head (on)", parse_switch, .offset = FIELD(tracking)},
    {"tracker-delay", "MS", "follow it this much later (0)", parse_number,
     .offset = FIELD(tracker_delay), .maximum = MAX_TRACKER_DELAY},
    {"input", "K", "the scene's input that feeds its first", parse_count,
     .offset = FIELD(first_input), .minimum = 1, .maximum = MAX_INPUTS},
    {"reference", "CONDITION", "where the tracker's button leads from here", parse_text,
     .offset = FIELD(reference_name)},
    {"match-group", "NAME", "match-loudness makes those of one group equally loud", parse_text,
     .offset = FIELD(match_group)},
    {"match-on", "STIMULUS", "the one with which its loudness is measured", parse_text,
     .offset = FIELD(match_on)},
    {0},
};

const setting any_condition_settings[] = {
    {"stimulus", "NAME", "what it plays in a test, in place of the item's", parse_text,
     .offset = FIELD(stimulus)},
    {"copy-of", "NAME", "the condition as it was written", parse_text, .offset = FIELD(copy_of)},
    {0},
};

static bool parse_speakers(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    speaker_list *list = field;
    double values[MAX_SPEAKERS];
    list->count = number_parse_list(text, ',', values, MAX_SPEAKERS);
    bool good = list->count > 0;
    for (size_t i = 0; good && i < list->count; i++) {
        good = values[i] >= 1 && values[i] <= MAX_SPEAKERS && values[i] == floor(values[i]);
        list->numbers[i] = good ? (size_t)values[i] : 0;
    }
    return good || fail_input(error, "'%s' is not a list of numbers from 1 to %d, such as 1,2",
                              text, MAX_SPEAKERS);
}

const setting speaker_settings[] = {
    {"speakers", "N,N...", "the loudspeaker of each input", parse_speakers,
     .offset = FIELD(speakers)},
    {"equaliser", "FIR.wav", "one channel for all loudspeakers, or one for each", parse_path,
     .offset = FIELD(equaliser)},
    {0},
};

#undef FIELD
#define FIELD(name) offsetof(scene_stimulus, name)

static bool parse_files(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self, (void)field;
    return fail_input(error, "'%s' cannot be listed here; name each file", text);
}

static bool parse_band(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double edges[2];
    if (number_parse_list(text, ',', edges, 2) != 2 || edges[0] < 0 || edges[1] <= edges[0])
        return fail_input(error, "'%s' is not a lower and a higher edge in Hz, such as 500, 2000",
                          text);
    *(frequency_band *)field = (frequency_band){edges[0], edges[1]};
    return true;
}

const setting stimulus_settings[] = {
    {"file", "SOUND", "any file that libsndfile reads", parse_path, .offset = FIELD(file)},
    /* Replaced by `file` before the keys are read; see stimulus_groups.h. */
    {"files", "PATTERN", "a folder or a pattern: one stimulus for each file", .parse = parse_files},
    {"tone", "HZ", "a sine in place of a file", parse_number, .offset = FIELD(tone), .minimum = 1,
     .maximum = 1e5},
    {"noise", "COLOUR", "pink, white or shaped, in place of a file", parse_choice,
     .offset = FIELD(noise), .choices = noise_colours},
    {"spectrum", "NAME", "the stimulus or group whose spectrum shaped noise has", parse_text,
     .offset = FIELD(spectrum)},
    {"band", "LOW,HIGH", "the edges of a noise, in Hz (20,20000)", parse_band,
     .offset = FIELD(band)},
    {"duration", "SECONDS", "of a tone or a noise", parse_number, .offset = FIELD(duration),
     .minimum = 0.001, .maximum = 60},
    {"fresh", NULL, "another token of the noise at every play", parse_switch,
     .offset = FIELD(is_fresh)},
    {"seed", "N", "of the noise (from its name; new in every run if fresh)", parse_count,
     .offset = FIELD(seed), .maximum = UINT32_MAX},
    {"burst", "SECONDS", "length of a burst (0.75)", parse_number, .offset = FIELD(burst),
     .minimum = 0.005, .maximum = 60},
    {"gap", "SECONDS", "silence after each burst (0.3)", parse_number, .offset = FIELD(gap),
     .maximum = 60},
    {"bursts", "N", "how many (3)", parse_count, .offset = FIELD(bursts), .minimum = 1,
     .maximum = 1000},
    {"gain", "DB", "of this stimulus (0)", parse_number, .offset = FIELD(gain), .minimum = MIN_GAIN,
     .maximum = MAX_GAIN},
    {"low-pass", "HZ", "the upper edge of a filter without delay", parse_number,
     .offset = FIELD(low_pass), .minimum = 100, .maximum = 1e5},
    {"ramp", "SECONDS", "fade at its start and its end (0.01)", parse_number, .offset = FIELD(ramp),
     .maximum = 10},
    {"trigger", "V", "a pulse of this value, 0 to 1, on the port 'trigger' at its onset",
     parse_number, .offset = FIELD(trigger), .maximum = 1},
    {"loop", NULL, "repeat it without a gap", parse_switch, .offset = FIELD(loop)},
    {"input", "K", "the scene's input that its first channel feeds", parse_count,
     .offset = FIELD(first_input), .minimum = 1, .maximum = MAX_INPUTS},
    {0},
};
