#include "listening/result_file.h"

#include "core/file_identity.h"
#include "core/memory.h"
#include "formats/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char old_header[] = RESULTS_COLUMNS_1 "\n";

void result_sync(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

bool result_store(const char *path, const char *bytes, size_t size, vahd_error *error)
{
    output_file *file = output_file_begin(path, error);
    if (!file)
        return false;
    const int descriptor = open(output_file_temporary_path(file), O_WRONLY | O_CLOEXEC);
    const bool written = descriptor >= 0 ? log_file_append(descriptor, path, bytes, size, error)
                                         : fail_system(error, "%s: %s", path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    if (!output_file_finish(file, written, error))
        return false;
    log_path folder;
    snprintf(folder.text, sizeof folder.text, "%s", path);
    result_sync(dirname(folder.text));
    return true;
}

char *result_load(const char *path, size_t *size, vahd_error *error)
{
    struct stat status;
    FILE *stream = fopen(path, "rbe");
    char *bytes = NULL;
    if (!stream || fstat(fileno(stream), &status) != 0)
        error_set(error, VAHD_BAD_INPUT, "%s: %s; put it back", path, strerror(errno));
    else if ((bytes = allocate((*size = (size_t)status.st_size) + 1, 1, error)) &&
             fread(bytes, 1, *size, stream) != *size) {
        error_set(error, VAHD_FAILURE, "%s: cannot be read; check the disk", path);
        free(bytes);
        bytes = NULL;
    }
    if (stream)
        fclose(stream);
    return bytes;
}

/* Of the line at `text`; 0 if it has no end, or the hole of zeros that a power cut can leave. */
static size_t count_cells(const char *text)
{
    size_t cells = 1;
    for (bool is_quoted = false; *text && *text != '\n'; text++) {
        is_quoted ^= *text == '"';
        cells += *text == ',' && !is_quoted;
    }
    return *text ? cells : 0;
}

static size_t count_lines(const char *text, const char *end)
{
    size_t lines = 0;
    for (; text < end; text++)
        lines += *text == '\n';
    return lines;
}

/* Moves `*text` past the good rows of a trial, and says whether that was all of them. */
static bool pass_trial(const char **text, const char *header, const char *subject,
                       const schedule *trials, size_t index)
{
    char start[ROW_START_BYTES];
    result_row_start(subject, trials, index, start);
    for (size_t row = 0; row < trials->trials[index].rows; row++) {
        if (**text < '1' || **text > '0' + RESULTS_VERSION ||
            strncmp(*text + 1, start, strlen(start)) != 0 ||
            count_cells(*text) != count_cells(header))
            return false;
        *text = strchr(*text, '\n') + 1;
    }
    return true;
}

static bool find_end(result_file *self, const char *bytes, size_t size, const char *subject,
                     schedule *trials, vahd_error *error)
{
    const char *good = bytes, *end = bytes + size;
    self->has_old_header = strncmp(bytes, old_header, strlen(old_header)) == 0;
    const char *header = self->has_old_header ? old_header : RESULTS_HEADER;
    if (strncmp(bytes, header, strlen(header)) == 0) {
        const char *whole = good += strlen(header);
        while (self->trials < trials->count &&
               pass_trial(&good, header, subject, trials, self->trials)) {
            if (!self->has_old_header)
                result_rows_follow(whole, trials, self->trials);
            self->trials++;
            whole = good;
        }
        self->size = whole - bytes;
        /* Only one trial is ever on its way to the disk, and no crash writes a wrong line. */
        if (whole == end || (self->trials < trials->count && count_cells(good) == 0 &&
                             count_lines(whole, end) <= trials->trials[self->trials].rows))
            return true;
    }
    return fail_input(error,
                      "%s: line %zu: is not as vahd wrote it, so the test cannot go on; put the "
                      "original back, or use a new --subject",
                      self->path.text, count_lines(bytes, good) + 1);
}

static bool cut_back(const result_file *self)
{
    return ftruncate(self->descriptor, self->size) == 0 && fsync(self->descriptor) == 0;
}

static bool fail_to_write(const result_file *self, vahd_error *error)
{
    return fail_system(error, "%s: cannot be written: %s; check the disk and the file's rights",
                       self->path.text, strerror(errno));
}

static bool set_aside(const result_file *self, const char *folder, const char *rest, size_t size,
                      vahd_error *error)
{
    log_path path;
    size_t index = 0;
    do
        path = log_numbered_file(folder, "unfinished", index++, "txt");
    while (access(path.text, F_OK) == 0);
    if (!result_store(path.text, rest, size, error))
        return false;
    fprintf(stderr,
            "vahd: trial %zu was only partly written, and is presented again; that part is in %s\n",
            self->trials + 1, path.text);
    return cut_back(self) || fail_to_write(self, error);
}

static bool open_to_append(result_file *self, vahd_error *error)
{
    result_file_close(self);
    self->descriptor = open(self->path.text, O_WRONLY | O_APPEND | O_CLOEXEC);
    return self->descriptor >= 0 || fail_to_write(self, error);
}

bool result_file_open(result_file *self, const char *folder, const char *subject, schedule *trials,
                      vahd_error *error)
{
    *self = (result_file){log_file(folder, RESULTS_FILE), .descriptor = -1};
    size_t size = 0;
    char *bytes = result_load(self->path.text, &size, error);
    bool good =
        bytes && find_end(self, bytes, size, subject, trials, error) && open_to_append(self, error);
    free(bytes);
    return good;
}

bool result_file_mend(const result_file *self, const char *folder, vahd_error *error)
{
    size_t size = 0;
    char *bytes = result_load(self->path.text, &size, error);
    const bool good =
        bytes && ((size_t)self->size >= size ||
                  set_aside(self, folder, bytes + self->size, size - (size_t)self->size, error));
    free(bytes);
    return good;
}

/* A spreadsheet saves by replacing the file, and rows would then go to one that has no name. */
static bool check_in_place(const result_file *self, vahd_error *error)
{
    struct stat held;
    return (fstat(self->descriptor, &held) == 0 &&
            file_is_same(file_status(self->path.text), held) && held.st_size == self->size) ||
           fail_system(error, "%s: was moved or changed during the test; put it back, and restart",
                       self->path.text);
}

/* Replaces the file in one step by one with today's header, and empty cells in the new columns. */
static bool add_new_columns(result_file *self, vahd_error *error)
{
    const size_t added = count_cells(RESULTS_HEADER) - count_cells(old_header);
    size_t size = 0;
    char *old = result_load(self->path.text, &size, error);
    char *wider =
        old ? allocate(sizeof RESULTS_HEADER + size + added * count_lines(old, old + size), 1,
                       error)
            : NULL;
    bool good = wider != NULL;
    if (good) {
        char *end = stpcpy(wider, RESULTS_HEADER);
        for (size_t i = strlen(old_header); i < size; i++) {
            for (size_t cell = 0; old[i] == '\n' && cell < added; cell++)
                *end++ = ',';
            *end++ = old[i];
        }
        size = (size_t)(end - wider);
        good = result_store(self->path.text, wider, size, error);
    }
    free(old);
    free(wider);
    if (!good)
        return false;
    self->size = (off_t)size;
    self->has_old_header = false;
    return open_to_append(self, error);
}

bool result_file_add_trial(result_file *self, const char *rows, vahd_error *error)
{
    const size_t size = strlen(rows);
    if (!check_in_place(self, error) || (self->has_old_header && !add_new_columns(self, error)))
        return false;
    if (!log_file_append(self->descriptor, self->path.text, rows, size, error) ||
        !(fsync(self->descriptor) == 0 || fail_to_write(self, error))) {
        cut_back(self);
        return false;
    }
    self->size += (off_t)size;
    self->trials++;
    return true;
}

void result_file_close(result_file *self)
{
    if (self->descriptor >= 0)
        close(self->descriptor);
    self->descriptor = -1;
}
