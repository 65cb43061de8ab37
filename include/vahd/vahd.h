/* libvahd: head-tracked binaural convolution. SPDX-License-Identifier: GPL-3.0-or-later
 *
 * Axes are SOFA's: x front, y left, z up. +yaw turns the head left, +pitch looks up, +roll lowers
 * the right ear, applied in that order about the head's own axes. Angles are in degrees.
 *
 * Each function names the threads that may call it:
 *   [setup]    any thread that may allocate and block;
 *   [audio]    one thread at a time per renderer; never allocates, locks or does I/O;
 *   [control]  one thread at a time per renderer, which may be the audio thread; never blocks;
 *   [any]      any thread.
 */
#ifndef VAHD_VAHD_H
#define VAHD_VAHD_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define VAHD_VERSION "0.2.0"
#define VAHD_API __attribute__((visibility("default")))

#define VAHD_MIN_BLOCK 16
#define VAHD_MAX_BLOCK 8192
#define VAHD_WORKERS_AUTO ((size_t)-1)

/* The values are also the exit statuses of the vahd program. */
typedef enum {
    VAHD_OK = 0,
    VAHD_FAILURE = 1,  /* the machine's fault: memory, disk, a server */
    VAHD_BAD_INPUT = 2 /* the fault of an argument or a file */
} vahd_status;

/* Filled in by a call that fails. Every function accepts NULL in its place. */
typedef struct {
    vahd_status status;
    char message[1020]; /* one line: the file, the place, the cause and the remedy */
} vahd_error;

/* Impulse responses: head orientations (or source directions) x inputs x 2 ears x taps. */
typedef struct vahd_set vahd_set;
typedef struct vahd_renderer vahd_renderer;

/* Start structs with a `size` from their _INIT macro: it lets later releases append members.
 * The other structs never change. */
typedef struct {
    size_t size;
    size_t emitter; /* keep this input only, counted from 1; 0 keeps all */
    bool mirror;    /* negate the set's azimuths and yaws */
    bool swap_ears;
    const char *list_columns; /* a pyBinSim list's leading columns, as "yaw,input"; or NULL */
    double rate;              /* resample to this rate in Hz; 0 keeps the file's */
    const char *layout;       /* a WAV's channels: "ring", "pairs" or "hesuvi"; or NULL */
    double front;             /* the file's yaw or azimuth that is straight ahead, in degrees */
    double distance;          /* of a free-field set's sources, in metres; 0 for the default */
    double shared_tail;       /* ms from which every filter has the frontal one's tail; or 0 */
} vahd_set_options;

#define VAHD_SET_OPTIONS_INIT                                                                      \
    {                                                                                              \
        sizeof(vahd_set_options), 0, false, false, NULL, 0.0, NULL, 0.0, 0.0, 0.0                  \
    }

typedef struct {
    double azimuth;   /* 0 is the front of the room, +90 its left */
    double elevation; /* +90 is up */
} vahd_direction;

typedef struct {
    double yaw, pitch, roll;
} vahd_orientation;

typedef struct {
    double x, y, z; /* metres */
} vahd_point;

/* Impulse responses in the host's memory. Give one of the two grids, and leave the other NULL. */
typedef struct {
    size_t size;
    size_t positions, inputs, taps;
    const vahd_orientation *orientations; /* [positions]: of the head, as for BRIRs */
    const vahd_direction *directions; /* [positions]: of a source seen from the head; one input */
    const float *responses;           /* [positions][inputs][left, right][taps] */
    double rate;                      /* of the responses, in Hz */
} vahd_set_data;

#define VAHD_SET_DATA_INIT                                                                         \
    {                                                                                              \
        sizeof(vahd_set_data), 0, 1, 0, NULL, NULL, NULL, 0.0                                      \
    }

/* Something that the checks found in a set, such as swapped ears. */
typedef struct {
    bool is_warning;  /* else a note: worth knowing, but no fault */
    const char *code; /* for programs, such as "mirrored"; it never changes */
    char text[400];   /* for people: the place, the cause and the remedy */
} vahd_finding;

typedef struct {
    size_t size;
    size_t block;                  /* frames per call of vahd_renderer_process */
    size_t fade;                   /* frames of the crossfade between two filters */
    double hysteresis;             /* degrees by which another filter must be nearer */
    const vahd_direction *sources; /* free-field sets: one per input; NULL is one, in front */
    size_t source_count;
    const char *headphones; /* a filter to apply after the sum; NULL is the set's, "none" none */
    bool growing;           /* partitions: far cheaper for long responses at small blocks */
    size_t workers;         /* growing: threads to start as helpers, or VAHD_WORKERS_AUTO */
    double early; /* growing: ms of the response, at least, that follow the head at once */
    /* Free-field sets: degrees between interpolated directions, 0.25 to 30. With 0 the nearest
     * measured direction plays. */
    double interpolation_step;
    double position_hysteresis; /* metres by which another listener position must be nearer */
} vahd_renderer_options;

#define VAHD_RENDERER_OPTIONS_INIT                                                                 \
    {                                                                                              \
        sizeof(vahd_renderer_options), 256, 256, 0.0, NULL, 0, NULL, false, VAHD_WORKERS_AUTO,     \
            20.0, 0.0, 0.0                                                                         \
    }

/* [any] The version of the library that is running. */
VAHD_API const char *vahd_version(void);

/* [setup] Reads a SOFA file, a SoundScape Renderer WAV or a pyBinSim filter list. `options`
 * may be NULL. Returns NULL on failure. */
VAHD_API vahd_set *vahd_set_load(const char *path, const vahd_set_options *options,
                                 vahd_error *error);
/* [setup] Copies `data`, and resamples it to `rate` in Hz unless that is 0. Returns NULL on
 * failure. */
VAHD_API vahd_set *vahd_set_create(const vahd_set_data *data, double rate, vahd_error *error);
/* [setup] The same for a listener who moves. `listeners` is [positions]: where the head was at each
 * of the `orientations`. */
VAHD_API vahd_set *vahd_set_create_at(const vahd_set_data *data, const vahd_point *listeners,
                                      double rate, vahd_error *error);
/* [setup] */
VAHD_API void vahd_set_free(vahd_set *set);
/* [any] In Hz. A renderer's input and output run at its set's rate. */
VAHD_API double vahd_set_rate(const vahd_set *set);
/* [any] The path of the headphone filter that the set's list names, or NULL. A renderer applies it
 * unless its options say otherwise. */
VAHD_API const char *vahd_set_headphones(const vahd_set *set);
/* [any] The warnings and notes about the set, counted from 0; NULL past the last. They last as long
 * as the set. */
VAHD_API const vahd_finding *vahd_set_finding(const vahd_set *set, size_t index);

/* [setup] Prepares every spectrum; the set may be freed afterwards. `options` may be NULL.
 * Returns NULL on failure. */
VAHD_API vahd_renderer *
vahd_renderer_create(const vahd_set *set, const vahd_renderer_options *options, vahd_error *error);
/* [setup] */
VAHD_API void vahd_renderer_free(vahd_renderer *self);
/* [any] */
VAHD_API size_t vahd_renderer_inputs(const vahd_renderer *self);
/* [any] The length of the response to an impulse, headphone filter included. */
VAHD_API size_t vahd_renderer_taps(const vahd_renderer *self);

/* [control] The pose for the next block. False, and no change, for NaN or infinity. */
VAHD_API bool vahd_renderer_set_ypr(vahd_renderer *self, double yaw, double pitch, double roll);
/* [control] The same from a quaternion that rotates head coordinates into the room. It need not
 * have unit length; zero is refused. */
VAHD_API bool vahd_renderer_set_quaternion(vahd_renderer *self, double w, double x, double y,
                                           double z);
/* [control] Where the listener is from the next block on, in metres in the set's coordinates. Until
 * then it is the set's first position. False, and no change, for NaN or infinity. */
VAHD_API bool vahd_renderer_set_position(vahd_renderer *self, double x, double y, double z);
/* [control] Free-field sets: where an input, counted from 0, stands in the room from the next block
 * on. False, and no change, for another kind of set, no such input, an elevation beyond 90
 * degrees either way, NaN or infinity. */
VAHD_API bool vahd_renderer_move_source(vahd_renderer *self, size_t input, double azimuth,
                                        double elevation);

/* [audio] Renders one block with no delay. `inputs` holds one array of `block` frames per input.
 * The outputs may be the same arrays as inputs. */
VAHD_API void vahd_renderer_process(vahd_renderer *self, const float *const *inputs, float *left,
                                    float *right);
/* [audio] The same for any number of frames, which may differ from call to call. The output is
 * late by vahd_renderer_frames_delay. Use only one of the two functions on a renderer. */
VAHD_API void vahd_renderer_process_frames(vahd_renderer *self, const float *const *inputs,
                                           float *left, float *right, size_t frames);
/* [any] The constant delay of vahd_renderer_process_frames, in frames: at present one block. */
VAHD_API size_t vahd_renderer_frames_delay(const vahd_renderer *self);
/* [audio] How many tasks workers were late with since the last call. The calling thread has done
 * them again, so they cost it time and do not change the output. */
VAHD_API size_t vahd_renderer_take_late_tasks(vahd_renderer *self);

#ifdef __cplusplus
}
#endif

#endif
