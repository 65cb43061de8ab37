/* Which set to read from a file and how, and what reading it did. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "core/setting.h"
#include "formats/filter_list.h"

typedef struct {
    const char *path;
    size_t emitter; /* keep this input only, from 1; 0 keeps all */
    bool mirror;
    bool swap_ears;
    int ambisonics;      /* the ambisonic_convention of the signals that a decoder is to play */
    double playing_rate; /* Hz, if spectra will be made, so that room is checked for them; or 0 */
    const char *list_columns; /* what a filter list's keys mean, such as "yaw,input"; or NULL */
    const filter_list *list;  /* the list at `path` if it has been read already; or NULL */
} set_request;

/* --emitter, --mirror, --swap-ears and --list-columns, for a set_request. */
extern const setting set_request_settings[];

/* What loading did that the set does not show. */
typedef struct {
    size_t stored_taps;   /* before the delays */
    double longest_delay; /* samples, from Data.Delay, `lead` included */
    double lead;          /* samples added to every delay because some were negative */
    size_t unused;        /* measurements left out: repeats, or those at other distances */
    double radius;        /* metres: the distance in use if there are several; else 0 */
    bool is_conjugated;   /* the file's spectra had the opposite sign of phase */
} set_origin;

/* One for each kind of file. It heeds the request's path and emitter, and leaves the rest to
 * set_file_load. Its errors name the file. */
typedef filter_set *set_reader(const set_request *request, set_origin *origin, progress *listener,
                               vahd_error *error);

/* Fails if the request's emitter is not among `inputs`, with NO_SUCH_EMITTER in the message. */
#define NO_SUCH_EMITTER "so there is no emitter"
bool set_request_check_emitter(const set_request *request, size_t inputs, vahd_error *error);
/* Refuses a set from its header, before any sample is read, if playing it cannot fit in memory. */
bool set_request_check_memory(const set_request *request, set_shape shape, vahd_error *error);
