/* Writing SOFA files. The convention follows from what is written. See docs/sets/reading.md. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "core/response_set.h"
#include "formats/output_file.h"

typedef struct {
    const char *name, *value;
} sofa_attribute;

/* Where the responses come from. Any pointer may be NULL. */
typedef struct {
    const char *title;
    const char *room; /* a description if they are reverberant; NULL for the free field */
    int argc;         /* the command that made them, after "vahd" */
    char *const *argv;
    const char *const *inputs; /* the files that it read, ending with NULL: their names, checksums,
                                  licences and histories are carried over */
    const sofa_attribute *attributes; /* further global ones; ends with an entry without a name */
    const vector3 *input_positions;   /* orientation sets: [inputs], in metres from the listener */
} sofa_provenance;

/* A file's SHA-256, in hexadecimal. */
typedef bool sofa_checksum(const char *path, char digits[65], vahd_error *error);
/* Call it at the program's start, or inputs are listed without checksums. It is passed in so that
 * libvahd links no library for it. */
void sofa_write_use_checksum(sofa_checksum *function);

typedef enum {
    RESPONSES_ROOM,      /* SingleRoomSRIR or SingleRoomMIMOSRIR */
    RESPONSES_STEERING,  /* GeneralFIR */
    RESPONSES_HEADPHONES /* SimpleHeadphoneIR */
} response_kind;

/* Both fill `file`, which the caller begins before its long work, so that a bad path shows at once,
 * and commits afterwards. What is written reads back as the same set, in the same order. */
bool sofa_write_set(output_file *file, const filter_set *set, const sofa_provenance *origin,
                    progress *listener, vahd_error *error);
bool sofa_write_responses(output_file *file, const response_set *set, response_kind kind,
                          const sofa_provenance *origin, progress *listener, vahd_error *error);
