#include "formats/sound_file.h"

#include "core/memory.h"
#include "formats/foreign_file.h"
#include "formats/output_file.h"
#include "formats/sound_container.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <sndfile.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct sound_reader {
    SNDFILE *file;
    char *path;
    int descriptor;
    sf_count_t size; /* bytes */
    container_report header;
    sound_shape shape;
    size_t next_frame;
};

struct sound_writer {
    SNDFILE *file;
    char *path;
    output_file *output;
    bool is_lasting;
    size_t header_interval, unlisted; /* frames: between updates of the header; since the last */
};

static const double header_seconds = 0.1;

static bool open_whole_file(sound_reader *reader, vahd_error *error)
{
    /* Without O_NONBLOCK, opening a named pipe waits for a writer. */
    reader->descriptor = open(reader->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (reader->descriptor < 0 || fstat(reader->descriptor, &status) != 0)
        return fail_input(error, "cannot open: %s; check the path", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return fail_input(error, "is a folder, a device or a pipe; give a sound file");
    if (status.st_size == 0)
        return fail_input(error, "the file is empty; copy or export it again");
    if (!foreign_file_check_matlab(reader->descriptor, error))
        return false;
    reader->size = status.st_size;
    reader->header = sound_container_inspect(reader->descriptor, (uint64_t)status.st_size);
    if (reader->header.missing_bytes)
        return fail_input(error,
                          "truncated: it ends at byte %jd, %" PRIu64
                          " bytes before its header says; copy or export it again",
                          (intmax_t)status.st_size, reader->header.missing_bytes);
    return true;
}

static sf_count_t bytes_size(void *reader)
{
    return ((sound_reader *)reader)->size;
}

static sf_count_t bytes_seek(sf_count_t offset, int whence, void *reader)
{
    return lseek(((sound_reader *)reader)->descriptor, offset, whence);
}

static sf_count_t bytes_tell(void *reader)
{
    return bytes_seek(0, SEEK_CUR, reader);
}

/* Shows an unset length as all ones, which libsndfile takes for "up to the end of the file". */
static sf_count_t bytes_read(void *buffer, sf_count_t wanted, void *context)
{
    const sound_reader *reader = context;
    const sf_count_t unset = (sf_count_t)reader->header.unset_length_at;
    const sf_count_t first = unset ? bytes_tell(context) : 0;
    const sf_count_t count = read(reader->descriptor, buffer, (size_t)wanted);
    for (sf_count_t at = unset; unset && at < unset + (sf_count_t)sizeof(uint32_t); at++)
        if (at >= first && at < first + count)
            ((unsigned char *)buffer)[at - first] = UCHAR_MAX;
    return count > 0 ? count : 0;
}

static bool start_reading(sound_reader *reader, vahd_error *error)
{
    static SF_VIRTUAL_IO bytes = {bytes_size, bytes_seek, bytes_read, NULL, bytes_tell};
    SF_INFO info = {0};
    reader->file = sf_open_virtual(&bytes, SFM_READ, &info, reader);
    if (!reader->file)
        return fail_input(error, "not a readable sound file (%s); export it as WAV",
                          sf_strerror(NULL));
    if (info.frames <= 0)
        return fail_input(error, "the file is empty apart from its header; export it again");
    if (info.frames == SF_COUNT_MAX)
        return fail_input(error, "its length is unknown, so it may be truncated; export it as WAV");
    reader->shape = (sound_shape){(size_t)info.channels, (size_t)info.frames, info.samplerate};
    return true;
}

sound_reader *sound_reader_open(const char *path, vahd_error *error)
{
    sound_reader *reader = allocate(1, sizeof *reader, error);
    if (!reader)
        return NULL;
    reader->descriptor = -1;
    if ((reader->path = copy_text(path, error)) && open_whole_file(reader, error) &&
        start_reading(reader, error))
        return reader;
    error_prefix(error, "%s", path);
    sound_reader_close(reader);
    return NULL;
}

bool sound_file_is_fuma(const char *path)
{
    sound_reader *reader = sound_reader_open(path, NULL);
    const bool is_fuma = reader && sf_command(reader->file, SFC_WAVEX_GET_AMBISONIC, NULL, 0) ==
                                       SF_AMBISONIC_B_FORMAT;
    sound_reader_close(reader);
    return is_fuma;
}

sound_shape sound_reader_shape(const sound_reader *reader)
{
    return reader->shape;
}

const char *sound_reader_software(const sound_reader *reader)
{
    const char *name = sf_get_string(reader->file, SF_STR_SOFTWARE);
    return name ? name : "";
}

bool sound_reader_read(sound_reader *reader, float *interleaved, size_t frames, vahd_error *error)
{
    const size_t first = reader->next_frame, channels = reader->shape.channels;
    reader->next_frame += (size_t)sf_readf_float(reader->file, interleaved, (sf_count_t)frames);
    if (reader->next_frame != first + frames)
        return fail_input(error,
                          "%s: truncated or damaged after %zu of %zu frames; copy or export it "
                          "again",
                          reader->path, reader->next_frame, reader->shape.frames);
    for (size_t i = 0; i < frames * channels; i++)
        if (!isfinite(interleaved[i]))
            return fail_input(error,
                              "%s: channel %zu, frame %zu: the sample is %s; repair the file",
                              reader->path, i % channels + 1, first + i / channels,
                              isnan(interleaved[i]) ? "NaN" : "infinite");
    return true;
}

void sound_reader_close(sound_reader *reader)
{
    if (!reader)
        return;
    if (reader->file)
        sf_close(reader->file);
    if (reader->descriptor >= 0)
        close(reader->descriptor);
    free(reader->path);
    free(reader);
}

static bool fail_writing(const sound_writer *writer, const char *cause, vahd_error *error)
{
    return fail_system(error, "%s: cannot write (%s); check the space on the disk", writer->path,
                       cause);
}

static bool start_writing(sound_writer *writer, size_t channels, double rate, vahd_error *error)
{
    SF_INFO info = {.samplerate = rate >= 1 && rate <= INT_MAX ? (int)rate : 0,
                    .channels = (int)size_min(channels, INT_MAX),
                    .format = SF_FORMAT_RF64 | SF_FORMAT_FLOAT};
    if (!info.samplerate || info.samplerate != rate || !sf_format_check(&info))
        return fail_input(error,
                          "%s: a WAV file cannot hold %zu channels at %.10g Hz; use 1 to 1024 "
                          "channels and a whole rate",
                          writer->path, channels, rate);
    writer->header_interval = (size_t)(header_seconds * rate);
    writer->output = writer->is_lasting ? output_file_begin_lasting(writer->path, error)
                                        : output_file_begin(writer->path, error);
    if (!writer->output)
        return false;
    /* As RF64 it also gets no PEAK chunk, whose time stamp would make equal renderings differ.
     * Asking libsndfile 1.2 to leave that chunk out would add it. */
    writer->file = sf_open(output_file_temporary_path(writer->output), SFM_WRITE, &info);
    if (!writer->file)
        return fail_writing(writer, sf_strerror(NULL), error);
    sf_command(writer->file, SFC_RF64_AUTO_DOWNGRADE, NULL, SF_TRUE);
    return true;
}

static sound_writer *open_writer(const char *path, size_t channels, double rate, bool is_lasting,
                                 vahd_error *error)
{
    sound_writer *writer = allocate(1, sizeof *writer, error);
    if (!writer)
        return NULL;
    writer->is_lasting = is_lasting;
    if ((writer->path = copy_text(path, error)) && start_writing(writer, channels, rate, error))
        return writer;
    sound_writer_discard(writer);
    return NULL;
}

sound_writer *sound_writer_open(const char *path, size_t channels, double rate, vahd_error *error)
{
    return open_writer(path, channels, rate, false, error);
}

sound_writer *sound_writer_open_lasting(const char *path, size_t channels, double rate,
                                        vahd_error *error)
{
    return open_writer(path, channels, rate, true, error);
}

const char *sound_writer_unfinished_path(const sound_writer *writer)
{
    return output_file_temporary_path(writer->output);
}

bool sound_writer_write(sound_writer *writer, const float *interleaved, size_t frames,
                        vahd_error *error)
{
    if (sf_writef_float(writer->file, interleaved, (sf_count_t)frames) != (sf_count_t)frames)
        return fail_writing(writer, sf_strerror(writer->file), error);
    writer->unlisted += frames;
    if (writer->is_lasting && writer->unlisted >= writer->header_interval) {
        sf_command(writer->file, SFC_UPDATE_HEADER_NOW, NULL, 0);
        writer->unlisted = 0;
    }
    return true;
}

bool sound_writer_finish(sound_writer *writer, vahd_error *error)
{
    const int fault = sf_close(writer->file);
    writer->file = NULL;
    bool done = !fault || fail_writing(writer, sf_error_number(fault), error);
    if (done) {
        done = output_file_commit(writer->output, error);
        writer->output = NULL;
    }
    if (writer->is_lasting)
        sound_writer_abandon(writer);
    else
        sound_writer_discard(writer);
    return done;
}

void sound_writer_abandon(sound_writer *writer)
{
    if (writer->output)
        output_file_abandon(writer->output);
    writer->output = NULL;
    sound_writer_discard(writer);
}

void sound_writer_discard(sound_writer *writer)
{
    if (!writer)
        return;
    if (writer->file)
        sf_close(writer->file);
    output_file_discard(writer->output);
    free(writer->path);
    free(writer);
}
