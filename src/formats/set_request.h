/* Which set to read from a file and how, and what reading it did. */
#pragma once

#include "core/filter_set.h"
#include "core/progress.h"
#include "core/setting.h"
#include "formats/filter_list.h"

/* What the channels of a WAV are. */
typedef enum {
    LAYOUT_NOT_GIVEN, /* as LAYOUT_RING */
    LAYOUT_RING,
    LAYOUT_PAIRS,
    LAYOUT_HESUVI
} wav_layout;

typedef struct {
    bool is_given;
    double yaw; /* degrees, as the file counts them: before --mirror */
} set_front;

typedef struct {
    const char *path;
    size_t emitter; /* keep this input only, from 1; 0 keeps all */
    bool mirror;
    bool swap_ears;
    int ambisonics;      /* the ambisonic_convention of the signals that a decoder is to play */
    double playing_rate; /* Hz, if spectra will be made, so that room is checked for them; or 0 */
    const char *list_columns; /* what a filter list's keys mean, such as "yaw,input"; or NULL */
    const filter_list *list;  /* the list at `path` if it has been read already; or NULL */
    wav_layout layout;
    set_front front;
    double distance; /* metres, of a free-field set's sources; 0 leaves the choice to the reader */
    double shared_tail; /* ms from which the filters of an input have one tail; 0 for never */
    bool keeps_late;    /* the caller can take a set with a `late`, and so is spared the whole */
} set_request;

/* The range of `shared_tail`, in ms. */
#define MIN_SHARED_TAIL 1.0
#define MAX_SHARED_TAIL 60000.0

setting_parser parse_layout; /* wav_layout */
setting_parser parse_front;  /* set_front */

/* The rows of a table of settings for a set_request that lies `base` bytes into its struct. */
#define FRONT_SETTING(base)                                                                        \
    {                                                                                              \
        "front", "DEG", "the set's yaw or azimuth that is straight ahead (default 0)",             \
            parse_front, .offset = (base) + offsetof(set_request, front), .minimum = -360,         \
                         .maximum = 360                                                            \
    }
#define DISTANCE_SETTING(base)                                                                     \
    {                                                                                              \
        "distance", "M", "which distance of a free-field set to use, in metres", parse_number,     \
            .offset = (base) + offsetof(set_request, distance), .minimum = 0.01, .maximum = 1000   \
    }

/* All the options of a set_request. */
extern const setting set_request_settings[];

/* Of a free-field set. All is 0 unless a distance was chosen. */
typedef struct {
    double radius;            /* metres: the one in use */
    double nearest, farthest; /* metres: in the file */
    size_t borrowed;          /* directions that lack that distance, and play at another */
    size_t lost;              /* directions that lack it, and are left out */
} set_distances;

/* What loading did that the set does not show. */
typedef struct {
    size_t stored_taps;   /* before the delays */
    double longest_delay; /* samples, from Data.Delay, `lead` included */
    double lead;          /* samples added to every response because some began before time 0 */
    double wrapped;       /* the part of `lead` that spectra needed; the rest is for Data.Delay */
    double stored_delay;  /* the largest magnitude in Data.Delay, as the file has it */
    size_t unused;        /* measurements left out: repeats, or those at other distances */
    set_distances distances;
    bool is_conjugated;   /* the file's spectra had the opposite sign of phase */
    bool is_assumed_ring; /* a WAV was read as head yaws, and nothing said that it holds them */
    size_t own_taps;      /* of each position, if the rest is played from a shared tail; or 0 */
    bool shares_peak;     /* --shared-tail begins before the largest sample of a frontal filter */
} set_origin;

/* One for each kind of file. It heeds the request's path, emitter, layout and distance, and leaves
 * the rest to set_file_load. Its errors name the file. */
typedef filter_set *set_reader(const set_request *request, set_origin *origin, progress *listener,
                               vahd_error *error);

/* Fails if the request's emitter is not among `inputs`, with NO_SUCH_EMITTER in the message. */
#define NO_SUCH_EMITTER "so there is no emitter"
bool set_request_check_emitter(const set_request *request, size_t inputs, vahd_error *error);
/* Refuses a set from its header, before any sample is read, if playing it cannot fit in memory. */
bool set_request_check_memory(const set_request *request, set_shape shape, vahd_error *error);
