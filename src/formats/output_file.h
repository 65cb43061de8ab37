/* Output files that appear whole or not at all. */
#pragma once

#include "core/error.h"

/* Fails if `output` is the same file as one of `inputs`, under any name. NULL inputs are skipped.
 */
bool output_check_distinct(const char *output, const char *const *inputs, size_t count,
                           vahd_error *error);

typedef struct output_file output_file;

/* Creates an empty temporary file beside `path`, or beside its target if it is a symbolic link.
 * Refuses folders, devices, pipes and write-protected files. */
output_file *output_file_begin(const char *path, vahd_error *error);
/* The same for what cannot be made again. The temporary file has a name that a user can find
 * (heard.unfinished.wav for heard.wav), and only output_file_discard removes it: no signal or
 * failed commit does. */
output_file *output_file_begin_lasting(const char *path, vahd_error *error);
/* Frees `file`, and leaves the temporary file where it is. */
void output_file_abandon(output_file *file);
/* As the user gave it, for messages. */
const char *output_file_name(const output_file *file);
const char *output_file_temporary_path(const output_file *file);
/* Syncs the temporary file and gives it its final name. Both free `file`; discard accepts NULL. */
bool output_file_commit(output_file *file, vahd_error *error);
void output_file_discard(output_file *file);
/* Commits `file` if it is written, and else discards it and returns false. Accepts NULL. */
static inline bool output_file_finish(output_file *file, bool is_written, vahd_error *error)
{
    if (file && is_written)
        return output_file_commit(file, error);
    output_file_discard(file);
    return false;
}

/* Removes every unfinished temporary file. Safe in a signal handler. */
void output_file_remove_unfinished(void);
