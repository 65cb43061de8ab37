#include "listening/resume.h"

#include "core/console.h"
#include "listening/run_setup.h"
#include "log/log_row.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_SHOWN = 50 /* differences: another filter list can bring thousands */
};

/* How a logged run ended. */
typedef struct {
    log_path folder;
    size_t number;
    run_state gains;
    double rate;
    size_t block;
    bool has_begun, has_other_scene;
} logged_run;

/* Gains that were set for another scene say nothing about what is safe for this one. */
static bool is_rise(const run_state *gains, const event *item)
{
    const double value = item->values[0];
    return (item->kind == ACTION_GAIN && value > gains->gain) ||
           (item->kind == ACTION_SOURCE_GAIN && value > gains->sources[item->index].gain) ||
           (item->kind == ACTION_SOURCE_MUTE && value == 0);
}

static void follow(logged_run *self, const event *item)
{
    switch ((int)item->kind) {
    case REPORT_START:
        self->rate = item->values[0];
        self->block = (size_t)fmax(0, fmin(item->values[1], VAHD_MAX_BLOCK));
        break;
    case ACTION_STIMULUS:
        self->has_begun = true;
        break;
    case ACTION_SCENE:
        self->has_other_scene = true;
        break;
    case ACTION_GAIN:
    case ACTION_MUTE:
    case ACTION_SOURCE_GAIN:
    case ACTION_SOURCE_MUTE:
    case REPORT_TOO_LOUD:
        if (item->index < MAX_INPUTS && item->values[0] >= MIN_GAIN &&
            item->values[0] <= MAX_GAIN && !(self->has_other_scene && is_rise(&self->gains, item)))
            run_state_apply(&self->gains, item);
        break;
    default:
        break;
    }
}

/* Not through log_reader, which stops at a damaged row: the rows after the hole that a power cut
 * leaves are the newer ones. False if the log lacks its opening rows. */
static bool read_run(logged_run *self, const subject_folder *folder, size_t number)
{
    *self = (logged_run){subject_folder_log(folder, number), .number = number};
    FILE *stream = fopen(log_file(self->folder.text, LOG_EVENTS).text, "re");
    if (!stream)
        return false;
    char *line = NULL;
    size_t capacity = 0;
    event item;
    vahd_error unused;
    while (getline(&line, &capacity, stream) > 0)
        if (log_row_parse(line, &item, &unused))
            follow(self, &item);
    free(line);
    fclose(stream);
    return self->has_begun;
}

static bool read_last_run(logged_run *self, const subject_folder *folder)
{
    for (size_t number = folder->log_number - 1; number > 0; number--)
        if (read_run(self, folder, number))
            return true;
    return false;
}

/* The number of the newest log that the results name, or 0. */
static size_t log_of_last_answer(const subject_folder *folder)
{
    char *rows = result_load(log_file(folder->path.text, RESULTS_FILE).text, &(size_t){0}, NULL);
    size_t number = rows ? folder->log_number - 1 : 0;
    for (char cell[40]; number > 0; number--) {
        snprintf(cell, sizeof cell, ",log-%zu,", number);
        if (strstr(rows, cell))
            break;
    }
    free(rows);
    return number;
}

static void note_change(resumption *self, const char *text)
{
    static const char more[] = "; and more";
    const size_t used = strlen(self->changes), room = sizeof self->changes - sizeof more;
    if (used + strlen("; ") + strlen(text) < room)
        snprintf(self->changes + used, room - used, "%s%s", used ? "; " : "", text);
    else if (!used)
        snprintf(self->changes, room, "%.200s", text);
    else if (!strstr(self->changes, more))
        memcpy(self->changes + used, more, sizeof more);
    log_text_clean(self->changes);
}

static void warn_and_note(resumption *self, const char *text)
{
    console_note("warning: %s", text);
    note_change(self, text);
}

/* A run without an answer does not count, or its differences would never reach the results. Gives
 * an object as run_setup_compare does. */
static json_t *find_differences(resumption *self, const subject_folder *folder, logged_run *last,
                                const loaded_scene *loaded, char *const *arguments,
                                vahd_error *error)
{
    const size_t answered = log_of_last_answer(folder);
    if (answered && answered != last->number)
        read_run(last, folder, answered);
    json_t *before = last->has_begun ? run_setup_of_log(last->folder.text, loaded->description,
                                                        last->rate, last->block)
                                     : NULL;
    if (!before) {
        if (folder->answers.trials > 0 || last->has_begun)
            warn_and_note(self, "the earlier log is missing or damaged, so files and settings "
                                "could not be compared");
        return json_object();
    }
    json_t *now = run_setup_of_scene(loaded, arguments, error);
    json_t *differences = now ? run_setup_compare(before, now) : NULL;
    json_decref(now);
    json_decref(before);
    return differences;
}

static void tell_gains(const run_state *gains, size_t log, size_t inputs)
{
    console_note("resuming after log-%zu with a master gain of %g dB", log, gains->gain);
    for (size_t i = 0; i < inputs; i++)
        if (gains->sources[i].gain != 0 || gains->sources[i].muted)
            console_note("source %zu resumes at %g dB%s", i + 1, gains->sources[i].gain,
                         gains->sources[i].muted ? ", muted" : "");
    if (gains->muted)
        console_note("warning: the output was muted, and stays so until the experimenter unmutes "
                     "it");
}

static bool check_levels(const listening_test *test, const loaded_scene *loaded,
                         const run_state *gains, vahd_error *error)
{
    for (const listening_test *part = test; part; part = part->next)
        if (!test_fit_check_levels(part, loaded, gains, error))
            return false;
    return true;
}

/* A --master-gain that the last command did not have can lower the gain, and never raises it. Gives
 * whether it is the only way to go on. */
static bool restore_gains(resumption *self, const logged_run *last, const listening_test *test,
                          const loaded_scene *loaded, char *const *arguments)
{
    const double given = run_option_number(NULL, arguments, "master-gain");
    self->gains = last->gains;
    const bool is_too_loud = !check_levels(test, loaded, &self->gains, &(vahd_error){0});
    const bool is_new = given != run_option_number(last->folder.text, NULL, "master-gain");
    const bool lowers = given < self->gains.gain && (is_new || is_too_loud);
    if (lowers) {
        char text[120];
        snprintf(text, sizeof text, "--master-gain lowers the gain in force from %g to %g dB",
                 self->gains.gain, given);
        warn_and_note(self, text);
        self->gains.gain = given;
    } else if (is_new && given > self->gains.gain) {
        console_note("warning: --master-gain %g does not raise the gain of a resumed test; send "
                     "/vahd/gain for that",
                     given);
    }
    tell_gains(&self->gains, last->number, loaded->inputs);
    return lowers && is_too_loud;
}

static bool compare(resumption *self, json_t *differences, const listening_test *test,
                    bool must_lower, size_t log, vahd_error *error)
{
    size_t count = 0;
    for (void *at = json_object_iter(differences); at;
         at = json_object_iter_next(differences, at)) {
        const char *text = json_string_value(json_object_iter_value(at));
        if (text && count++ < MOST_SHOWN) {
            console_note("warning: changed since log-%zu: %s", log, text);
            note_change(self, text);
        }
    }
    if (count > MOST_SHOWN)
        console_note("warning: and %zu more differences", count - MOST_SHOWN);
    count -= must_lower && json_object_get(differences, "master-gain");
    return test->on_change == ON_CHANGE_WARN || count == 0 ||
           fail_input(error,
                      "files or settings differ from those of log-%zu, and the test has on-change "
                      "= refuse; put them back, or use a new --subject",
                      log);
}

bool resume_prepare(resumption *self, const subject_folder *folder, const listening_test *test,
                    const loaded_scene *loaded, char *const *arguments, vahd_error *error)
{
    *self = (resumption){.gains.gain = loaded->description->master_gain};
    if (folder->is_new)
        return check_levels(test, loaded, &self->gains, error);
    logged_run last = {0};
    bool must_lower = false;
    if (read_last_run(&last, folder))
        must_lower = restore_gains(self, &last, test, loaded, arguments);
    else if (folder->answers.trials > 0)
        warn_and_note(self, "no log tells the earlier gains, so the scene's are in force");
    json_t *differences = find_differences(self, folder, &last, loaded, arguments, error);
    const bool good =
        differences && compare(self, differences, test, must_lower, last.number, error);
    json_decref(differences);
    return good && (check_levels(test, loaded, &self->gains, error) ||
                    fail_within(error,
                                "the test cannot resume at %g dB without a lower "
                                "--master-gain",
                                self->gains.gain));
}
