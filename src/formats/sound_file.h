/* Sound files in, through libsndfile; 32-bit float WAVs out. */
#pragma once

#include "core/error.h"

typedef struct {
    size_t channels, frames;
    double rate; /* Hz */
} sound_shape;

typedef struct sound_reader sound_reader;

/* Refuses a file that is missing, empty, without frames, or shorter than its header says. */
sound_reader *sound_reader_open(const char *path, vahd_error *error);
sound_shape sound_reader_shape(const sound_reader *reader);
/* The program that the file names as its writer, or "". It lasts as long as the reader. */
const char *sound_reader_software(const sound_reader *reader);
/* Exactly `frames` interleaved frames. A NaN or infinity is an error that names its place. */
bool sound_reader_read(sound_reader *reader, float *interleaved, size_t frames, vahd_error *error);
void sound_reader_close(sound_reader *reader);
/* Whether the header is that of an .amb file, whose channels are FuMa. False if it is unreadable.
 */
bool sound_file_is_fuma(const char *path);

typedef struct sound_writer sound_writer;

/* Nothing appears at `path` before sound_writer_finish. Past 4 GB the file becomes RF64. */
sound_writer *sound_writer_open(const char *path, size_t channels, double rate, vahd_error *error);
/* For a recording, which cannot be made again. Until it is finished it lies at
 * sound_writer_unfinished_path, where it opens at any moment with all but the last 0.1 s that were
 * written. It stays there if a write or the finish fails; only sound_writer_discard removes it. */
sound_writer *sound_writer_open_lasting(const char *path, size_t channels, double rate,
                                        vahd_error *error);
const char *sound_writer_unfinished_path(const sound_writer *writer);
bool sound_writer_write(sound_writer *writer, const float *interleaved, size_t frames,
                        vahd_error *error);
/* Both free the writer; discard accepts NULL. */
bool sound_writer_finish(sound_writer *writer, vahd_error *error);
void sound_writer_discard(sound_writer *writer);
/* Frees the writer, and leaves what was written at the unfinished path. */
void sound_writer_abandon(sound_writer *writer);
