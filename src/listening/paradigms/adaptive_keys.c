/* Reads the keys of an adaptive test, and checks them against each other and the scene. */
#include "core/console.h"
#include "core/memory.h"
#include "core/number.h"
#include "listening/paradigms/adaptive.h"
#include "scene/level_limits.h"

#include <stdlib.h>

const char *const adaptive_variable_names[] = {"level", "snr", "direction", "tracker-delay", NULL};

static bool parse_rule(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    static const char weighted[] = "weighted-";
    adaptive_options *options = field;
    double share = 0;
    if (strncmp(text, weighted, strlen(weighted)) == 0 &&
        number_parse(text + strlen(weighted), &share) && share >= 0.1 && share <= 0.95) {
        options->rule.down = options->rule.up = 1;
        options->rule.weight = share / (1 - share);
        snprintf(options->rule_name, sizeof options->rule_name, "%s%g", weighted, share);
        return true;
    }
    for (size_t down = 1; down <= 9; down++)
        for (size_t up = 1; up <= (down == 1 ? 9 : 1); up++) {
            snprintf(options->rule_name, sizeof options->rule_name, "%zu-down-%zu-up", down, up);
            options->rule.down = down;
            options->rule.up = up;
            options->rule.weight = 1;
            if (strcmp(text, options->rule_name) == 0)
                return true;
        }
    return fail_input(error, "write N-down-1-up or 1-down-N-up with N from 1 to 9, or weighted-P "
                             "with P from 0.1 to 0.95");
}

static bool parse_steps(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    staircase_rule *rule = field;
    rule->step_count = number_parse_list(text, ',', rule->steps, MAX_STEP_SIZES);
    bool good = rule->step_count > 0 && rule->step_count <= MAX_STEP_SIZES;
    for (size_t i = 0; good && i < rule->step_count; i++)
        good = rule->steps[i] >= 0.001 && rule->steps[i] <= (i ? rule->steps[i - 1] : 1000);
    return good ||
           fail_input(error, "write up to %d sizes above 0, the largest first, such as 8, 4, 2",
                      MAX_STEP_SIZES);
}

static bool parse_limits(const setting *self, const char *text, void *field, vahd_error *error)
{
    (void)self;
    double ends[2];
    if (number_parse_list(text, ',', ends, 2) != 2 || !(ends[0] < ends[1]))
        return fail_input(error, "write LOWEST, HIGHEST");
    ((staircase_rule *)field)->lowest = ends[0];
    ((staircase_rule *)field)->highest = ends[1];
    return true;
}

#define FIELD(member) TEST_FIELD(adaptive.member)

const setting adaptive_keys[] = {
    {"variable", .parse = parse_choice, FIELD(variable), .choices = adaptive_variable_names},
    {"rule", .parse = parse_rule, TEST_FIELD(adaptive)},
    {"start", .parse = parse_number, FIELD(rule.start), .minimum = -1000, .maximum = 1000},
    {"limits", .parse = parse_limits, FIELD(rule)},
    {"steps", .parse = parse_steps, FIELD(rule)},
    {"reversals-per-step", .parse = parse_count, FIELD(rule.reversals_per_step), .minimum = 1,
     .maximum = 100},
    {"reversals", .parse = parse_count, FIELD(rule.reversals), .minimum = 1, .maximum = 100},
    {"max-trials", .parse = parse_count, FIELD(max_trials), .minimum = 1, .maximum = 1000},
    {"intervals", .parse = parse_count, FIELD(intervals), .minimum = 2, .maximum = MAX_INTERVALS},
    {"closed-set", .parse = parse_switch, FIELD(is_closed_set)},
    {"gap", .parse = parse_number, FIELD(gap), .minimum = 0.2, .maximum = 5},
    {"masker", .parse = parse_text, FIELD(masker)},
    {"rove", .parse = parse_number, FIELD(rove), .maximum = 40},
    {"rove-direction", .parse = parse_number, FIELD(rove_direction), .maximum = 360},
    {"feedback", .parse = parse_switch, FIELD(feedback)},
    {"interleave", .parse = parse_switch, FIELD(interleave)},
    {0},
};

static const ini_entry *given(const listening_test *test, const char *key)
{
    return ini_section_find(ini_file_find(test->text, "test"), key);
}

/* At the key's line, or else at that of [test]. */
#define fail_key(key, ...)                                                                         \
    fail_ini(error, test->text,                                                                    \
             given(test, key) ? given(test, key)->line : ini_file_find(test->text, "test")->line,  \
             __VA_ARGS__)

static void set_defaults(listening_test *test, const scene *description)
{
    static const char *const units[] = {NULL, "dB", "degrees", "ms"};
    adaptive_options *self = &test->adaptive;
    if (!given(test, "rule"))
        parse_rule(NULL, "2-down-1-up", self, NULL);
    if (!given(test, "reversals-per-step"))
        self->rule.reversals_per_step = 2;
    if (!given(test, "reversals"))
        self->rule.reversals = 8;
    if (!given(test, "max-trials"))
        self->max_trials = 150;
    if (!given(test, "intervals"))
        self->intervals = self->is_closed_set ? 1 : 3;
    if (!given(test, "gap"))
        self->gap = 0.4;
    if (!given(test, "head-reset"))
        test->head_reset = false;
    self->unit = self->variable == VARIABLE_LEVEL ? level_unit(description) : units[self->variable];
}

static bool read_masker(listening_test *test, const scene *description, vahd_error *error)
{
    adaptive_options *self = &test->adaptive;
    if (!self->masker)
        return self->variable != VARIABLE_SNR ||
               fail_key("variable", "a signal-to-noise ratio needs a noise; name it in 'masker'");
    const size_t index = scene_stimulus_index(description, self->masker);
    if (index == description->stimulus_count)
        return fail_key("masker", "there is no stimulus '%.200s'; name a [stimulus] section",
                        self->masker);
    self->is_masker_running = description->stimuli[index].loop;
    size_t kept = 0;
    for (size_t i = 0; i < test->item_count; i++)
        if (strcmp(test->items[i].stimulus, self->masker) != 0)
            test->items[kept++] = test->items[i];
    test->item_count = kept;
    return kept > 0 || fail_key("masker", "the masker is the only sound; add another [stimulus]");
}

static bool check_items(const listening_test *test, const scene *description, vahd_error *error)
{
    const adaptive_options *self = &test->adaptive;
    for (const test_item *item = test->items; item < test->items + test->item_count; item++) {
        for (size_t i = 0; i < item->count; i++) {
            const scene_stimulus *signal =
                &description
                     ->stimuli[scene_stimulus_index(description, item->conditions[i].stimulus)];
            if (signal->loop)
                return fail_ini(
                    error, test->text, signal->line,
                    "'%s' would never end its interval; remove its 'loop', or name it as "
                    "the 'masker'",
                    signal->name);
        }
        if (item->reference)
            return fail_key("reference", "an adaptive test has no 'reference'; remove it");
        if (!item->input && (self->variable == VARIABLE_DIRECTION || self->rove_direction > 0))
            return fail_key(self->rove_direction > 0 ? "rove-direction" : "variable",
                            "nothing says where the source moves from; give a 'direction'%s",
                            item->position ? ", in place of [position] sections" : "");
        for (size_t i = 0; self->variable == VARIABLE_TRACKER_DELAY && i < item->count; i++) {
            const scene_condition *heard = &description->conditions[item->conditions[i].index];
            if (!heard->tracking || heard->speakers.count)
                return fail_ini(error, test->text, heard->line,
                                "'%s' does not follow the head, so no delay can be heard; leave it "
                                "out of 'conditions'",
                                heard->name);
        }
    }
    return true;
}

/* The words share one item, since they share their tracks. */
static bool gather_words(listening_test *test, vahd_error *error)
{
    adaptive_options *self = &test->adaptive;
    if (self->variable > VARIABLE_SNR)
        return fail_key("closed-set", "a closed set needs the 'variable' level or snr");
    if (given(test, "intervals"))
        return fail_key("intervals", "a closed set plays one word in each trial; remove this");
    if (ini_file_find(test->text, "item") || test->item_count < 2 || test->item_count > MAX_WORDS)
        return fail_key("closed-set", "list 2 to %d words in 'stimuli', without [item] sections",
                        MAX_WORDS);
    for (size_t i = 0; i < test->item_count; i++) {
        self->words[self->word_count++] = test->items[i].stimulus;
        if (test->items[i].has_own_stimuli)
            return fail_key("closed-set", "the conditions of a closed set play the same words; "
                                          "give each 'stimulus' a [part] of its own");
        for (size_t k = 0; k < i; k++)
            if (strcmp(self->words[i], self->words[k]) == 0)
                return fail_key("closed-set", "a closed set has one direction or position; make a "
                                              "condition for each of the others");
    }
    test->item_count = 1;
    snprintf(test->items->name, sizeof test->items->name, "closed set");
    return true;
}

static bool check_rule(const listening_test *test, vahd_error *error)
{
    static const double ends[][2] = {{-150, 140}, {-100, 100}, {0, 180}, {0, MAX_TRACKER_DELAY}};
    const adaptive_options *self = &test->adaptive;
    const staircase_rule *rule = &self->rule;
    const double *most = ends[self->variable];
    if (rule->lowest < most[0] || rule->highest > most[1])
        return fail_key("limits", "keep the 'limits' between %g and %g %s", most[0], most[1],
                        self->unit);
    if (rule->start < rule->lowest || rule->start > rule->highest)
        return fail_key("start", "'start' is outside the 'limits'; choose from %g to %g",
                        rule->lowest, rule->highest);
    if (staircase_target(rule) <= 1 / (double)adaptive_alternatives(self) + 1e-9)
        return fail_key("rule",
                        "%s aims at %.0f %% correct, which guessing reaches among %zu answers; "
                        "choose a rule that aims higher",
                        self->rule_name, 100 * staircase_target(rule), adaptive_alternatives(self));
    if (self->rove > 0 && (self->variable == VARIABLE_LEVEL || self->is_masker_running))
        return fail_key("rove", "neither the variable itself nor a running masker can rove; "
                                "remove 'rove', or use snr with a masker without 'loop'");
    return !test->comments ||
           fail_key("comments", "an answer ends an adaptive trial at once; remove 'comments'");
}

bool adaptive_read(listening_test *test, const scene *description, vahd_error *error)
{
    static const char *const needed[][2] = {{"variable", "level, snr, direction or tracker-delay"},
                                            {"start", "the first value, an easy one"},
                                            {"limits", "the lowest and the highest value"},
                                            {"steps", "the step sizes, such as 8, 4, 2"}};
    for (size_t i = 0; i < COUNT_OF(needed); i++)
        if (!given(test, needed[i][0]))
            return fail_key(needed[i][0], "an adaptive test needs '%s'; give %s", needed[i][0],
                            needed[i][1]);
    set_defaults(test, description);
    return read_masker(test, description, error) && check_items(test, description, error) &&
           (!test->adaptive.is_closed_set || gather_words(test, error)) && check_rule(test, error);
}

static double seconds_of(const loaded_scene *loaded, const char *name)
{
    const cue *played = &loaded->stimuli[scene_stimulus_index(loaded->description, name)];
    return (double)sound_frames(played->samples) / loaded->rate;
}

/* `gains` may be NULL, for 0 dB. */
static double level_of(const loaded_scene *loaded, const test_condition *heard, const char *name,
                       const run_state *gains)
{
    const size_t index = scene_stimulus_index(loaded->description, name);
    const double gain =
        gains ? gains->gain + gains->sources[loaded->stimuli[index].first_input].gain : 0;
    return level_predict((level_setting){loaded, heard->index, index + 1, gain});
}

static double smallest_step(const listening_test *test)
{
    return test->adaptive.rule.steps[test->adaptive.rule.step_count - 1];
}

/* A set plays its nearest filter, so on a coarse grid the track would record changes of direction
 * that nobody was given to hear. */
static bool check_grid(const listening_test *test, const test_item *item,
                       const test_condition *heard, const loaded_scene *loaded, vahd_error *error)
{
    const staircase_rule *rule = &test->adaptive.rule;
    const filter_spectra *filters = loaded->conditions[heard->index].routes->filters;
    const double step = smallest_step(test);
    for (size_t i = 0; rule->lowest + (double)i * step <= rule->highest; i++) {
        const double azimuth =
            wrap_degrees(item->direction.azimuth + rule->lowest + (double)i * step);
        const size_t nearest = grid_index_nearest(
            filters->grid,
            vector_direction(vector_from_direction(azimuth, item->direction.elevation)));
        const double off = degrees_apart(azimuth, grid_index_position(filters->grid, nearest).yaw);
        if (off > step / 2 + SAME_ANGLE_ROUNDED)
            return fail_key("steps",
                            "'%s' has no filter within half a step of azimuth %g; use "
                            "larger steps, or interpolation = barycentric with a smaller "
                            "'interpolation-step'",
                            heard->name, azimuth);
    }
    return true;
}

bool adaptive_measure(listening_test *test, const loaded_scene *loaded, vahd_error *error)
{
    adaptive_options *self = &test->adaptive;
    const double period = 1000 * (double)loaded->block / loaded->rate;
    if (self->variable == VARIABLE_TRACKER_DELAY && period > smallest_step(test))
        console_note("warning: delays are rounded to whole periods of %.1f ms, which is more than "
                     "the smallest step; use a shorter period or larger steps",
                     period);
    if (self->masker && !self->is_masker_running)
        self->masker_seconds = seconds_of(loaded, self->masker);
    for (test_item *item = test->items; item < test->items + test->item_count; item++) {
        for (test_condition *each = item->conditions; each < item->conditions + item->count;
             each++) {
            each->seconds = seconds_of(loaded, each->stimulus);
            /* Every word gets the time of the longest, or the timing would tell which it is. */
            for (size_t i = 0; i < self->word_count; i++)
                each->seconds = fmax(each->seconds, seconds_of(loaded, self->words[i]));
            if (self->masker)
                each->masker_level = level_of(loaded, each, self->masker, NULL);
            if (self->variable == VARIABLE_DIRECTION &&
                !check_grid(test, item, each, loaded, error))
                return false;
        }
    }
    return true;
}

static bool check_loudest(const listening_test *test, const test_item *item,
                          const test_condition *heard, const loaded_scene *loaded,
                          const run_state *gains, vahd_error *error)
{
    const adaptive_options *self = &test->adaptive;
    const double own = level_of(loaded, heard, heard->stimulus, gains);
    const double masker = self->masker ? level_of(loaded, heard, self->masker, gains) : -INFINITY;
    if (!isfinite(own) || (self->masker && !isfinite(masker)))
        return fail_ini(error, test->text, item->line,
                        "'%s' is silent in '%s'; give it an 'input' that this condition plays",
                        isfinite(own) ? self->masker : heard->stimulus, heard->name);
    const double base = self->variable == VARIABLE_SNR ? masker : 0;
    const double signal = self->variable <= VARIABLE_SNR ? base + self->rule.highest : own;
    if (signal + self->rove / 2 - own > MAX_GAIN)
        return fail_key("limits",
                        "the upper limit is more than %d dB above '%s' itself; raise its "
                        "'gain', or lower the limit",
                        MAX_GAIN, heard->stimulus);
    const double most = loaded->description->max_level;
    /* What the masker leaves for the signal; NaN if nothing, or without a max-level. */
    const double room = 10 * log10(pow(10, (most - self->rove / 2) / 10) - pow(10, masker / 10));
    if (isnan(most) || signal <= room)
        return true;
    if (self->variable <= VARIABLE_SNR && isfinite(room))
        return fail_key(
            "limits", "%g %s would pass max-level %g in '%s'; lower the upper limit to %g",
            self->rule.highest, self->unit, most, heard->name, floor(10 * (room - base)) / 10);
    return fail_key(self->rove > 0 ? "rove" : "masker",
                    "the loudest interval would pass max-level %g in '%s'; lower a gain", most,
                    heard->name);
}

bool adaptive_check_levels(const listening_test *test, const loaded_scene *loaded,
                           const run_state *gains, vahd_error *error)
{
    for (const test_item *item = test->items; item < test->items + test->item_count; item++)
        for (size_t i = 0; i < item->count; i++)
            if (!check_loudest(test, item, &item->conditions[i], loaded, gains, error))
                return false;
    return true;
}
