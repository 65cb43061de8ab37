#include "log/logged_trial.h"

#include "core/memory.h"
#include "log/log_reader.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    size_t wanted;
    logged_trial *found;
    size_t lowest, highest; /* of the trials that began; 0 if none did */
    bool has_begun;
} trial_search;

/* The N of a text that is `before`, N and `after`; otherwise 0. */
static size_t number_between(const char *text, const char *before, const char *after)
{
    const size_t length = strlen(before);
    if (strncmp(text, before, length) != 0 || text[length] < '1' || text[length] > '9')
        return 0;
    char *rest = NULL;
    const size_t number = strtoul(text + length, &rest, 10);
    return strcmp(rest, after) == 0 ? number : 0;
}

static bool search_log(trial_search *self, const char *folder, vahd_error *error)
{
    log_reader *rows = log_reader_open(folder, error);
    logged_trial attempt = {0};
    snprintf(attempt.log.text, sizeof attempt.log.text, "%s", folder);
    bool good = rows, is_over = false, is_open = false;
    for (event row; good && (good = log_reader_next(rows, &row, &is_over, error)) && !is_over;) {
        const size_t started = number_between(row.text, "trial ", " start");
        if (started) {
            self->lowest = self->lowest ? size_min(self->lowest, started) : started;
            self->highest = size_max(self->highest, started);
            is_open = started == self->wanted;
            self->has_begun |= is_open;
            attempt.start = row.frame;
            attempt.answers = self->found->answers + 1;
        } else if (is_open && number_between(row.text, "trial ", " end") == self->wanted) {
            /* A trial ends again if its answer could not be saved at first. */
            attempt.end = row.frame;
            *self->found = attempt;
        }
    }
    log_reader_close(rows);
    return good;
}

/* A start that was killed at once leaves a folder without events. */
static bool has_events(const char *folder)
{
    return access(log_file(folder, LOG_EVENTS).text, F_OK) == 0;
}

static int is_log_name(const struct dirent *entry)
{
    return number_between(entry->d_name, "log-", "") != 0;
}

static bool search_logs(trial_search *self, const char *folder, vahd_error *error)
{
    struct dirent **names = NULL;
    const int count = scandir(folder, &names, is_log_name, versionsort);
    bool good = count > 0 || fail_input(error,
                                        "%s: is neither a log nor a participant's folder; name one "
                                        "such as results/p01",
                                        folder);
    for (int i = 0; i < count; i++) {
        const log_path path = log_file(folder, names[i]->d_name);
        good = good && (!has_events(path.text) || search_log(self, path.text, error));
        free(names[i]);
    }
    free((void *)names);
    return good;
}

bool logged_trial_find(const char *folder, size_t number, logged_trial *found, vahd_error *error)
{
    *found = (logged_trial){0};
    trial_search self = {number, .found = found};
    if (!(has_events(folder) ? search_log : search_logs)(&self, folder, error))
        return false;
    if (found->answers)
        return true;
    if (self.has_begun)
        return fail_input(error,
                          "%s: trial %zu began, but its answer is not logged here; name the "
                          "participant's folder, or replay the whole log without --trial",
                          folder, number);
    if (self.highest)
        return fail_input(error, "%s: has no trial %zu; its trials lie between %zu and %zu", folder,
                          number, self.lowest, self.highest);
    return fail_input(error, "%s: has no trials of 'vahd listen'; leave out --trial", folder);
}
