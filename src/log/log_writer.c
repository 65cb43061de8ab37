#include "log/log_writer.h"

#include "core/memory.h"
#include "log/log_folder.h"
#include "log/log_row.h"

#include <errno.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Of one file of inputs: well below the 2 GB at which readers of WAV begin to fail. */
static const size_t most_input_bytes = 1 << 30;

typedef struct {
    SNDFILE *file;
    log_path path;
    size_t count; /* of files so far */
    size_t channels, bytes;
    double rate;
} input_files;

struct log_writer {
    const char *folder;
    log_path path;
    int descriptor;
    off_t size;
    input_files inputs;
    bool has_signal;
    uint64_t frame, start_frame, progress_frame;
    double rate, start_seconds; /* since the last REPORT_START; the rate is 0 before the first */
    size_t waiting;
    char rows[1 << 16];
};

log_writer *log_writer_open(const char *folder, vahd_error *error)
{
    log_writer *self = allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    self->folder = folder;
    self->path = log_file(folder, LOG_EVENTS);
    self->descriptor = log_file_create(self->path.text, error);
    if (self->descriptor < 0) {
        free(self);
        return NULL;
    }
    self->waiting = (size_t)snprintf(self->rows, sizeof self->rows, LOG_HEADER);
    return self;
}

bool log_writer_flush(log_writer *self, vahd_error *error)
{
    const size_t size = self->waiting;
    self->waiting = 0;
    if (log_file_append(self->descriptor, self->path.text, self->rows, size, error)) {
        self->size += (off_t)size;
        return true;
    }
    /* Half a row would be read as other numbers. */
    const off_t written = lseek(self->descriptor, 0, SEEK_CUR) - self->size;
    const char *last = written > 0 ? memrchr(self->rows, '\n', (size_t)written) : NULL;
    if (ftruncate(self->descriptor, self->size + (last ? last + 1 - self->rows : 0)) != 0)
        error_prefix(error, "its last row is cut");
    return false;
}

static double seconds_at(const log_writer *self, uint64_t frame)
{
    return self->rate ? self->start_seconds + (double)(frame - self->start_frame) / self->rate : 0;
}

bool log_writer_add_event(log_writer *self, const event *item, vahd_error *error)
{
    if (item->kind == REPORT_START) {
        self->start_seconds = seconds_at(self, item->frame);
        self->frame = self->start_frame = self->progress_frame = item->frame;
        self->rate = item->values[0];
    }
    /* These two rows promise that the inputs before them can be read. */
    if (self->inputs.file && (item->kind == REPORT_FINISH || (int)item->kind == ROW_PROGRESS))
        sf_command(self->inputs.file, SFC_UPDATE_HEADER_NOW, NULL, 0);
    if (self->waiting + LOG_ROW_BYTES > sizeof self->rows && !log_writer_flush(self, error))
        return false;
    self->waiting +=
        log_row_format(item, seconds_at(self, item->frame), self->rows + self->waiting);
    return true;
}

static bool add_own_row(log_writer *self, int kind, size_t index, double value, vahd_error *error)
{
    const event row = {(event_kind)kind, self->frame, index, .values = {value}};
    return log_writer_add_event(self, &row, error);
}

static void close_inputs(input_files *inputs)
{
    if (inputs->file)
        sf_close(inputs->file);
    inputs->file = NULL;
}

static bool fail_inputs(const input_files *inputs, vahd_error *error)
{
    return fail_system(error, "%s: cannot be written: %s; make room on the disk", inputs->path.text,
                       sf_strerror(inputs->file));
}

static bool begin_input_file(log_writer *self, size_t channels, vahd_error *error)
{
    input_files *inputs = &self->inputs;
    close_inputs(inputs);
    const size_t index = inputs->count;
    *inputs = (input_files){.path = log_numbered_file(self->folder, "inputs", index, "wav"),
                            .count = index + 1,
                            .channels = channels,
                            .rate = self->rate};
    const int descriptor = log_file_create(inputs->path.text, error);
    if (descriptor < 0)
        return false;
    SF_INFO shape = {.samplerate = (int)self->rate,
                     .channels = (int)channels,
                     .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
    if (!(inputs->file = sf_open_fd(descriptor, SFM_WRITE, &shape, SF_TRUE)))
        return fail_inputs(inputs, error);
    return add_own_row(self, ROW_INPUT_FILE, index, 0, error);
}

static bool add_inputs(log_writer *self, log_block block, const float *samples, vahd_error *error)
{
    input_files *inputs = &self->inputs;
    const bool fits = block.channels == inputs->channels && self->rate == inputs->rate &&
                      inputs->bytes < most_input_bytes;
    if (!fits && !begin_input_file(self, block.channels, error))
        return false;
    inputs->bytes += block.frames * block.channels * sizeof(float);
    const sf_count_t frames = (sf_count_t)block.frames;
    return sf_writef_float(inputs->file, samples, frames) == frames || fail_inputs(inputs, error);
}

bool log_writer_add_block(log_writer *self, log_block block, const float *samples,
                          vahd_error *error)
{
    if (block.has_signal != self->has_signal &&
        !add_own_row(self, ROW_INPUT_SIGNAL, 0, block.has_signal, error))
        return false;
    self->has_signal = block.has_signal;
    if (block.channels && !add_inputs(self, block, samples, error))
        return false;
    self->frame += block.frames;
    if ((double)(self->frame - self->progress_frame) < LOG_PROGRESS_SECONDS * self->rate)
        return true;
    self->progress_frame = self->frame;
    return add_own_row(self, ROW_PROGRESS, 0, 0, error);
}

bool log_writer_close(log_writer *self, vahd_error *error)
{
    if (self->inputs.file)
        sf_write_sync(self->inputs.file);
    close_inputs(&self->inputs);
    bool done = true;
    if (!self->rate)
        unlink(self->path.text);
    else if (!log_writer_flush(self, error))
        done = false;
    else if (fsync(self->descriptor) != 0 && errno != EINVAL)
        done = fail_system(error, "%s: cannot be stored: %s; check the disk", self->path.text,
                           strerror(errno));
    close(self->descriptor);
    free(self);
    return done;
}
