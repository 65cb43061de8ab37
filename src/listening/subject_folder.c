#include "listening/subject_folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <unistd.h>

#define SESSION_FILE "session.json"
#define SESSION_FORMAT "vahd-session"
#define TEST_COPY "test.ini"

enum {
    SESSION_VERSION = 2,
    MAX_SUBJECT = 64,
    MAX_ROW_DIGITS = 9
};

/* So that it is one folder's name, and needs no escaping in a table. */
static bool check_subject(const char *subject, vahd_error *error)
{
    bool good = isalnum((unsigned char)*subject) && strlen(subject) <= MAX_SUBJECT;
    for (const char *letter = subject; *letter; letter++)
        good = good && (isalnum((unsigned char)*letter) || strchr("-_.", *letter));
    return good || fail_input(error,
                              "--subject: write up to %d of a-z, A-Z, 0-9, '-', '_' and '.', "
                              "beginning with a letter or a digit",
                              MAX_SUBJECT);
}

static size_t final_number(const char *text)
{
    const char *end = text + strlen(text), *digits = end;
    while (digits > text && end - digits < MAX_ROW_DIGITS && isdigit((unsigned char)digits[-1]))
        digits--;
    return strtoul(digits, NULL, 10);
}

log_path subject_folder_log(const subject_folder *self, size_t number)
{
    char name[32];
    snprintf(name, sizeof name, "log-%zu", number);
    return log_file(self->path.text, name);
}

/* Its number, or 0. The gap of a deleted log is not filled, so a higher number is a later run. */
static size_t newest_log(const char *folder)
{
    size_t newest = 0;
    DIR *entries = opendir(folder);
    for (const struct dirent *each; entries && (each = readdir(entries));) {
        char name[32];
        const size_t number = final_number(each->d_name);
        snprintf(name, sizeof name, "log-%zu", number);
        if (number > newest && strcmp(name, each->d_name) == 0)
            newest = number;
    }
    if (entries)
        closedir(entries);
    return newest;
}

static bool take_folder(subject_folder *self, vahd_error *error)
{
    const char *path = self->path.text;
    if (!log_folder_make(path, &self->created, error))
        return false;
    if ((self->lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0)
        return fail_input(error, "%s: %s; choose another --results", path, strerror(errno));
    if (flock(self->lock, LOCK_EX | LOCK_NB) != 0) {
        self->created = 0;
        return fail_input(error, "%s: %s", path,
                          errno == EWOULDBLOCK
                              ? "another vahd is testing this subject; end that one first"
                              : "cannot be locked; keep --results on a local disk");
    }
    self->log_number = newest_log(path) + 1;
    self->log = subject_folder_log(self, self->log_number);
    snprintf(self->log_name, sizeof self->log_name, "log-%zu", self->log_number);
    return true;
}

/* A start that was cut short may have left the very same file. */
static bool check_free(const subject_folder *self, const char *name, const char *bytes, size_t size,
                       vahd_error *error)
{
    const log_path path = log_file(self->path.text, name);
    size_t found_size = 0;
    char *found = result_load(path.text, &found_size, NULL);
    const bool is_same = found && found_size == size && memcmp(found, bytes, size) == 0;
    free(found);
    return is_same || access(path.text, F_OK) != 0 ||
           fail_input(error,
                      "%s: has no " SESSION_FILE " beside it; put that back, or use a new "
                      "--subject",
                      path.text);
}

static bool schedule_new(subject_folder *self, const subject_request *request,
                         const listening_test *test, vahd_error *error)
{
    uint32_t drawn = (uint32_t)request->seed;
    while (drawn == 0)
        if (getrandom(&drawn, sizeof drawn, 0) < 0)
            return fail_system(error, "no random seed: %s; give --seed", strerror(errno));
    self->seed = drawn;
    self->row = request->row ? request->row : final_number(self->subject);
    for (const listening_test *part = test; part && !self->row; part = part->next)
        if (part->order == ORDER_LATIN_SQUARE || part->attribute_order == ORDER_LATIN_SQUARE)
            return fail_input(error, "a Latin square needs the participant's number, from 1; end "
                                     "--subject with it, or give --row");
    self->row += !self->row;
    return check_free(self, RESULTS_FILE, RESULTS_HEADER, strlen(RESULTS_HEADER), error) &&
           check_free(self, PERSON_FILE, PERSON_HEADER, strlen(PERSON_HEADER), error) &&
           check_free(self, TEST_COPY, self->test_bytes, self->test_size, error) &&
           schedule_make(&self->trials, test, self->seed, self->row - 1, error);
}

static bool follow_session(subject_folder *self, json_t *root, const subject_request *request,
                           const listening_test *test, vahd_error *error)
{
    const char *format = "", *subject = "", *test_sum = "", *schedule_sum = "";
    json_int_t seed = 0, row = 0;
    if (json_integer_value(json_object_get(root, "version")) > SESSION_VERSION)
        return fail_input(error, "a later vahd wrote it; update vahd");
    if (json_unpack(root, "{ss ss sI sI ss ss}", "format", &format, "subject", &subject, "seed",
                    &seed, "row", &row, "test_sha256", &test_sum, "plan_sha256",
                    &schedule_sum) != 0 ||
        strcmp(format, SESSION_FORMAT) != 0 || row < 1)
        return fail_input(error, "is damaged; put the original back, or use a new --subject");
    if (strcmp(subject, self->subject) != 0)
        return fail_input(error, "belongs to subject '%.64s'; use a new --subject", subject);
    if (strcmp(test_sum, self->test_sum.digits) != 0)
        return fail_input(error,
                          "%s has changed since this subject began; put back the " TEST_COPY
                          " of this folder, or use a new --subject or --results",
                          test->text->name);
    self->seed = (uint64_t)seed;
    self->row = (size_t)row;
    if ((request->seed && request->seed != self->seed) ||
        (request->row && request->row != self->row))
        return fail_input(error,
                          "the subject began with seed %lld and row %lld; leave out --seed "
                          "and --row",
                          seed, row);
    return schedule_make(&self->trials, test, self->seed, self->row - 1, error) &&
           (strcmp(schedule_sum, schedule_checksum(&self->trials).digits) == 0 ||
            fail_input(error, "the subject began with other trials; use the same options as then"));
}

static bool open_answers(subject_folder *self, vahd_error *error)
{
    return person_file_open(&self->person, self->path.text, self->subject, error) &&
           result_file_open(&self->answers, self->path.text, self->subject, &self->trials, error);
}

bool subject_folder_open(subject_folder *self, const subject_request *request,
                         const listening_test *test, const char *test_path, vahd_error *error)
{
    *self = (subject_folder){request->subject, log_file(request->results, request->subject),
                             .lock = -1, .answers.descriptor = -1};
    if (!check_subject(self->subject, error) ||
        !checksum_of_file(test_path, &self->test_sum, error) ||
        !(self->test_bytes = result_load(test_path, &self->test_size, error)) ||
        !take_folder(self, error))
        return false;
    const log_path session = log_file(self->path.text, SESSION_FILE);
    self->is_new = access(session.text, F_OK) != 0;
    if (self->is_new)
        return schedule_new(self, request, test, error);
    json_t *root = json_load_file(session.text, 0, NULL);
    const bool good =
        follow_session(self, root, request, test, error) || fail_within(error, "%s", session.text);
    json_decref(root);
    return good && open_answers(self, error);
}

bool subject_folder_begin(subject_folder *self, vahd_error *error)
{
    const char *folder = self->path.text;
    /* A later resume needs them, also after a power cut. */
    result_sync(log_file(self->log.text, LOG_DESCRIPTION).text);
    result_sync(log_numbered_file(self->log.text, "scene", 0, "ini").text);
    result_sync(log_numbered_file(self->log.text, "scene", 0, "json").text);
    if (!self->is_new)
        return result_file_mend(&self->answers, folder, error);
    json_t *root = json_pack(
        "{ss si ss sI sI sI ss ss ss}", "format", SESSION_FORMAT, "version", SESSION_VERSION,
        "subject", self->subject, "seed", (json_int_t)self->seed, "row", (json_int_t)self->row,
        "trials", (json_int_t)self->trials.count, "created", utc_time_now().text, "test_sha256",
        self->test_sum.digits, "plan_sha256", schedule_checksum(&self->trials).digits);
    char text[1024];
    size_t size = json_dumpb(root, text, sizeof text - 1, JSON_INDENT(2));
    json_decref(root);
    if (size == 0 || size >= sizeof text)
        return fail_system(error, "out of memory; close other programs");
    text[size++] = '\n';
    const log_path copy = log_file(folder, TEST_COPY);
    result_sync(log_file(folder, "..").text);
    return (access(copy.text, F_OK) == 0 ||
            result_store(copy.text, self->test_bytes, self->test_size, error)) &&
           result_store(log_file(folder, RESULTS_FILE).text, RESULTS_HEADER, strlen(RESULTS_HEADER),
                        error) &&
           result_store(log_file(folder, SESSION_FILE).text, text, size, error) &&
           open_answers(self, error);
}

void subject_folder_close(subject_folder *self)
{
    result_file_close(&self->answers);
    person_file_close(&self->person);
    log_folder_unmake(self->path.text, self->created); /* those that stayed empty */
    if (self->lock >= 0)
        close(self->lock);
    free(self->trials.trials);
    free(self->test_bytes);
}

void subject_folder_announce_end(const subject_folder *self)
{
    const int length = (int)(strlen(self->path.text) - strlen(self->subject) - 1);
    const char *quote = strchr(self->path.text, ' ') ? "\"" : "";
    fprintf(stderr,
            "vahd: all trials are in %s; Ctrl-C ends vahd\n"
            "vahd: for the report, run: vahd analyse %s%.*s%s --output report.html\n",
            self->answers.path.text, quote, length, self->path.text, quote);
}
